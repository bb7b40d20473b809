"""Where an aircraft may be: terrain and fences."""
