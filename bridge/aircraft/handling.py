"""How an aircraft turns and climbs, given its profile, its autopilot's tuning and the wind."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from bridge.aircraft.profile import Profile
from planner.geometry import XY

CLOSE_RADIUS_M = 10


@dataclass(frozen=True)
class Handling:
    """How this aircraft flies today."""

    profile: Profile
    wind_mps: XY = (0.0, 0.0)
    l1_period_s: float = 15.0
    l1_damping: float = 0.75
    loiter_radius_m: float = 80.0

    def at_altitude(self, alt_m: float) -> "Handling":
        """In thinner air the same indicated airspeed is a greater true one."""
        factor = (1 - 2.2558e-5 * alt_m) ** -2.128
        faster = self.profile.model_copy(update={"speed_mps": self.profile.speed_mps * factor})
        return replace(self, profile=faster, loiter_radius_m=self.loiter_radius_m * factor**2)

    @cached_property
    def look_ahead_m(self) -> float:
        return self.l1_damping * self.l1_period_s * self.profile.speed_mps / math.pi

    @cached_property
    def turn_radius_m(self) -> float:
        """The tightest turn worth drawing: some bank is kept in hand, and more for the downwind side."""
        downwind = 1 + math.hypot(*self.wind_mps) / self.profile.speed_mps
        return max(1.1 * self.profile.turn_radius_m * downwind, 0.75 * self.look_ahead_m)

    @cached_property
    def circle_radius_m(self) -> float:
        return max(1.15 * self.profile.turn_radius_m, self.loiter_radius_m)

    @cached_property
    def lead_in_m(self) -> float:
        """The straight flight after a turn that levels the wings before a road comes into the picture."""
        ahead_m = self.profile.height_m * math.tan(math.radians(self.profile.camera.tilt_deg))
        return self.look_ahead_m + 0.5 * self.turn_radius_m + ahead_m

    def early_turn_m(self, turn: float) -> int:
        """How far before a waypoint to begin a turn of this many radians.

        Earlier than ArduPlane would. That keeps the aircraft inside the bend, and a banked camera looks outwards.
        """
        wanted_m = 1.9 * max(self.look_ahead_m, self.profile.turn_radius_m) * min(abs(turn) / 2.4, 1.0) ** 0.5
        return round(min(max(wanted_m, CLOSE_RADIUS_M), 250))

    def ground_speed_mps(self, east: float, north: float) -> float:
        """Along a direction. A wind that the aircraft cannot beat gives a crawl, so that times stay finite."""
        length = math.hypot(east, north) or 1.0
        tail = (self.wind_mps[0] * east + self.wind_mps[1] * north) / length
        cross = (self.wind_mps[0] * north - self.wind_mps[1] * east) / length
        return max(math.sqrt(max(self.profile.speed_mps**2 - cross**2, 0.0)) + tail, 1.0)

    def circling_s(self, rise_m: float) -> float:
        """Getting onto the circle, the change of height, and on average half a turn to face the next waypoint."""
        rate_mps = self.profile.climb_mps if rise_m > 0 else self.profile.sink_mps
        return abs(rise_m) / rate_mps + (math.pi + 2) * self.circle_radius_m / self.profile.speed_mps
