"""Holds a fast simulator back while its ground station falls behind.

At 20 times real time, half a second of a busy computer is ten seconds of flight, and a mission transfer times out.
A station that keeps up sends a heartbeat each second of the vehicle's time, so silence shows that it has not.
"""

UNANSWERED_BYTES = 2500
"""About three seconds of telemetry."""
PATIENCE_S = 2.0
"""A station that is silent for longer has gone, and the aircraft flies on without it."""


class Pacing:
    def __init__(self) -> None:
        self._unanswered: int | None = None
        self._paused_wall_s = 0.0

    def should_pause(self, up: int, down: int, wall_s: float) -> bool:
        """`up` and `down` count the bytes that the station has sent and been sent since the last call."""
        if up:
            self._unanswered = 0
        if self._unanswered is None:
            return False
        if self._unanswered <= UNANSWERED_BYTES:
            self._paused_wall_s = wall_s
        self._unanswered += down
        if wall_s - self._paused_wall_s > PATIENCE_S:
            self._unanswered = None
        return self._unanswered is not None and self._unanswered > UNANSWERED_BYTES
