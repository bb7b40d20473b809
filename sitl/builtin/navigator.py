"""Flies one navigation item at a time, and says when it is done."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass

from sitl.builtin import items
from sitl.builtin.airframe import STEP_S, Airframe, Demand
from sitl.builtin.geo import GRAVITY_MPS2, Chart, Target, clamp, progress, turn_rad
from sitl.builtin.guidance import Guidance
from sitl.builtin.items import StoredItem
from sitl.builtin.mission import Mission
from sitl.builtin.parameters import ParameterValues

HEIGHT_LAG_S = 3.0
TAKEOFF_CLIMB_MPS = 8.0
RAMP_FLOOR_M = 20.0
"""Below this height a climb is made at once, not spread along the leg."""
LOITER_ALT_TOLERANCE_M = 5.0
LOITER_EXIT_RAD = math.radians(10)
FLARE_SINK_MPS = 0.7
FLARE_RUN_M = 35.0
"""The glide slope meets the ground this far before the mark."""


@dataclass
class Orbit:
    radius_m: float
    direction: int
    time_s: float | None = None
    """Since the circle was joined."""
    swept_rad: float = 0.0
    served: bool = False
    """Its time, turns or climb are done, and it waits to point at the next item."""


class MissionRunner:
    def __init__(
        self,
        airframe: Airframe,
        chart: Chart,
        mission: Mission,
        parameters: ParameterValues,
        say: Callable[[str], None],
    ) -> None:
        self._airframe, self._chart, self._mission, self._parameters = airframe, chart, mission, parameters
        self._say = say
        self._guidance = Guidance(airframe, parameters)
        self.demand = Demand()
        self.home = self.start = self.target = self.here
        self.flaring = False
        self.chosen_speed_mps: float | None = None
        self.track_next_leg = False
        """If not, the next leg starts where the aircraft is, and it steers straight for the end, not along a line."""
        self._tracking = self._ramp = False
        self._corner_rad = 0.0
        self._orbit = Orbit(0, 1)

    @property
    def here(self) -> Target:
        return Target(self._airframe.believed_place, self._airframe.alt_m)

    @property
    def cruise_mps(self) -> float:
        wanted_mps = self.chosen_speed_mps or self._parameters["AIRSPEED_CRUISE"]
        return clamp(wanted_mps, self._parameters["AIRSPEED_MIN"], min(self._parameters["AIRSPEED_MAX"], 100))

    def target_of(self, item: StoredItem) -> Target:
        """With no terrain data, a height above terrain is flown as a height above home."""
        alt_m = item.alt_m + (self.home.alt_m if item.frame else 0)
        if item.placed:
            return Target(self._chart.place(item.lat_e7, item.lon_e7), alt_m)
        return Target(self._airframe.believed_place, alt_m if item.alt_m else self._airframe.alt_m)

    def begin(self, item: StoredItem) -> None:
        """A leg runs from the last target, even one that was never reached."""
        self._tracking, self.track_next_leg = self.track_next_leg, True
        self.start, self.target = self.target if self._tracking else self.here, self.target_of(item)
        if progress(self.start.place, self.target.place, self._airframe.believed_place) >= 1:
            self.start = self.here
        rise_m = self.target.alt_m - self.start.alt_m
        self._ramp = 0 < self._parameters["ALT_SLOPE_MIN"] <= abs(rise_m) and (
            self._airframe.height_m > RAMP_FLOOR_M or rise_m < 0
        )
        self._corner_rad = math.pi / 2
        if after := self._mission.upcoming(self._mission.index + 1):
            onward = self._chart.place(after.lat_e7, after.lon_e7) - self.target.place
            self._corner_rad = min(abs(turn_rad(self.target.place - self.start.place, onward)), math.pi / 2)
        self.flaring = False
        if item.command in items.LOITERS:
            self._orbit = self._orbit_for(item.params[1 if item.command == items.LOITER_TO_ALT else 2])

    def begin_circling(self, target: Target, radius_m: float = 0) -> None:
        """Outside a mission. It climbs at once, but spreads a descent along the way."""
        self.start, self.target = self.here, target
        self._tracking, self._ramp = False, target.alt_m < self._airframe.alt_m
        self._orbit = self._orbit_for(radius_m)

    def fly(self, item: StoredItem) -> bool:
        """One step of the item that was begun. True when it is done."""
        if item.command == items.WAYPOINT:
            return self._waypoint(item)
        if item.command in items.LOITERS:
            return self._loiter(item)
        if item.command == items.TAKEOFF:
            return self._take_off()
        if item.command == items.LAND:
            self._land()
            return False
        return True

    def circle(self) -> bool:
        """One step towards or round the target. True once on the circle."""
        orbit, airframe, centre = self._orbit, self._airframe, self.target.place
        radius_m, outward = orbit.radius_m * airframe.thinness**2, airframe.believed_place - centre
        if self._tracking and orbit.time_s is None and abs(outward) > 3 * radius_m:
            self._command(self._guidance.along_line(self.start.place, centre))
        else:
            self._command(self._guidance.round_circle(centre, radius_m, orbit.direction))
        if orbit.time_s is not None:
            orbit.time_s += STEP_S
            orbit.swept_rad += turn_rad(outward, outward + airframe.velocity * STEP_S) * orbit.direction
        elif self._guidance.on_circle:
            orbit.time_s, self._ramp = 0.0, False
        return self._guidance.on_circle

    def _waypoint(self, item: StoredItem) -> bool:
        _, radius_m, beyond_m, _ = item.params
        place, start, end = self._airframe.believed_place, self.start.place, self.target.place
        if beyond_m and end != start:
            end += beyond_m * (end - start) / abs(end - start)
        self._command(self._guidance.along_line(start if self._tracking else place, end))
        if not radius_m and not beyond_m:  # the sharper the corner, the earlier the turn
            widest_m = min(self._parameters["WP_RADIUS"] * self._airframe.thinness**2, self._guidance.lookahead_m)
            radius_m = widest_m * self._corner_rad / (math.pi / 2)
        distance_m = abs(end - place)
        if distance_m > radius_m and progress(start, end, place) < 1:
            return False
        how = "Reached" if distance_m <= radius_m else "Passed"
        self._say(f"{how} waypoint #{self._mission.index} dist {int(distance_m)}m")
        return True

    def _loiter(self, item: StoredItem) -> bool:
        orbit, on_circle = self._orbit, self.circle()
        if orbit.time_s is None or item.command == items.LOITER_UNLIM:
            return False
        if not orbit.served:
            if item.command == items.LOITER_TIME:
                orbit.served = orbit.time_s > item.params[0]
            elif item.command == items.LOITER_TURNS:
                orbit.served = orbit.swept_rad > item.params[0] * math.tau
            else:
                orbit.served = on_circle and abs(self._airframe.alt_m - self.target.alt_m) < LOITER_ALT_TOLERANCE_M
            if not orbit.served:
                return False
            orbit.swept_rad = 0.0
        if not self._points_at_next_item():
            return False
        if item.params[3]:
            self.target = self.here
        what = {items.LOITER_TIME: "time", items.LOITER_TURNS: "orbits", items.LOITER_TO_ALT: "to alt"}[item.command]
        self._say(f"Loiter {what} complete")
        return True

    def _points_at_next_item(self) -> bool:
        """Judged on the ideal circle, and less strictly with each lap."""
        after, orbit = self._mission.upcoming(self._mission.index + 1), self._orbit
        if after is None:
            return True
        goal = self._chart.place(after.lat_e7, after.lon_e7) - self.target.place
        if abs(goal) < 0.1:
            return True
        radius_m = orbit.radius_m * self._airframe.thinness**2
        on_rim = cmath.rect(radius_m, cmath.phase(self._airframe.believed_place - self.target.place))
        if abs(goal) >= radius_m:
            error_rad = turn_rad(on_rim * 1j * orbit.direction, goal - on_rim)
        else:  # no tangent leads inside, so leave a little short of the nearest point
            error_rad = turn_rad(on_rim, goal) - orbit.direction * 2 * math.asin((1 - abs(goal) / radius_m) / 2)
        laps = abs(orbit.swept_rad) // math.tau
        return abs(math.remainder(error_rad, math.tau)) <= LOITER_EXIT_RAD * (1 + laps)

    def _take_off(self) -> bool:
        """Straight ahead, wherever the item lies."""
        self._command(0)
        self.demand.climb_mps = clamp((self.target.alt_m - self._airframe.alt_m) / 2 + 2, 2, TAKEOFF_CLIMB_MPS)
        if self._airframe.alt_m <= self.target.alt_m:
            return False
        self._say(f"Takeoff complete at {self._airframe.alt_m - self.home.alt_m:.2f}m")
        self.track_next_leg = False
        return True

    def _land(self) -> None:
        airframe, demand, start, end = self._airframe, self.demand, self.start, self.target
        self._command(self._guidance.along_line(start.place, end.place))
        length_m = abs(end.place - start.place)
        left_m = (1 - progress(start.place, end.place, airframe.believed_place)) * length_m
        height_m = airframe.alt_m - end.alt_m
        if not self.flaring and (height_m <= self._parameters["LAND_FLARE_ALT"] or left_m <= 0):
            self.flaring = True
            self._say(f"Flare {height_m:.1f}m sink={-airframe.climb_mps:.2f} speed={abs(airframe.velocity):.1f}")
        if self._parameters["TECS_LAND_ARSPD"] > 0:
            demand.airspeed_mps = min(self._parameters["TECS_LAND_ARSPD"], demand.airspeed_mps)
        demand.landing = True
        if self.flaring:
            level_rad = math.radians(self._parameters["LEVEL_ROLL_LIMIT"])
            demand.bank_rad = clamp(demand.bank_rad, -level_rad, level_rad)
            demand.climb_mps, demand.motor = -min(FLARE_SINK_MPS + airframe.height_m / 4, 2.5), False
            return
        slope = (start.alt_m - end.alt_m) / max(length_m - FLARE_RUN_M, 1.0)
        above_m = height_m - slope * min(left_m - FLARE_RUN_M, length_m - FLARE_RUN_M)
        demand.climb_mps = self._within_limits(-above_m / HEIGHT_LAG_S - slope * abs(airframe.velocity))

    def _orbit_for(self, signed_radius_m: float) -> Orbit:
        if abs(signed_radius_m) > 1:
            return Orbit(abs(signed_radius_m), -1 if signed_radius_m < 0 else 1)
        usual_m = self._parameters["WP_LOITER_RAD"]
        return Orbit(abs(usual_m) if abs(usual_m) > 1 else 60, -1 if min(signed_radius_m, usual_m) < 0 else 1)

    def _command(self, sideways_mps2: float) -> None:
        demand, wanted_m = self.demand, self.target.alt_m
        limit_rad = math.radians(clamp(self._parameters["ROLL_LIMIT_DEG"], 0, 80))
        demand.bank_rad = clamp(math.atan(sideways_mps2 / GRAVITY_MPS2), -limit_rad, limit_rad)
        if self._ramp:
            left = 1 - clamp(progress(self.start.place, self.target.place, self._airframe.believed_place), 0, 1)
            wanted_m += left * (self.start.alt_m - wanted_m)
        demand.climb_mps = self._within_limits((wanted_m - self._airframe.alt_m) / HEIGHT_LAG_S)
        demand.airspeed_mps, demand.motor, demand.landing = self.cruise_mps, True, False

    def _within_limits(self, climb_mps: float) -> float:
        return clamp(clamp(climb_mps, -self._parameters["TECS_SINK_MAX"], self._parameters["TECS_CLMB_MAX"]), -10, 10)
