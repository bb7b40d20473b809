"""What flying costs, in metres of straight flight in still air: distance alone, or time with turns and wind."""

import math
from functools import lru_cache

import numpy as np
import shapely
from numpy.typing import NDArray

from planner.aircraft import Aircraft
from planner.geometry import Floats
from planner.network import Network
from planner.strategy import Turning

Points = NDArray[np.complex128]

GENTLE, SHARP = math.radians(40), math.radians(75)
"""A banked camera looks away from the road. A gentle corner is flown through; a sharp one needs a loop."""
BEND_SHARE = 0.35
"""Of a loop, for a sharp bend within a road: most can be cut, or share their loop with the next bend."""
ROOM_LEAD_INS = 8
"""A hop this many lead-ins long has room to turn with no loop."""
REFUEL_S = 400.0


class Effort:
    """Distance alone."""

    def __init__(self, aircraft: Aircraft) -> None:
        self.aircraft = aircraft
        self.road_m = aircraft.road_m
        self.refuel_m = 0.0

    def warped(self, points: Points) -> Points:
        """The places on a map on which distance is effort."""
        return points

    def outward(self, roads: list[int], nodes: list[int]) -> complex:
        """The heading at the first node after flying these roads backwards, or 0 if it does not matter."""
        return 0j

    def turns_m(self, points: Points, outward: Points) -> Floats:
        """[a, b]: for leaving a in its outward direction and reaching b against its own."""
        return np.zeros((len(points), len(points)))


class TimedEffort(Effort):
    def __init__(self, aircraft: Aircraft, turning: Turning) -> None:
        super().__init__(aircraft)
        self._turning = turning
        self._loop_m = math.tau * turning.radius_m + 2 * turning.lead_in_m
        self._wind = complex(*turning.wind_mps) / turning.speed_mps
        self.refuel_m = REFUEL_S * turning.speed_mps
        bends, self._outward = _shapes(aircraft.knowledge.network, round(turning.lead_in_m))
        ends = aircraft.graph.places[aircraft.graph.end_array]
        chords = ends[:, 1] - ends[:, 0] + 1e-6
        slowness = np.abs(self.warped(chords) / chords)
        self.road_m = aircraft.road_m * slowness + BEND_SHARE * self._loop_m * bends

    def warped(self, points: Points) -> Points:
        """Flying time in wind is a stretched distance plus a drift, and the drift sums to the same on any way home."""
        if not self._wind:
            return points
        downwind, calm = points * abs(self._wind) / self._wind, max(1 - abs(self._wind) ** 2, 0.05)
        return np.asarray(downwind.real / calm + 1j * downwind.imag / math.sqrt(calm), dtype=complex)

    def outward(self, roads: list[int], nodes: list[int]) -> complex:
        graph, enough_m = self.aircraft.graph, self._turning.lead_in_m
        if len(roads) == 1 or graph.length_m[roads[0]] > enough_m:
            return complex(self._outward[roads[0], int(graph.ends[roads[0]][0] != nodes[0])])
        for node in nodes[1:]:
            if abs(direction := complex(graph.places[nodes[0]] - graph.places[node])) > enough_m:
                break
        return direction

    def turns_m(self, points: Points, outward: Points) -> Floats:
        turning, hops = self._turning, points - points[:, None]
        apart_m, matters = np.abs(hops), outward != 0
        away = np.abs(np.angle(hops * outward.conj()[:, None])) * matters[:, None]
        cramped = np.clip(2 - 2 * apart_m / (ROOM_LEAD_INS * turning.lead_in_m), 0, 1)
        one_end_m = 1.5 * turning.radius_m * (away - np.sin(away)) + 0.6 * self._loop_m * cramped * _sharpness(away)
        corner = np.abs(np.angle(-outward * outward.conj()[:, None])) * (matters & matters[:, None])
        return np.where(apart_m < turning.lead_in_m, self._loop_m * _sharpness(corner), one_end_m + one_end_m.T)


def _sharpness(angle: Floats) -> Floats:
    return np.clip((angle - GENTLE) / (SHARP - GENTLE), 0, 1)


@lru_cache(maxsize=4)
def _shapes(network: Network, lead_in_m: int) -> tuple[Floats, Points]:
    """For each road: how many sharp bends it has once smoothed, and the outward direction at its start and end."""
    lines = [road.line for road in network.roads.values()]
    points = network.plane.xy_array([place for line in lines for place in line])
    shapes = shapely.linestrings(points, indices=np.repeat(np.arange(len(lines)), [len(line) for line in lines]))
    smooth = shapely.simplify(shapes, 0.3 * lead_in_m, preserve_topology=False)
    corners, road = shapely.get_coordinates(smooth, return_index=True)
    steps = np.diff(corners[:, 0] + 1j * corners[:, 1])
    sharpness = _sharpness(np.abs(np.angle(steps[1:] * steps[:-1].conj()))) * (road[2:] == road[:-2])
    along_m = np.array([0.0, lead_in_m, -lead_in_m - 1e-3, 1e12])
    marks = shapely.line_interpolate_point(shapes[:, None], along_m)
    places = shapely.get_x(marks) + 1j * shapely.get_y(marks)
    return np.bincount(road[2:], sharpness, len(lines)).astype(float), places[:, [0, 3]] - places[:, [1, 2]]
