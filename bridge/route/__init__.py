"""From roads to waypoints: turns, terrain and fence."""
