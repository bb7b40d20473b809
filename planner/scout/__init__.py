"""Scout: the strategy that plans ahead under the risk of damage."""
