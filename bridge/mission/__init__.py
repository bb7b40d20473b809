"""The mission on board, take-offs and landings, and mission files."""
