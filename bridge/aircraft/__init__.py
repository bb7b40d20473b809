"""What an aircraft and its camera can do."""
