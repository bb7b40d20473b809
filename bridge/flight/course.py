"""What a sortie means to fly: the planner's itinerary, the legs made of it, and the cells that they missed."""

import math
from collections.abc import Callable
from concurrent.futures import Executor, Future
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from bridge.aircraft.handling import Handling
from bridge.flight.area import FlightArea
from bridge.flight.itinerary import Itinerary
from bridge.flight.leg import Leg
from bridge.flight.navigator import LegAnswer, LegRequest, Navigator
from bridge.flight.ports import Assignment, EventSink
from bridge.flight.work import hoped_knowledge, hoped_open, revisit_cells, unseen_cells
from bridge.journal.events import JournaledSituation
from bridge.route.cells import Mask
from bridge.route.guidance import Motion
from planner.cutting import relevant_roads
from planner.strategy import Fuel, Position, Strategy, Turning

_MOST_PASSES = 4
_MISSED_AFTER_S = 3.0
ROAD_SHARE_OF_FLYING = 0.9
"""Turns take the rest of the range that the planner is told of."""


def turning_of(handling: Handling) -> Turning:
    return Turning(handling.profile.speed_mps, handling.turn_radius_m, handling.lead_in_m, handling.wind_mps)


def fuel_of(area: FlightArea, usable_s: float | None) -> Fuel:
    """With no `usable_s`, a full battery."""
    per_second_m = area.handling.profile.speed_mps * ROAD_SHARE_OF_FLYING
    left_s = area.working_s if usable_s is None else min(area.spare_s(usable_s), area.working_s)
    return Fuel(max(area.working_s, 1.0) * per_second_m, max(left_s, 1.0) * per_second_m, "R", in_parts=True)


class Course:
    def __init__(
        self, assignment: Assignment, area: FlightArea, strategy: Strategy, planner: Executor, journal: EventSink
    ) -> None:
        self.assignment, self._area, self._strategy = assignment, area, strategy
        self._planner, self._journal = planner, journal
        self.plan = 0
        """Counts the times that the itinerary has been overturned."""
        self._itinerary: Callable[[], Itinerary] | None = None
        self._job: Future[LegAnswer] | None = None
        self._last_leg: int | None = None
        self._misses: dict[str, NDArray[np.int_]] = {}

    def overturn(self) -> None:
        self.plan, self._itinerary, self._last_leg = self.plan + 1, None, None

    def end_with(self, leg: Leg) -> None:
        """The itinerary has nothing left to fly after this leg."""
        self._last_leg = leg.number

    def ends_with(self, leg: Leg) -> bool:
        return self._last_leg == leg.number

    def ask(self, request: LegRequest, after: Leg | None) -> Future[LegAnswer]:
        """Have the planner's thread work out the next leg. An earlier question that it has not begun is dropped."""
        unseen, revisits = unseen_cells(self.assignment, after), revisit_cells(self.assignment, self._area, after)
        itinerary = self._itinerary = self._itinerary or self._new_itinerary(request, unseen)
        # The itinerary still holds the roads that have been judged since it was drawn.
        unseen |= dict.fromkeys(self.assignment.knowledge().states, np.zeros(0, dtype=bool))
        misses = {road: counts.copy() for road, counts in self._misses.items()}
        navigator = Navigator(self._area, replace(request, unseen=unseen, revisits=revisits, misses=misses))
        if self._job:
            self._job.cancel()
        self._job = self._planner.submit(lambda: navigator.survey(itinerary()))
        return self._job

    def journal_decisions(self) -> None:
        """Call it when an answer has come, so that the itinerary is not being drawn meanwhile."""
        if self._itinerary and (event := self._itinerary().news()):
            self._journal.keep(event)

    def wanted(self, leg: Leg, by_s: float = math.inf) -> dict[str, Mask]:
        """The cells that the leg should have shown by a time, and that still need showing."""
        assignment, revisits = self.assignment, revisit_cells(self.assignment, self._area)
        found = {
            road: (due_s + _MISSED_AFTER_S <= by_s) & (assignment.unseen(road) | revisits.get(road, False))
            for road, due_s in leg.due_s.items()
            if road in assignment.network.roads
        }
        return {road: cells for road, cells in found.items() if cells.any()}

    def count_misses(self, missed: dict[str, Mask], since_look: int) -> dict[str, str]:
        """Returns the roads to give up. A cell that was in the frame, but that the pilot could not see, is no miss."""
        given_up = {}
        for road, cells in missed.items():
            counts = self._misses.setdefault(road, np.zeros(len(cells), dtype=int))
            counts[cells & (self.assignment.last_look(road) < since_look)] += 1
            if counts.max() >= _MOST_PASSES:
                given_up[road] = f"part of it stayed out of the camera's frame on {_MOST_PASSES} passes"
                del self._misses[road]
        return given_up

    def still_matters(self, leg: Leg) -> bool:
        """Whether the findings leave the rest of a leg worth flying."""
        known, revisits = hoped_knowledge(self.assignment), revisit_cells(self.assignment, self._area)
        if any(road not in leg.due_s for road in revisits) or any(r not in known.network.roads for r in leg.due_s):
            return False
        if any(known.states.get(road) == "blocked" and road not in revisits for road in leg.due_s):
            return False
        return self.wanted(leg).keys() <= relevant_roads(known) | revisits.keys()

    def _new_itinerary(self, request: LegRequest, unseen: dict[str, Mask]) -> Callable[[], Itinerary]:
        known = self.assignment.knowledge()
        stored = JournaledSituation(
            after=self._journal.length,
            hoped_open=hoped_open(known, unseen),
            position=_position(request.start),
            fuel=fuel_of(self._area, None if request.fresh else request.usable_s),
            turning=turning_of(request.handling),
        )
        return cache(lambda: Itinerary(self._strategy, stored, known, self._area.detours(known.network)))


def _position(start: Motion) -> Position:
    return Position((start.last.x, start.last.y), None, None if start.last.circle else math.degrees(start.yaw) % 360)
