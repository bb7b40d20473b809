"""From roads to waypoints, and the camera's geometry."""
