"""Roads cut into cells of at most 10 m. A cell is the unit of what was in view."""

import math

import numpy as np

from bridge.airspace.airspace import Airspace
from planner.geometry import Floats, points_along, stations_m
from planner.network import Network

CELL_M = 10.0


def cell_count(network: Network, road: str) -> int:
    return max(1, math.ceil(network.roads[road].length_m / CELL_M))


def cell_points(network: Network, road: str, airspace: Airspace) -> Floats:
    """The middle of each cell, from the road's start: east, north and the ground's altitude."""
    line, count = network.line_xy(road), cell_count(network, road)
    points = points_along(line, (np.arange(count) + 0.5) / count * stations_m(line)[-1])
    return np.column_stack((points, airspace.ground_m(points)))
