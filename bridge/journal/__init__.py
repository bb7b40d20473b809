"""Typed events, and the only writer of the file that holds them."""
