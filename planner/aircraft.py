"""The aircraft as a strategy imagines it while it plans ahead: where it is, what range is left, what a step costs."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from planner.geometry import Floats
from planner.graph import graph_of
from planner.strategy import Fuel, Refuel, Situation, Visit

NEARLY_FULL = 0.9
"""A real aircraft has spent some of its range on take-off, and landing again would not win that back."""


class Aircraft:
    """It has its own copy of the knowledge, in which each road that it flies proves open."""

    def __init__(self, situation: Situation) -> None:
        self.graph = graph = graph_of(situation.knowledge.network)
        self.knowledge = situation.knowledge.copy()
        self.detours = situation.detours
        self.place = complex(*situation.position.xy)
        self.node = None if situation.position.node is None else graph.node_number[situation.position.node]
        self.fuel = situation.fuel or Fuel(np.inf, np.inf)
        self.left_m = self.fuel.left_m
        self.road_m = graph.length_m.copy()
        if self.detours:
            for road, name in enumerate(graph.road_ids):
                if name not in self.knowledge.states and name not in self.knowledge.left_out:
                    self.road_m[road] += self.detours.road_extra_m(name)
        if situation.fuel and not self.fuel.in_parts:
            self._leave_out_what_is_too_far()

    def air_m(self, nodes: Sequence[int], origin: complex | None = None) -> Floats:
        """The way by air to each node, from the aircraft unless another origin is given."""
        origin = self.place if origin is None else origin
        straight_m = np.abs(self.graph.places[list(nodes)] - origin)
        if not self.detours:
            return straight_m
        names = [self.graph.node_ids[node] for node in nodes]
        return straight_m + self.detours.air_extra_m((origin.real, origin.imag), names)

    @cached_property
    def home_m(self) -> Floats:
        return self.air_m(range(len(self.graph.node_ids)), complex(self.graph.places[self.graph.dmc]))

    @cached_property
    def round_trip_m(self) -> Floats:
        """For each road, a sortie that flies nothing else."""
        return self.home_m[self.graph.end_array].sum(axis=1) + self.road_m

    @property
    def is_full(self) -> bool:
        return self.left_m >= self.fuel.range_m * (NEARLY_FULL if self.fuel.in_parts else 1)

    def buffer_m(self, road: int, start: int) -> float:
        """The paper's dynamic buffer (section 4.4): to the road, along it, and home."""
        return self._hop_m(start) + self.road_m[road] + self.home_m[self.graph.other_end(road, start)]

    def must_refuel(self, road: int, start: int) -> bool:
        if self.fuel.range_m == np.inf or (self.is_full and (self.fuel.in_parts or self.node == self.graph.dmc)):
            return False
        if self.round_trip_m[road] > self.fuel.range_m:  # flown in parts: start if the first part is worth the trip
            return bool(self._hop_m(start) + self.home_m[start] >= self.left_m)
        return bool(self.buffer_m(road, start) > self.left_m)

    def visit(self, road: int, start: int, reason: str) -> Visit:
        graph = self.graph
        if self.left_m < np.inf:
            self.left_m -= self._hop_m(start) + self.road_m[road]
        self._move_to(graph.other_end(road, start))
        self.knowledge.states[graph.road_ids[road]] = "open"
        return Visit(graph.road_ids[road], graph.node_ids[start], reason)

    def refuel(self) -> Refuel:
        self.left_m = self.fuel.range_m
        self._move_to(self.graph.dmc)
        return Refuel()

    def _hop_m(self, node: int) -> float:
        return 0.0 if node == self.node else float(self.air_m([node])[0])

    def _move_to(self, node: int) -> None:
        self.node, self.place = node, complex(self.graph.places[node])

    def _leave_out_what_is_too_far(self) -> None:
        for road in np.flatnonzero(self.round_trip_m > self.fuel.range_m):
            name = self.graph.road_ids[road]
            if name not in self.knowledge.states:
                reason = (
                    f"flying it and returning takes {self.round_trip_m[road] / 1000:.1f} km, "
                    f"and the range is {self.fuel.range_m / 1000:g} km"
                )
                self.knowledge.left_out.setdefault(name, reason)
