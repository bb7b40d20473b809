"""The pilot's web console."""
