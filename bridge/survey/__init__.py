"""The survey's state machine and its journal."""
