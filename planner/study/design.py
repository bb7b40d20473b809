"""What a study sweeps over, and how one batch of its runs is flown."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from planner.aircraft import Aircraft
from planner.knowledge import Knowledge
from planner.network import Network
from planner.simulation import Timing, simulate
from planner.strategies import make_strategy
from planner.strategy import Fuel, Position, RefuelPolicy, Situation, StrategySettings
from planner.study.damage import make_damage

RANGE_MARGIN = 1.25
"""With no range given, each network gets this much more than its farthest road needs."""


class Variant(NamedTuple):
    strategy: str
    alpha: float | None
    victim_roads_first: bool | None
    refuel: RefuelPolicy | None
    """None for no limit on range."""

    @property
    def settings(self) -> StrategySettings:
        if self.alpha is None:
            return StrategySettings(self.strategy)
        return StrategySettings(self.strategy, "weight", self.alpha, bool(self.victim_roads_first))


class Measures(NamedTuple):
    length_km: float
    minutes: float | None
    refuels: int
    reachable: int
    cut_off: int
    undecided: int


@dataclass(frozen=True)
class Case:
    """One network under one damage."""

    name: str
    network: Network
    fingerprint: str
    model: str
    level: float
    seed: int
    range_m: float
    timing: Timing | None

    def key(self, variant: Variant) -> str:
        """Everything that a run's result depends on."""
        range_m = round(self.range_m, 3) if variant.refuel else None
        return repr((self.fingerprint, self.model, self.level, self.seed, *variant, range_m))


class Run(NamedTuple):
    case: Case
    variant: Variant
    measures: Measures


@dataclass(frozen=True)
class Design:
    networks: Mapping[str, Network]
    strategies: Sequence[str]
    alphas: Sequence[float]
    victim_roads_first: Sequence[bool]
    levels: Sequence[float]
    seeds: int
    model: str = "any"
    refuels: Sequence[RefuelPolicy] = ()
    range_m: float | None = None
    timing: Timing | None = None

    def variants(self) -> list[Variant]:
        """Scout has no α and plans its own sorties, so it runs once without a limit on range and once with."""
        variants = []
        for strategy in self.strategies:
            if strategy == "scout":
                variants += [Variant(strategy, None, None, refuel) for refuel in (None, *self.refuels[:1])]
            else:
                choices = product(self.alphas, self.victim_roads_first, (None, *self.refuels))
                variants += [Variant(strategy, *choice) for choice in choices]
        return variants

    def cases(self) -> Iterator[Case]:
        for name, network in self.networks.items():
            nodes = [(node.id, node.kind, node.place) for node in network.nodes.values()]
            roads = [(road.id, road.start, road.end, road.line, road.state) for road in network.roads.values()]
            fingerprint = hashlib.sha256(repr((nodes, roads, self.timing and self.timing.label)).encode()).hexdigest()
            range_m = self.range_m or _enough_range_m(network)
            for level, seed in product(self.levels, range(self.seeds)):
                yield Case(name, network, fingerprint[:16], self.model, level, seed, range_m, self.timing)


def _enough_range_m(network: Network) -> float:
    aircraft = Aircraft(Situation(Knowledge(network), Position((0.0, 0.0))))
    return RANGE_MARGIN * float(aircraft.round_trip_m.max(initial=1.0))


def fly_batch(case: Case, variants: Sequence[Variant]) -> dict[str, Measures]:
    """The unit of work that goes to another process or machine."""
    damage = make_damage(case.network, case.level, case.seed, case.model)
    results = {}
    for variant in variants:
        fuel = Fuel(case.range_m, case.range_m, variant.refuel) if variant.refuel else None
        outcome = simulate(case.network, damage, make_strategy(variant.settings), fuel, case.timing)
        statuses = list(outcome.knowledge.victims().values())
        results[case.key(variant)] = Measures(
            round(outcome.length_m / 1000, 4),
            None if outcome.seconds is None else round(outcome.seconds / 60, 2),
            outcome.refuels,
            statuses.count("reachable"),
            statuses.count("cut-off"),
            statuses.count("undecided"),
        )
    return results
