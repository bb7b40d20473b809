"""Passes: where the camera pointed and when, and how far that can be trusted."""
