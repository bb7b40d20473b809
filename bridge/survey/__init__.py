"""Wires the rooms into the loop, and owns the sockets, the threads and the words."""
