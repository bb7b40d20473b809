"""Scout as a strategy: follow the tour, and plan it again whenever enough has been learned."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from planner.aircraft import Aircraft
from planner.cutting import CutNetwork, stages
from planner.scout.effort import Effort, TimedEffort
from planner.scout.outlook import Outlook, Pass
from planner.scout.people import node_weights
from planner.strategy import Situation, Step

SURPRISE = 0.6
"""Plan again once the blocks that were expected and not met come to this many standard deviations."""


@dataclass(frozen=True)
class Scout:
    people_first: bool = False
    seed: int = 0

    def plan(self, situation: Situation) -> Iterator[Step]:
        if not situation.knowledge.network.roads:
            return
        survey = _Survey(situation, self)
        graph, knowledge = survey.aircraft.graph, survey.aircraft.knowledge
        for states in stages(knowledge):
            while (cut := CutNetwork(graph, states | knowledge.states)).roads:
                yield from survey.next_round(cut)


class _Survey:
    def __init__(self, situation: Situation, settings: Scout) -> None:
        self.aircraft = Aircraft(situation)
        self._effort = TimedEffort(self.aircraft, situation.turning) if situation.turning else Effort(self.aircraft)
        self._weights = node_weights(situation.knowledge.network) if settings.people_first else None
        self._rng = np.random.default_rng(settings.seed)
        heading_deg = situation.position.heading_deg
        self._heading = 0j if heading_deg is None else cmath.rect(1, math.radians(90 - heading_deg))
        self._earlier: dict[int, tuple[int, int]] = {}
        self._blocks = sum(state == "blocked" for state in situation.knowledge.states.values())

    def next_round(self, cut: CutNetwork) -> Iterator[Step]:
        """At least one road of a fresh tour."""
        aircraft = self.aircraft
        outlook = Outlook(self._effort, cut, self._weights, self._rng)
        tour = outlook.passes(self._heading, self._earlier)
        visits = [visit for chain in tour if chain for visit in zip(chain.roads, chain.nodes, strict=False)]
        self._earlier = {road: (turn, start) for turn, (road, start) in enumerate(visits)}
        expected_blocks, refuel = 0.0, False
        for chain in tour:
            if chain is None:
                refuel = True
                continue
            if expected_blocks > SURPRISE * math.sqrt(1 + self._blocks):
                return
            for road, start in zip(chain.roads, chain.nodes, strict=False):
                if (refuel and not aircraft.is_full) or aircraft.must_refuel(road, start):
                    yield aircraft.refuel()
                refuel = False
                yield aircraft.visit(road, start, _reason(cut, road, chain))
                expected_blocks += outlook.chance[road]
            self._heading = self._effort.outward(chain.roads[::-1], chain.nodes[::-1])


def _reason(cut: CutNetwork, road: int, chain: Pass) -> str:
    if victims := cut.sole_access.get(road):
        return "1 village depends on it" if victims == 1 else f"{victims} villages depend on it"
    return f"it is on the best remaining way to {chain.victims} village{'' if chain.victims == 1 else 's'}"
