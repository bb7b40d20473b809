"""The road network: a DMC, victims and crossings, joined by undirected roads. It never changes once made."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from planner.errors import InputError
from planner.geometry import GEOD, XY, Floats, LocalPlane, LonLat, line_length_m

NodeKind = Literal["dmc", "victim", "crossing"]
RoadState = Literal["open", "blocked"]


@dataclass(frozen=True)
class Node:
    id: str
    kind: NodeKind
    place: LonLat
    name: str | None = None
    population: float | None = None
    priority: float | None = None
    extra: Mapping[str, Any] = field(default_factory=dict, compare=False)
    """The file's other properties, kept as they came."""


@dataclass(frozen=True)
class Road:
    id: str
    start: str
    end: str
    line: tuple[LonLat, ...]
    name: str | None = None
    state: RoadState | None = None
    """What was known before the survey."""
    extra: Mapping[str, Any] = field(default_factory=dict, compare=False)

    @cached_property
    def length_m(self) -> float:
        return line_length_m(self.line)

    def other_end(self, node: str) -> str:
        return self.end if node == self.start else self.start

    def place_at(self, share: float) -> LonLat:
        """The place `share` of the way from the road's start."""
        left_m = share * self.length_m
        for a, b in pairwise(self.line):
            bearing, _, step_m = GEOD.inv(*a, *b)
            if left_m <= step_m:
                return GEOD.fwd(*a, bearing, left_m)[:2]
            left_m -= step_m
        return self.line[-1]


class Network:
    """Parallel roads, loops, roads of no length and victims with no road are all allowed."""

    def __init__(self, nodes: Iterable[Node], roads: Iterable[Road], extra: Mapping[str, Any] | None = None) -> None:
        self.nodes: dict[str, Node] = _by_id(nodes, "points")
        self.roads: dict[str, Road] = _by_id(roads, "roads")
        self.extra = dict(extra or {})
        """The file's top-level members, such as `name` and `attribution`."""
        centres = [node.id for node in self.nodes.values() if node.kind == "dmc"]
        if len(centres) != 1:
            raise InputError(f"a network needs exactly one point of kind 'dmc'; this one has {len(centres)}")
        self.dmc = centres[0]
        self.victims = [node.id for node in self.nodes.values() if node.kind == "victim"]
        self.roads_at: dict[str, list[Road]] = {node: [] for node in self.nodes}
        for road in self.roads.values():
            for node in dict.fromkeys((road.start, road.end)):
                if node not in self.nodes:
                    raise InputError(f"road {road.id} ends at '{node}', and no point has that id")
                self.roads_at[node].append(road)
        self._lines_xy: dict[str, Floats] = {}

    @cached_property
    def plane(self) -> LocalPlane:
        return LocalPlane(self.nodes[self.dmc].place)

    @cached_property
    def xy(self) -> dict[str, XY]:
        """Each node's place on `plane`."""
        points = self.plane.xy_array([node.place for node in self.nodes.values()])
        return {node: (x, y) for node, (x, y) in zip(self.nodes, points.tolist(), strict=True)}

    @cached_property
    def boxes(self) -> Floats:
        """For each road, its west, south, east and north on `plane`."""
        if not self.roads:
            return np.empty((0, 4))
        points = self.plane.xy_array([place for road in self.roads.values() for place in road.line])
        firsts = np.cumsum([0, *(len(road.line) for road in self.roads.values())])[:-1]
        return np.hstack((np.minimum.reduceat(points, firsts), np.maximum.reduceat(points, firsts)))

    def roads_touching(self, south_west: Floats, north_east: Floats) -> list[str]:
        """Those whose own boxes meet a box on `plane`."""
        meets, names = (self.boxes[:, :2] <= north_east) & (self.boxes[:, 2:] >= south_west), list(self.roads)
        return [names[index] for index in np.flatnonzero(meets.all(axis=1)).tolist()]

    def line_xy(self, road: str) -> Floats:
        if road not in self._lines_xy:
            self._lines_xy[road] = self.plane.xy_array(self.roads[road].line)
        return self._lines_xy[road]


def _by_id(items: Iterable[Any], plural: str) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for item in items:
        if item.id in found:
            raise InputError(f"two {plural} have the id '{item.id}'")
        found[item.id] = item
    return found
