"""The online algorithm (figure 7): cut, label, choose a road, and refuel when need be."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from planner.aircraft import Aircraft
from planner.cutting import CutNetwork, stages
from planner.paper.movement import Choice, Router
from planner.paper.orientation import Labels
from planner.strategy import Situation, Step


@dataclass(frozen=True)
class Explorer:
    redirect: Callable[[Router], Choice]
    """The movement strategy."""
    alpha: float
    victim_roads_first: bool

    def plan(self, situation: Situation) -> Iterator[Step]:
        aircraft = Aircraft(situation)
        graph = aircraft.graph
        labels = Labels(graph, aircraft.road_m, self.alpha)
        for states in stages(aircraft.knowledge):
            cut = CutNetwork(graph, states)
            router = Router(aircraft, cut, labels, self.victim_roads_first)
            while cut.roads:
                adjacent = None if aircraft.node is None else router.best_road_at(aircraft.node)
                road, start, reason = adjacent or self.redirect(router)
                if _refuels_by_choice(aircraft) or aircraft.must_refuel(road, start):
                    yield aircraft.refuel()
                    start = min(start, graph.other_end(road, start), key=aircraft.home_m.__getitem__)
                elif start == graph.dmc and _policy_refuels(aircraft, aircraft.left_m - aircraft.air_m([start])[0]):
                    yield aircraft.refuel()  # an air leg has brought it to the DMC
                yield aircraft.visit(road, start, reason)
                cut.open(road)


def _refuels_by_choice(aircraft: Aircraft) -> bool:
    return aircraft.node == aircraft.graph.dmc and _policy_refuels(aircraft, aircraft.left_m)


def _policy_refuels(aircraft: Aircraft, left_m: float) -> bool:
    """Section 4.4, at the DMC: D always refuels, H below half the range, and R only when the buffer forces it."""
    fuel = aircraft.fuel
    return not aircraft.is_full and (fuel.policy == "D" or (fuel.policy == "H" and left_m < fuel.range_m / 2))
