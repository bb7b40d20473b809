"""The MAVLink link and the mission transfer."""
