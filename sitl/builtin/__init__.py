"""A stand-in for ArduPlane on machines that have none. `aircraft.Aircraft` does no I/O; `shell` paces it."""
