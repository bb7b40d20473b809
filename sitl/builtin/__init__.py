"""A stand-in aircraft for machines with no ArduPlane."""
