"""Works out the next leg. One over roads is planned off the link's thread, on copies of all that could change."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from bridge.aircraft.handling import Handling
from bridge.flight.area import OUT_OF_RANGE, FlightArea
from bridge.flight.energy import path_cost_s, with_margin
from bridge.flight.itinerary import Itinerary
from bridge.flight.leg import Duty, Leg
from bridge.mission.layout import ANCHOR_RADIUS_M, FIXED_SLOT_ITEMS
from bridge.route.cells import Mask, cell_count
from bridge.route.guidance import Motion, Waypoint
from bridge.route.shaping import CannotSee, Piece, Shaper
from planner.geometry import Floats
from planner.network import Network
from planner.strategy import Refuel

_MOST_WAYPOINTS = 45
_LOOK_AHEAD = 1.5
"""Cells are gathered for this many legs, so that the end of a leg is shaped for what follows."""


@dataclass(frozen=True)
class LegRequest:
    network: Network
    start: Motion
    handling: Handling
    usable_s: float
    """Flying left above the reserve, at the start."""
    unsure_s: float = 0.0
    leg_s: float = 150.0
    unseen: dict[str, Mask] = field(default_factory=dict)
    """The cells still to be shown. A road that is absent needs them all."""
    revisits: dict[str, Mask] = field(default_factory=dict)
    misses: dict[str, NDArray[np.int_]] = field(default_factory=dict)
    fresh: bool = False
    """The sortie began full and has seen nothing yet, so what it cannot reach, no sortie can."""


@dataclass(frozen=True)
class LegAnswer:
    """A leg, or roads to leave out before asking again. With neither, nothing is left to fly."""

    leg: Leg | None = None
    left_out: dict[str, str] = field(default_factory=dict)


class NoWayHome(Exception):
    def __init__(self) -> None:
        super().__init__("no way home from here clears the terrain and the fence")


@dataclass(frozen=True)
class _Target:
    road: str
    cells: NDArray[np.intp]
    reason: str | None


class Navigator:
    def __init__(self, area: FlightArea, request: LegRequest) -> None:
        self._area, self._request = area, request
        self._shaper = Shaper(area.router, request.handling)
        self._must_refuel = False

    def without_roads(self, duty: Duty) -> Leg:
        """A hold or the way home. A hold that the battery cannot afford becomes the way home."""
        return self._hold(duty) if duty.purpose == "hold" else self._home(duty)

    def _home(self, duty: Duty) -> Leg:
        for start in self._starts():
            if (way := self._way_home(start)) is not None and len(way) + 2 <= self._area.layout.slot_size:
                return Leg(duty, [_entry(start), *way], None)
        raise NoWayHome

    def _hold(self, duty: Duty) -> Leg:
        start = self._request.start
        way = self._way_home(Motion.circling(start.last))
        if way is None or not self._fits([start.last], way) or not self._affordable([], way):
            return self._home(Duty.HOME_FOR_FUEL)
        return Leg(duty, [_entry(start)], way)

    def survey(self, itinerary: Itinerary) -> LegAnswer:
        """Revisits come first, but one that needs a fresh battery waits while this one can still fly other roads."""
        answer = self._next_leg(itinerary)
        if answer.leg is None or answer.leg.duty is not Duty.HOME_FOR_FUEL or not self._request.revisits:
            return answer
        other = Navigator(self._area, replace(self._request, revisits={})).survey(itinerary)
        return other if other.leg or other.left_out else answer

    def _next_leg(self, itinerary: Itinerary) -> LegAnswer:
        targets = self._gather(itinerary)
        if not targets:
            return LegAnswer(self._home(Duty.HOME_FOR_FUEL)) if self._must_refuel else LegAnswer()
        request = self._request
        points = np.vstack([self._area.cells(request.network, each.road)[each.cells] for each in targets])
        owners = np.repeat(np.arange(len(targets)), [len(each.cells) for each in targets])
        first = targets[0]
        caution = int(request.misses[first.road][first.cells].max()) if first.road in request.misses else 0
        for start, care in dict.fromkeys((start, care) for care in (caution, 0) for start in self._starts()):
            if pieces := self._pieces(Shaper(self._area.router, request.handling, care), start, points):
                return self._longest_that_fits(start, pieces, targets, owners)
        if self._way_home(Motion.circling(request.start.last)) is None:
            raise NoWayHome  # The trouble is here, and not at the road.
        return LegAnswer(left_out={first.road: "no path that clears the terrain and the fence has it in view"})

    def _starts(self) -> list[Motion]:
        """If nothing can be flown from the aircraft's heading, a circle lets it leave in any."""
        return list(dict.fromkeys((self._request.start, Motion.circling(self._request.start.last))))

    def _gather(self, itinerary: Itinerary) -> list[_Target]:
        request, targets, count = self._request, [], 0
        for target in self._targets(itinerary):
            if len(target.cells):
                targets.append(target)
                count += len(target.cells)
            if count * 10 >= _LOOK_AHEAD * request.leg_s * request.handling.profile.speed_mps:
                break
        return targets

    def _targets(self, itinerary: Itinerary) -> Iterator[_Target]:
        request = self._request
        for road, mask in request.revisits.items():
            cells = np.flatnonzero(mask)
            ends = self._area.cells(request.network, road)[cells[[0, -1]] if len(cells) else [0, 0], :2]
            backwards = math.dist(ends[1], request.start[:2]) < math.dist(ends[0], request.start[:2])
            yield _Target(road, cells[::-1] if backwards else cells, None)
        for index, step in enumerate(itinerary):
            if isinstance(step, Refuel):
                if index == 0 and request.fresh:
                    continue
                self._must_refuel = True
                return
            unseen = request.unseen.get(step.road)
            cells = np.arange(cell_count(request.network, step.road)) if unseen is None else np.flatnonzero(unseen)
            forwards = step.start == request.network.roads[step.road].start
            yield _Target(step.road, cells if forwards else cells[::-1], step.reason)

    def _pieces(self, shaper: Shaper, start: Motion, points: Floats) -> list[Piece]:
        """Empty if not even the first cell can be shown. A later one that cannot is met again by the next leg."""
        pieces: list[Piece] = []
        try:
            for piece in shaper.pieces(start, points, 0.0 if start.last.circle else self._request.unsure_s):
                pieces.append(piece)
                long = sum(each.track.seconds for each in pieces) >= self._request.leg_s
                if len(piece.cells) and (long or sum(len(each.waypoints) for each in pieces) >= _MOST_WAYPOINTS):
                    break
        except CannotSee:
            while pieces and not len(pieces[-1].cells):
                pieces.pop()
        return pieces

    def _longest_that_fits(
        self, start: Motion, pieces: list[Piece], targets: list[_Target], owners: NDArray[np.intp]
    ) -> LegAnswer:
        """Drop pieces from the end until the slot and the battery hold the leg, its hold and its way home."""
        useful = next(index for index, piece in enumerate(pieces) if len(piece.cells)) + 1
        for count in range(len(pieces), 0, -1):
            waypoints = [waypoint for piece in pieces[:count] for waypoint in piece.waypoints]
            way = self._way_home(Motion.circling(waypoints[-1]))
            affordable = way is not None and self._affordable(waypoints, way)
            if way is not None and affordable and self._fits([start.last, *waypoints], way):
                return LegAnswer(self._leg(start, pieces[:count], way, targets, owners))
            if count == useful and way is None:
                break
            if count == useful and not affordable:
                return (
                    LegAnswer(left_out={targets[0].road: OUT_OF_RANGE})
                    if self._request.fresh
                    else LegAnswer(self._home(Duty.HOME_FOR_FUEL))
                )
        return LegAnswer(left_out={targets[0].road: "no way home from it clears the terrain and fits the mission"})

    def _leg(
        self, start: Motion, pieces: list[Piece], way: list[Waypoint], targets: list[_Target], owners: NDArray[np.intp]
    ) -> Leg:
        waypoints, rows, elapsed_s = [_entry(start)], [], 0.0
        due_s = np.full(len(owners), np.nan)
        for piece in pieces:
            track = piece.track
            rows.append(
                np.column_stack((track.poses[:, :2], track.times_s + elapsed_s, track.targets + len(waypoints)))
            )
            due_s[piece.cells] = piece.due_s + elapsed_s
            waypoints, elapsed_s = waypoints + piece.waypoints, elapsed_s + track.seconds
        by_road: dict[str, Floats] = {}
        for index, target in enumerate(targets):
            if np.isfinite(times_s := due_s[owners == index]).any():
                blank = np.full(cell_count(self._request.network, target.road), np.nan)
                cells = by_road.setdefault(target.road, blank)
                cells[target.cells] = np.fmin(cells[target.cells], times_s)
        reasons = {target.road: target.reason for target in targets}
        return Leg(Duty.SURVEY, waypoints, way, by_road, np.vstack(rows), pieces[-1].track.end, reasons)

    def _way_home(self, start: Motion) -> list[Waypoint] | None:
        way = self._shaper.way_to(start, self._area.overhead[:2])
        return way if way is not None and self._shaper.is_clear(start, way) else None

    def _fits(self, waypoints: list[Waypoint], way: list[Waypoint]) -> bool:
        return len(waypoints) + len(way) + FIXED_SLOT_ITEMS <= self._area.layout.slot_size

    def _affordable(self, waypoints: list[Waypoint], way: list[Waypoint]) -> bool:
        request = self._request
        flying_s = path_cost_s(request.start.last, [*waypoints, *way], request.handling) + self._area.landing_s
        return with_margin(flying_s) + request.handling.profile.hold_s <= request.usable_s


def _entry(start: Motion) -> Waypoint:
    return start.last._replace(radius_m=ANCHOR_RADIUS_M)
