"""A survey flown as the paper flies it: no turn radius, straight air legs, and a stop wherever a block is met."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from planner.aircraft import Aircraft
from planner.geometry import distance_m, points_along
from planner.knowledge import Knowledge
from planner.network import Network
from planner.reasons import victim_reasons
from planner.strategy import Fuel, Position, Refuel, Situation, Strategy, Turning, Visit

Route = list[dict[str, str]]
"""The steps of the result file."""
Damage = Mapping[str, float]
"""Each blocked road, to the share of its length from its start at which it is blocked."""


@dataclass(frozen=True)
class Timing:
    """The turn-aware mode. The planner knows no waypoints, so the caller brings the stopwatch."""

    turning: Turning
    flight_seconds: Callable[[Network, Route, dict[str, float]], float]
    label: str = ""
    """Tells one aircraft and wind from another."""


@dataclass
class Outcome:
    knowledge: Knowledge
    route: Route = field(default_factory=list)
    length_m: float = 0.0
    seconds: float | None = None
    verdict_at_m: dict[str, float] = field(default_factory=dict)
    """How far the aircraft had flown when each road was judged, in the order flown."""

    @property
    def refuels(self) -> int:
        return sum(step["kind"] == "refuel" for step in self.route)

    def as_json(self) -> dict[str, Any]:
        minutes = {} if self.seconds is None else {"minutes": round(self.seconds / 60, 2)}
        return {
            "length_m": round(self.length_m, 1),
            **minutes,
            "victims": self.knowledge.victims(),
            "reasons": victim_reasons(self.knowledge),
            "route": self.route,
        }


def simulate(
    network: Network, damage: Damage, strategy: Strategy, fuel: Fuel | None = None, timing: Timing | None = None
) -> Outcome:
    """Survey the network. The strategy learns of a block only when the aircraft meets it."""
    flight = _Flight(network, damage, fuel, timing.turning if timing else None)
    flight.outcome.knowledge.left_out = Aircraft(flight.situation()).knowledge.left_out
    while not flight.follow(strategy):
        pass
    flight.fly_to(network.dmc)
    if timing:
        flight.outcome.seconds = timing.flight_seconds(network, flight.outcome.route, dict(damage))
    return flight.outcome


class _Flight:
    def __init__(self, network: Network, damage: Damage, fuel: Fuel | None, turning: Turning | None) -> None:
        self.network, self.damage, self.fuel, self.turning = network, damage, fuel, turning
        self.outcome = Outcome(Knowledge.beforehand(network))
        self.node: str | None = network.dmc
        self.place = network.nodes[network.dmc].place
        self.heading_deg: float | None = None

    def situation(self) -> Situation:
        position = Position(self.network.plane.xy(self.place), self.node, self.heading_deg)
        return Situation(self.outcome.knowledge.copy(), position, self.fuel, self.turning)

    def follow(self, strategy: Strategy) -> bool:
        """Fly one plan. False if a block cut it short."""
        for step in strategy.plan(self.situation()):
            if isinstance(step, Refuel):
                self.fly_to(self.network.dmc)
                self.outcome.route.append({"kind": "refuel"})
                self.fuel = self.fuel and replace(self.fuel, left_m=self.fuel.range_m)
            elif not self._survey(step):
                return False
        return True

    def fly_to(self, node: str) -> None:
        if node != self.node:
            place = self.network.nodes[node].place
            self._spend(distance_m(self.place, place))
            self.node, self.place = node, place
            self.outcome.route.append({"kind": "air", "to": node})

    def _survey(self, visit: Visit) -> bool:
        road, states = self.network.roads[visit.road], self.outcome.knowledge.states
        if road.id in states:
            raise RuntimeError(f"the strategy chose road {road.id}, which is already judged")
        self.fly_to(visit.start)
        block = self.damage.get(road.id)
        if block is None:
            states[road.id] = "open"
            self._spend(road.length_m)
            self.node = road.other_end(visit.start)
            self.place = self.network.nodes[self.node].place
        else:
            states[road.id] = "blocked"
            forwards = visit.start == road.start
            self._spend(road.length_m * (block if forwards else 1 - block))
            self.node, self.place = None, road.place_at(block)
            if self.turning:
                self.heading_deg = _heading_deg(self.network, road.id, block, forwards)
        self.outcome.route.append({"kind": "road", "road": road.id, "from": visit.start, "verdict": states[road.id]})
        self.outcome.verdict_at_m[road.id] = self.outcome.length_m
        return block is None

    def _spend(self, metres: float) -> None:
        self.outcome.length_m += metres
        self.fuel = self.fuel and replace(self.fuel, left_m=self.fuel.left_m - metres)


def _heading_deg(network: Network, road: str, share: float, forwards: bool) -> float:
    at_m = share * network.roads[road].length_m
    east, north = np.diff(points_along(network.line_xy(road), [at_m - 1, at_m + 1]), axis=0)[0]
    return (math.degrees(math.atan2(east, north)) + (0 if forwards else 180)) % 360
