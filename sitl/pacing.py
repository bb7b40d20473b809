"""Holds a fast simulator back while its ground station falls behind.

At 20 times real time, half a second of a busy computer is ten seconds of flight, and a mission transfer times out.
A station that keeps up sends a heartbeat each second of the vehicle's time, so silence shows that it has not.
"""

import re

UNANSWERED_BYTES = 2500
"""About three seconds of the telemetry that Roadscout asks for."""
UNANSWERED_BEATS = 2
"""Another program may ask for far more telemetry, so the autopilot's own heartbeats must show the time as well."""
PATIENCE_S = 2.0
"""A station that is silent for longer has gone, and the aircraft flies on without it."""
_HEARTBEAT = re.compile(rb"\xfd\x09....\x01\0\0\0|\xfe\x09..\x01\0", re.DOTALL)


class Pacing:
    def __init__(self) -> None:
        self._has_station = False
        self._bytes = self._beats = 0
        self._paused_wall_s = 0.0

    def should_pause(self, has_spoken: bool, down: bytes, wall_s: float) -> bool:
        """Whether the station has spoken since the last call, and what it has been sent."""
        if has_spoken:
            self._has_station, self._bytes, self._beats = True, 0, 0
        if not self._is_behind:
            self._paused_wall_s = wall_s
        self._bytes += len(down)
        self._beats += len(_HEARTBEAT.findall(down))
        if wall_s - self._paused_wall_s > PATIENCE_S:
            self._has_station = False
        return self._has_station and self._is_behind

    @property
    def _is_behind(self) -> bool:
        return self._bytes > UNANSWERED_BYTES and self._beats > UNANSWERED_BEATS
