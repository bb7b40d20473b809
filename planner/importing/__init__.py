"""From a map and a list of places to a network: choose roads, join them, attach the victims, merge the chains."""
