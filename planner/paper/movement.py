"""Routing decisions (section 4.3): the best road from here, and where to go after an interruption."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planner.aircraft import Aircraft
from planner.cutting import CutNetwork
from planner.paper.orientation import Labels


class Choice(NamedTuple):
    road: int
    start: int
    reason: str


@dataclass(frozen=True)
class Router:
    aircraft: Aircraft
    cut: CutNetwork
    labels: Labels
    victim_roads_first: bool

    def best_road_at(self, node: int) -> Choice | None:
        """Steps 1 to 3."""
        graph = self.cut.graph
        roads, reason = self.cut.roads_at(node), "it has the highest priority from here"
        to_victims = [road for road in roads if graph.is_victim[graph.other_end(road, node)]]
        if self.victim_roads_first and to_victims:  # 3(a)(ii)
            roads, reason = to_victims, "it leads straight to a village"
        return Choice(self._highest(roads), node, reason) if roads else None

    def back_and_forwards(self) -> Choice:
        """Section 4.3.1: return to the closest connected node that has unexplored roads."""
        cut, graph, here = self.cut, self.cut.graph, self.aircraft.node
        frontier = sorted({node for road in cut.roads for node in graph.ends[road] if cut.is_connected(node)})
        closest = frontier[int(self.aircraft.air_m(frontier).argmin())]  # steps 1 to 3
        neighbours = [graph.other_end(road, closest) for road in cut.roads_at(closest)]
        if here is not None and here in neighbours:  # 4(a)
            entry = here
        else:  # 4(b)
            entries = [closest, *neighbours]
            entry = entries[int(self.aircraft.air_m(entries).argmin())]
        if entry == closest and (onward := self.best_road_at(closest)):
            return onward._replace(reason="it starts at the closest point known to be reachable")
        roads = [road for road in cut.roads_at(closest) if graph.other_end(road, closest) == entry]
        return Choice(self._highest(roads), entry, "it leads back to the closest point known to be reachable")

    def jump(self) -> Choice:
        """Section 4.3.2: the road with the most priority for each metre by air, connected or not."""
        roads = list(self.cut.roads)  # step 1
        ends = self.cut.graph.end_array[roads]
        distances_m = self.aircraft.air_m(ends.ravel().tolist()).reshape(-1, 2)  # step 2
        merit = self.labels.priorities(self.cut)[roads] / np.maximum(distances_m.min(axis=1), 1e-3)  # step 3
        best = int(merit.argmax())  # step 4
        return Choice(
            roads[best], int(ends[best, distances_m[best].argmin()]), "it has the most priority for its distance"
        )

    def _highest(self, roads: list[int]) -> int:
        return roads[0] if len(roads) == 1 else roads[int(self.labels.priorities(self.cut)[roads].argmax())]
