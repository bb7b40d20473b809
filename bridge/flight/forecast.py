"""What lies ahead if every road proves open: the time, the sorties, and where the autopilot's own RTL is unsafe."""

import math
from collections.abc import Sequence

import numpy as np

from bridge.flight.area import FlightArea
from bridge.flight.checks import Check, check
from bridge.flight.course import fuel_of, turning_of
from bridge.route.timing import LANDING_S, TAKE_OFF_S, flight_seconds
from planner.geometry import XY
from planner.knowledge import Knowledge
from planner.network import Network
from planner.strategy import Position, Refuel, Situation, Step, Strategy

_RTL_CLEARANCE_M = 30.0
_USUAL_TURN_FACTOR = 1.15


class Forecaster:
    """Turns are laid out once, before launch. In flight the time left is scaled from the distance left."""

    def __init__(self, strategy: Strategy, area: FlightArea) -> None:
        self._strategy, self._area = strategy, area
        self._turn_factor = _USUAL_TURN_FACTOR
        self.at_launch = (0.0, 0)

    def lay_out(self, known: Knowledge) -> None:
        area = self._area
        home, network = area.overhead[:2], known.network
        steps = self._steps(known, home, None)
        route = [
            {"kind": "refuel"} if isinstance(step, Refuel) else {"kind": "road", "road": step.road, "from": step.start}
            for step in steps
        ]
        plain_m, speed_mps = self._length_m(network, steps, home, False), area.handling.profile.speed_mps
        fixed_s = (1 + sum(isinstance(step, Refuel) for step in steps)) * (TAKE_OFF_S + LANDING_S)
        flying_s = flight_seconds(network, route, {}, area.handling.profile) - fixed_s
        self._turn_factor = max(flying_s * speed_mps / plain_m, 1.0) if plain_m > 1000 else 1.0
        self.at_launch = self._totals(network, steps, home, None)

    def ahead(self, known: Knowledge, here: XY, usable_s: float | None) -> tuple[float, int]:
        """Minutes in the air and sorties. With no `usable_s`, the aircraft is on the ground with a full battery."""
        return self._totals(known.network, self._steps(known, here, usable_s), here, usable_s)

    def _steps(self, known: Knowledge, here: XY, usable_s: float | None) -> list[Step]:
        area = self._area
        fuel, turning = fuel_of(area, usable_s), turning_of(area.handling)
        return list(self._strategy.plan(Situation(known, Position(here), fuel, turning, area.detours(known.network))))

    def _totals(self, network: Network, steps: Sequence[Step], here: XY, usable_s: float | None) -> tuple[float, int]:
        if not steps and usable_s is None:
            return 0.0, 0
        area = self._area
        flying_s = self._length_m(network, steps, here, True) * self._turn_factor / area.handling.profile.speed_mps
        first_s = area.working_s if usable_s is None else area.spare_s(usable_s)
        refuels = max(
            sum(isinstance(s, Refuel) for s in steps), math.ceil((flying_s - first_s) / max(area.working_s, 1))
        )
        take_offs = refuels + (usable_s is None)
        return (flying_s + take_offs * TAKE_OFF_S + (refuels + 1) * area.landing_s) / 60, refuels + 1

    def _length_m(self, network: Network, steps: Sequence[Step], here: XY, with_detours: bool) -> float:
        detours = self._area.detours(network) if with_detours else None
        length_m = 0.0
        for step in [*steps, Refuel()]:
            start = network.dmc if isinstance(step, Refuel) else step.start
            hop_m = math.dist(here, network.xy[start])
            length_m += hop_m + (float(detours.air_extra_m(here, [start])[0]) if detours and hop_m else 0.0)
            here = network.xy[start]
            if not isinstance(step, Refuel):
                road = network.roads[step.road]
                length_m += road.length_m + (detours.road_extra_m(road.id) if detours else 0.0)
                here = network.xy[road.other_end(start)]
        return length_m


def rtl_check(area: FlightArea, known: Knowledge, rtl_height_m: float, lands_at_once: bool) -> Check:
    """RTL flies straight home, sloping from where it is to its own altitude, whatever lies between."""
    airspace, overhead, network = area.airspace, area.overhead, known.network
    roads = [road for road in network.roads if road not in known.left_out and road not in known.states]
    cells = np.vstack([np.empty((0, 3)), *(area.cells(network, road) for road in roads)])
    starts = cells[:: max(len(cells) // 300, 20)].copy()
    starts[:, 2] += airspace.profile.height_m
    struck, crossing, top_m = 0, 0, -math.inf
    for start in starts:
        level = start[2] if rtl_height_m < 0 else airspace.home_alt_m + rtl_height_m
        end = (overhead.x, overhead.y, overhead.alt_m if lands_at_once else level)
        path = np.linspace(start, end, round(math.dist(start[:2], end[:2]) / 60) + 2)
        if not lands_at_once:
            path[:, 2] = np.maximum(path[:, 2], level)  # It climbs first, and sinks gradually.
        ground_m = np.nan_to_num(airspace.ground_m(path), nan=-math.inf)
        struck += bool((path[:, 2] < ground_m + _RTL_CLEARANCE_M).any())
        crossing += not airspace.has_room(path).all()
        top_m = max(top_m, float(ground_m.max()))
    warnings = []
    if struck:
        safe_m = math.ceil((top_m + airspace.profile.clearance_m - airspace.home_alt_m) / 10) * 10
        warnings.append(
            f"from {struck} of {len(starts)} places the autopilot's own RTL would not clear the terrain; use the "
            f"console's Return, or set RTL_AUTOLAND to 1 and the RTL altitude to {safe_m} m"
        )
    if crossing:
        warnings.append(f"from {crossing} of {len(starts)} places RTL would pass through or close by the fence")
    return check("RTL", [], warnings, "its straight way home is clear")
