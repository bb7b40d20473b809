"""What a sortie means to fly: the planner's itinerary, the legs made of it, and the cells that they missed."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from bridge.aircraft.handling import Handling
from bridge.route.guidance import Motion
from bridge.survey.context import Context
from bridge.survey.field import Field
from bridge.survey.itinerary import Itinerary
from bridge.survey.ledger import Ledger
from bridge.survey.leg import Leg
from bridge.survey.navigator import Answer, Navigator, Request
from bridge.survey.sightings import Mask, Sightings
from planner.cutting import relevant_roads
from planner.knowledge import Knowledge
from planner.strategy import Fuel, Position, Situation, Turning

_MOST_PASSES = 4
_MISSED_AFTER_S = 3.0
ROAD_SHARE_OF_FLYING = 0.9
"""Turns take the rest of the range that the planner is told of."""


def hoped_knowledge(ledger: Ledger, unseen: dict[str, Mask]) -> tuple[Knowledge, list[str]]:
    """The findings, with each road taken as open that needs no more flying; and those roads."""
    known = ledger.knowledge()
    undecided = (road for road in unseen if road not in known.states and road not in known.left_out)
    hoped = [road for road in undecided if not unseen[road].any()]
    known.states.update(dict.fromkeys(hoped, "open"))
    return known, hoped


def unseen_cells(ledger: Ledger, sightings: Sightings, counting_on: Leg | None = None) -> dict[str, Mask]:
    """For every road that has been touched or that a leg is about to show, the cells that still need showing."""
    promised = counting_on.due_s if counting_on else {}
    roads = dict.fromkeys([*ledger.findings, *sightings.awaiting(), *promised])
    unseen = {road: sightings.unseen(road) for road in roads if road in ledger.network.roads}
    return {road: cells & np.isnan(promised[road]) if road in promised else cells for road, cells in unseen.items()}


def turning_of(handling: Handling) -> Turning:
    return Turning(handling.profile.speed_mps, handling.turn_radius_m, handling.lead_in_m, handling.wind_mps)


def fuel_of(field: Field, usable_s: float | None) -> Fuel:
    """With no `usable_s`, a full battery."""
    per_second_m = field.handling.profile.speed_mps * ROAD_SHARE_OF_FLYING
    left_s = field.working_s if usable_s is None else min(field.spare_s(usable_s), field.working_s)
    return Fuel(max(field.working_s, 1.0) * per_second_m, max(left_s, 1.0) * per_second_m, "R", in_parts=True)


class Course:
    def __init__(self, context: Context, field: Field) -> None:
        self._context, self._field, self._ledger = context, field, context.folder.ledger
        self.plan = 0
        """Counts the times that the findings have overturned the itinerary."""
        self._itinerary: Callable[[], Itinerary] | None = None
        self._misses: dict[str, NDArray[np.int_]] = {}

    def overturn(self) -> None:
        self.plan, self._itinerary = self.plan + 1, None

    def job(self, request: Request, after: Leg | None) -> Callable[[], Answer]:
        """The work of finding the next leg, safe to run on another thread."""
        unseen, errands = unseen_cells(self._ledger, self._context.sightings, after), self._errands(after)
        if self._itinerary is None:
            self._itinerary = self._new_itinerary(request, unseen)
        misses = {road: counts.copy() for road, counts in self._misses.items()}
        navigator = Navigator(self._field, replace(request, unseen=unseen, errands=errands, misses=misses))
        itinerary = self._itinerary
        return lambda: navigator.survey(itinerary)

    def journal_decisions(self) -> None:
        if self._itinerary and (fields := self._itinerary().unjournaled()):
            self._context.folder.record("decision", **fields)
            self._itinerary().mark_journaled()

    def wanted(self, leg: Leg, by_s: float = math.inf) -> dict[str, Mask]:
        """The cells that the leg should have shown by a time, and that still need showing."""
        sightings, roads = self._context.sightings, self._ledger.network.roads
        errands = sightings.errand_cells()
        found = {
            road: (due_s + _MISSED_AFTER_S <= by_s) & (sightings.unseen(road) | errands.get(road, False))
            for road, due_s in leg.due_s.items()
            if road in roads
        }
        return {road: cells for road, cells in found.items() if cells.any()}

    def count_misses(self, missed: dict[str, Mask], since_look: int) -> dict[str, str]:
        """Returns the roads to give up. A cell that was in the frame, but that the pilot could not see, is no miss."""
        given_up = {}
        for road, cells in missed.items():
            counts = self._misses.setdefault(road, np.zeros(len(cells), dtype=int))
            counts[cells & (self._context.sightings.last_look(road) < since_look)] += 1
            if counts.max() >= _MOST_PASSES:
                given_up[road] = f"part of it stayed out of the camera's frame on {_MOST_PASSES} passes"
        return given_up

    def still_matters(self, leg: Leg) -> bool:
        """Whether the findings leave the rest of a leg worth flying."""
        known, _ = hoped_knowledge(self._ledger, unseen_cells(self._ledger, self._context.sightings))
        errands = self._errands(None)
        if any(road not in leg.due_s for road in errands) or any(r not in known.network.roads for r in leg.due_s):
            return False
        if any(known.states.get(road) == "blocked" and road not in errands for road in leg.due_s):
            return False
        return self.wanted(leg).keys() <= relevant_roads(known) | errands.keys()

    def _errands(self, after: Leg | None) -> dict[str, Mask]:
        unflyable, promised = self._ledger.unflyable, after.due_s if after else {}
        errands = {
            road: cells for road, cells in self._context.sightings.errand_cells().items() if road not in unflyable
        }
        return {
            road: cells & np.isnan(promised[road]) if road in promised else cells for road, cells in errands.items()
        }

    def _new_itinerary(self, request: Request, unseen: dict[str, Mask]) -> Callable[[], Itinerary]:
        known, hoped = hoped_knowledge(self._ledger, unseen)
        position, length = _position(request.start), len(self._ledger.records)
        fuel, turning = fuel_of(self._field, None if request.fresh else request.usable_s), turning_of(request.handling)

        @cache
        def itinerary() -> Itinerary:
            situation = Situation(known, position, fuel, turning, self._field.detours(known.network))
            return Itinerary(self._context.strategy, situation, hoped, length)

        return itinerary


def _position(start: Motion) -> Position:
    return Position((start.last.x, start.last.y), None, None if start.last.circle else math.degrees(start.yaw) % 360)
