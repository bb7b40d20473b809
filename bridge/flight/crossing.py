"""A switch that crosses a failsafe on the radio pulls the aircraft out of its landing. This sends it back."""

import math

from bridge.link.autopilot import Autopilot
from bridge.mission.layout import Layout

_CROSSED_S = 2.5
"""How long after a switch a failsafe may turn out to have begun before it, beyond the round trip."""


class Crossing:
    def __init__(self, autopilot: Autopilot, layout: Layout) -> None:
        self._autopilot, self._layout = autopilot, layout
        self.switched_s = self._landing_seen_s = self._mended_s = -math.inf
        self._has_crossed = False

    def undo(self, has_stood_down: bool) -> None:
        """Call it after every batch of messages."""
        autopilot, telemetry, parameters = self._autopilot, self._autopilot.telemetry, self._autopilot.parameters
        is_landing = self._layout.is_landing(telemetry.seq or 0)
        if is_landing or telemetry.mode == "RTL":
            self._landing_seen_s = telemetry.now_s
        if telemetry.now_s - self.switched_s <= _CROSSED_S + autopilot.channel.retry_s:
            lands = parameters.value("BATT_FS_LOW_ACT") or parameters.value("BATT_FS_CRT_ACT")
            was_landing = self._landing_seen_s >= self.switched_s or (telemetry.battery_failsafe and bool(lands))
            self._has_crossed |= was_landing and has_stood_down
        elif is_landing or telemetry.mode != "AUTO" or not has_stood_down:
            self._has_crossed = False
        due = telemetry.now_s - self._mended_s > autopilot.channel.retry_s + 0.5
        if self._has_crossed and due and not is_landing and telemetry.mode == "AUTO":
            self._mended_s = telemetry.now_s
            autopilot.set_current(self._layout.landing_seq)
