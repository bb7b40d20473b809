"""Roads cut into cells of at most 10 m. A cell is the unit of what was in view."""

import math

import numpy as np
from numpy.typing import NDArray

from bridge.airspace.airspace import Airspace
from planner.geometry import Floats, points_along, stations_m
from planner.network import Network

CELL_M = 10.0
Mask = NDArray[np.bool_]
"""A flag for each cell of a road."""


def cell_count(network: Network, road: str) -> int:
    return max(1, math.ceil(network.roads[road].length_m / CELL_M))


def cell_xy(network: Network, road: str) -> Floats:
    """The middle of each cell, from the road's start."""
    line, count = network.line_xy(road), cell_count(network, road)
    return points_along(line, (np.arange(count) + 0.5) / count * stations_m(line)[-1])


def cell_edges(network: Network, road: str) -> Floats:
    """Where each cell begins, and where the last one ends."""
    line = network.line_xy(road)
    return points_along(line, np.linspace(0, stations_m(line)[-1], cell_count(network, road) + 1))


def cell_points(network: Network, road: str, airspace: Airspace) -> Floats:
    """The middle of each cell: east, north and the ground's altitude."""
    points = cell_xy(network, road)
    return np.column_stack((points, airspace.ground_m(points)))


def runs(mask: Mask) -> list[tuple[int, int]]:
    """The first cell of each run of set cells, and the cell after its last."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
