"""Watches the air, the position and the battery for reasons to give up the running leg."""

import math
from dataclasses import replace

from bridge.aircraft.handling import Handling
from bridge.coverage.position import PositionWatch
from bridge.flight.alerts import Alert
from bridge.flight.energy import Energy, path_cost_s, with_least_margin
from bridge.flight.entry import is_low
from bridge.flight.helm import Helm
from bridge.flight.leg import Duty
from bridge.flight.ports import Tell
from bridge.link.items import Command
from bridge.link.telemetry import Telemetry
from bridge.mission.layout import item_waypoint
from bridge.route.guidance import Waypoint

_HOLD_IN_DOUBT_S = 3.0
_HOME_IN_DOUBT_S = 40.0
"""With no GPS, ArduPlane SITL's estimate drifts up to 50 m a minute, and that is all that a track is allowed."""


class Lookout:
    def __init__(self, telemetry: Telemetry, helm: Helm, energy: Energy, position: PositionWatch, tell: Tell) -> None:
        self._telemetry, self._helm, self._area = telemetry, helm, helm.area
        self.energy, self._position, self._tell = energy, position, tell
        self.is_low = False
        self.position_duty: Duty | None = None
        """What a position that is in doubt calls for."""
        self._is_windy = False

    @property
    def handling(self) -> Handling:
        fix = self._telemetry.fix
        return replace(self._area.handling, wind_mps=self._telemetry.wind_mps).at_altitude(fix.alt_m if fix else 0)

    @property
    def here(self) -> Waypoint:
        fix = self._telemetry.fix
        return Waypoint(*self._area.plane.xy(fix.place), fix.alt_m) if fix else self._area.overhead

    def look_round(self) -> None:
        self._watch_position()
        telemetry, most_wind_mps = self._telemetry, self._area.handling.profile.max_wind_mps
        if self._helm.leg is None or telemetry.fix is None:
            return
        was_windy, was_low = self._is_windy, self.is_low
        self._is_windy = math.hypot(*telemetry.wind_mps) > most_wind_mps + (-1 if was_windy else 1)
        if self._is_windy and not was_windy:
            self._tell(Alert.WINDY, most_mps=most_wind_mps)
        self.is_low = is_low(telemetry.fix, telemetry.seq or 0, self._helm.onboard, self._area, self.handling)
        if self.is_low and not was_low:
            self._tell(Alert.LOW)

    def home_s(self) -> float:
        """A rough cost of going home now and landing, for the pilot's eye."""
        return path_cost_s(self.here, [self._area.overhead], self.handling) + self._area.landing_s

    def lacks_energy(self, more_s: float = 0.0) -> bool:
        """For what is on board, with `more_s` of holding on top."""
        ahead = list(self._helm.onboard.ahead(self._telemetry.seq or 0))
        # A hold is counted in full below, and not as a circle.
        path = [item_waypoint(item, self._area.plane) for item in ahead if item.command != Command.LOITER_TIME]
        flying_s = path_cost_s(self.here, path, self.handling) + self._area.landing_s
        holding_s = self._area.handling.profile.hold_s + more_s - self._helm.held_s
        return len(path) < len(ahead) and with_least_margin(flying_s) + holding_s > self.energy.usable_s

    def _watch_position(self) -> None:
        before, doubted_s = self.position_duty, self._position.doubted_for_s
        if doubted_s < _HOLD_IN_DOUBT_S:
            self.position_duty = None
        else:
            self.position_duty = Duty.HOLD_FOR_POSITION if doubted_s < _HOME_IN_DOUBT_S else Duty.HOME_FOR_POSITION
        if self.position_duty and not before:
            self._tell(Alert.POSITION_DOUBTED, quality=self._position.quality)
        elif before and not self.position_duty:
            self._tell(Alert.POSITION_SOUND)
