"""Scout: plan a whole tour of the roads that would prove every victim, at the least expected cost under the risk."""
