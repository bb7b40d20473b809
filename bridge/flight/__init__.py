"""One aircraft at one launch place: the pre-flight list, the sortie, steering, authority and energy."""
