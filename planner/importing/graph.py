"""The map as straight segments between vertices, in arrays, so that a province takes seconds."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from planner.geometry import Floats, LocalPlane
from planner.readers.map_data import Way

Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

DECIMALS = 7
"""Of a degree: a centimetre, as OpenStreetMap keeps them."""


@dataclass(frozen=True)
class Feet:
    """For each of some points, the nearest place on a segment."""

    segment: Ints
    share: Floats
    distance_m: Floats


class Graph:
    def __init__(
        self, plane: LocalPlane, ways: list[Way], costs: list[float], lonlat: Floats, ends: Ints, way: Ints
    ) -> None:
        self.plane, self.ways = plane, ways
        self.way_cost = np.array(costs)
        self.way_level = np.array([way.level for way in ways])
        self.way_is_motorway = np.array([(way.road_class or "").startswith("motorway") for way in ways])
        self.lonlat, self.xy = lonlat, plane.xy_array(lonlat)
        self.ends, self.way = ends, way
        """Each segment's two vertices, and its index in `ways`."""
        self.tidy()

    def tidy(self) -> None:
        """Drop segments from a vertex to itself, and all but the best road where several share a segment."""
        order = np.argsort(self.way_cost[self.way], kind="stable")
        pairs = np.sort(self.ends[order], axis=1)
        first = np.sort(order[np.unique(pairs[:, 0] * len(self.xy) + pairs[:, 1], return_index=True)[1]])
        self.keep(first[self.ends[first, 0] != self.ends[first, 1]])

    def keep(self, segments: Ints | Mask) -> None:
        self.ends, self.way = self.ends[segments], self.way[segments]

    def add(self, ends: list[tuple[int, int]], ways: list[int]) -> None:
        self.ends = np.concatenate([self.ends, np.array(ends, dtype=np.int64).reshape(-1, 2)])
        self.way = np.concatenate([self.way, np.array(ways, dtype=np.int64)])

    def merge(self, pairs: Ints) -> None:
        """Make one vertex of each pair."""
        labels = self._labels(pairs)
        first = np.unique(labels, return_index=True)[1]
        self.ends = first[labels][self.ends]
        self.tidy()

    def split(self, segments: Ints, shares: Floats, tolerance_m: float) -> Ints:
        """A vertex at each of these places. One that is there already, within the tolerance, serves."""
        vertices = np.empty(len(segments), dtype=np.int64)
        lengths_m = self.lengths_m(segments)
        points: list[Floats] = []
        ends, ways = [], []
        previous = -1
        for index in np.lexsort((shares, segments)).tolist():
            segment, length_m = segments[index], lengths_m[index]
            if segment != previous:
                previous, behind_m = segment, 0.0
                behind, ahead = self.ends[segment].tolist()
                start_xy, step_xy = self.xy[behind], self.xy[ahead] - self.xy[behind]
            along_m = shares[index] * length_m
            if min(along_m - behind_m, length_m - along_m) <= tolerance_m:
                vertices[index] = behind if along_m - behind_m <= length_m - along_m else ahead
                continue
            vertices[index] = len(self.xy) + len(points)
            points.append(start_xy + shares[index] * step_xy)
            ends.append((behind, vertices[index]))
            ways.append(self.way[segment])
            behind, behind_m = vertices[index], along_m
            self.ends[segment, 0] = behind
        if points:
            self.lonlat = np.concatenate([self.lonlat, self.plane.lonlat_array(points).round(DECIMALS)])
            self.xy = np.concatenate([self.xy, points])
            self.add(ends, ways)
        return vertices

    def lengths_m(self, segments: Any = slice(None)) -> Floats:
        ends = self.ends[segments]
        return np.hypot(*(self.xy[ends[:, 1]] - self.xy[ends[:, 0]]).T)

    def degrees(self) -> Ints:
        return np.bincount(self.ends.ravel(), minlength=len(self.xy))

    def pieces(self, segments: Any = slice(None)) -> Ints:
        """For each vertex, the number of the connected piece of the map that it is in."""
        return self._labels(self.ends[segments])

    def shapes(self) -> NDArray[Any]:
        return shapely.linestrings(self.xy[self.ends])

    def feet(self, points: Floats, segments: Ints) -> Feet:
        start, step = self.xy[self.ends[segments, 0]], self.xy[self.ends[segments, 1]] - self.xy[self.ends[segments, 0]]
        share = (((points - start) * step).sum(axis=1) / np.maximum((step**2).sum(axis=1), 1e-12)).clip(0, 1)
        return Feet(segments, share, np.hypot(*(start + share[:, None] * step - points).T))

    def nearest(self, points: Floats, among: Mask, shapes: NDArray[Any]) -> Feet:
        """At an infinite distance if `among` holds no segment."""
        segments = np.flatnonzero(among)
        if not len(segments) or not len(points):
            return Feet(np.zeros(len(points), dtype=np.int64), np.zeros(len(points)), np.full(len(points), np.inf))
        return self.feet(points, segments[shapely.STRtree(shapes[segments]).nearest(shapely.points(points))])

    def matrix(self, weights: Floats) -> csr_array:
        return csr_array((weights, (self.ends[:, 0], self.ends[:, 1])), shape=(len(self.xy),) * 2)

    def _labels(self, pairs: Ints) -> Ints:
        links = csr_array((np.ones(len(pairs), dtype=bool), (pairs[:, 0], pairs[:, 1])), shape=(len(self.xy),) * 2)
        return connected_components(links, directed=False)[1].astype(np.int64)


class Arms:
    """The segments at each vertex. Memory views, since one number at a time they are far quicker than arrays."""

    def __init__(self, graph: Graph) -> None:
        order = np.argsort(graph.ends.ravel(), kind="stable")
        self._segments, self._others = (order // 2).data, graph.ends.ravel()[order ^ 1].data
        self._starts = np.concatenate(([0], np.cumsum(graph.degrees()))).data

    def at(self, vertex: int) -> list[tuple[int, int]]:
        """Each segment, and the vertex at its other end."""
        return [(self._segments[arm], self._others[arm]) for arm in range(*self._starts[vertex : vertex + 2])]

    def onward(self, vertex: int, segment: int) -> tuple[int, int]:
        """At a vertex with two segments: the other one, and where it leads."""
        arm = self._starts[vertex]
        arm += self._segments[arm] == segment
        return self._segments[arm], self._others[arm]

    def first(self, vertices: Ints) -> Ints:
        return np.asarray(self._segments)[np.asarray(self._starts)[vertices]]
