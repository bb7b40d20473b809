"""Air legs that go round fences and high ground, and what such detours cost the planner."""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from bridge.airspace.airspace import Airspace, Grid
from bridge.route.altitude import gradients
from planner.geometry import XY, Floats, points_along, stations_m
from planner.network import Network

_SAMPLE_M = 20.0


def _samples(line: Floats) -> Floats:
    length_m = stations_m(line)[-1]
    return points_along(line, np.linspace(0, length_m, math.ceil(length_m / _SAMPLE_M) + 2))


class AirRouter:
    """Shortest paths on a coarse grid, where a step costs its length or the distance needed for its climb."""

    NO_WAY_M = 1e6

    def __init__(self, airspace: Airspace) -> None:
        self.airspace = airspace
        self.grid = Grid.over(airspace.bounds, 120.0, 30_000)
        self._gradient = min(gradients(airspace.profile))
        self._search = lru_cache(maxsize=16)(self._search_from)

    def way(self, start: XY, end: XY) -> Floats | None:
        """A line from start to end that has a floor all along it, or None."""
        straight = np.array([start, end])
        if self.airspace.unbounded:
            return straight
        straight_m = self.cost_m(straight)
        if straight_m <= 1.1 * math.dist(start, end) + 300:
            return straight
        line = self._grid_way(start, end)
        if line is not None and self.cost_m(line := self._straightened(line)) < straight_m:
            return line
        return straight if math.isfinite(straight_m) else None

    def cost_m(self, line: Floats) -> float:
        """The line's length, with the circling that its steepest rise or fall would need."""
        points = _samples(line)
        floor, preferred, _ = self.airspace.limits_m(points)
        if np.isinf(floor[1:]).any():
            return math.inf
        preferred, along_m = preferred[1:], stations_m(points)[1:]
        circling_m = 0.0
        for rise in (preferred, -preferred):
            surplus = rise / self._gradient - along_m
            circling_m += float((surplus - np.minimum.accumulate(surplus)).max())
        return float(stations_m(line)[-1]) + circling_m

    def extra_m(self, origin: XY) -> Floats:
        """For each cell, how much longer the way from `origin` is than it would be over open, level ground."""
        cell = int(self.nearest_cells(np.array([origin]))[0])
        offsets = np.abs(self._centres - self._centres[cell])
        level_m = offsets.max(axis=1) + (math.sqrt(2) - 1) * offsets.min(axis=1)
        return np.clip(self._search(cell)[0] - level_m, 0, self.NO_WAY_M)

    def nearest_cells(self, points: Floats) -> NDArray[np.intp]:
        """The nearest cell that may be flown in."""
        cells = np.ravel_multi_index(self.grid.cells(points), self.grid.shape)
        free = np.flatnonzero(np.isfinite(self._altitudes))
        for index in np.flatnonzero(np.isinf(self._altitudes[cells])) if len(free) else ():
            cells[index] = free[np.argmin(np.hypot(*(self._centres[free] - points[index]).T))]
        return cells

    @cached_property
    def _centres(self) -> Floats:
        return self.grid.centres()

    @cached_property
    def _altitudes(self) -> Floats:
        return self.airspace.limits_m(self._centres)[1]

    @cached_property
    def _graph(self) -> csr_matrix:
        rows, columns = self.grid.shape
        index = np.arange(rows * columns).reshape(rows, columns)
        a = np.concatenate([part.ravel() for part in (index[:, :-1], index[:-1], index[:-1, :-1], index[:-1, 1:])])
        b = np.concatenate([part.ravel() for part in (index[:, 1:], index[1:], index[1:, 1:], index[1:, :-1])])
        free = np.isfinite(self._altitudes[a]) & np.isfinite(self._altitudes[b])
        a, b = a[free], b[free]
        for share in np.linspace(0, 1, math.ceil(1.5 * self.grid.cell_m / _SAMPLE_M) + 1)[1:-1]:
            floor, _, _ = self.airspace.limits_m(self._centres[a] * (1 - share) + self._centres[b] * share)
            a, b = a[np.isfinite(floor)], b[np.isfinite(floor)]
        length_m = np.hypot(*(self._centres[a] - self._centres[b]).T)
        cost_m = np.maximum(length_m, np.abs(self._altitudes[a] - self._altitudes[b]) / self._gradient)
        return csr_matrix((np.tile(cost_m, 2), (np.r_[a, b], np.r_[b, a])), shape=(index.size, index.size))

    def _search_from(self, cell: int) -> tuple[Floats, NDArray[np.intp]]:
        return dijkstra(self._graph, indices=cell, return_predecessors=True)

    def _cell_in_sight(self, point: XY) -> int | None:
        near = np.argsort(np.hypot(*(self._centres - point).T))[:25]
        return next(
            (int(cell) for cell in near if self.cost_m(np.array([point, self._centres[cell]])) < math.inf), None
        )

    def _grid_way(self, start: XY, end: XY) -> Floats | None:
        # Searching from the end lets every way home share one search.
        cell, goal = self._cell_in_sight(start), self._cell_in_sight(end)
        if cell is None or goal is None:
            return None
        costs, towards_goal = self._search(goal)
        if math.isinf(costs[cell]):
            return None
        cells = [cell]
        while cells[-1] != goal:
            cells.append(int(towards_goal[cells[-1]]))
        return np.vstack((start, self._centres[cells], end))

    def _straightened(self, line: Floats) -> Floats:
        """Drop the corners whose chord is no dearer, halving where it is."""
        if len(line) < 3:
            return line
        if self.cost_m(line[[0, -1]]) <= min(self.cost_m(line), self.NO_WAY_M):
            return line[[0, -1]]
        middle = len(line) // 2
        joined = np.vstack((self._straightened(line[: middle + 1])[:-1], self._straightened(line[middle:])))
        for corner in range(len(joined) - 2, 0, -1):
            three = joined[corner - 1 : corner + 2]
            if self.cost_m(three[[0, 2]]) <= min(self.cost_m(three), self.NO_WAY_M):
                joined = np.delete(joined, corner, axis=0)
        return joined


class NetworkDetours:
    """The planner's `Detours` for one network."""

    def __init__(self, router: AirRouter, network: Network) -> None:
        self._router, self._network = router, network
        self._index = {node: index for index, node in enumerate(network.nodes)}
        self._cells = router.nearest_cells(np.array(list(network.xy.values())))
        self._row = lru_cache(maxsize=4096)(self._row_from)
        self.road_extra_m = lru_cache(maxsize=None)(self._road_extra_m)

    def air_extra_m(self, origin: XY, nodes: Sequence[str]) -> Floats:
        return self._row((origin[0], origin[1]))[[self._index[node] for node in nodes]].astype(float)

    def _row_from(self, origin: XY) -> Floats:
        return self._router.extra_m(origin)[self._cells].astype(np.float32)

    def _road_extra_m(self, road: str) -> float:
        line = self._network.line_xy(road)
        extra_m = self._router.cost_m(line) - float(stations_m(line)[-1])
        return max(extra_m, 0.0) if math.isfinite(extra_m) else 0.0
