"""A scripted pilot who works as a person does, with the orders that the page sends. It is never told a road's id."""

import contextlib
import math
import random
import uuid
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from bridge.coverage.calibration import MOST_TAPS
from bridge.coverage.passes import LOOKS_PER_S
from bridge.findings.blocks import standing_blocks
from bridge.findings.marks import Mark
from bridge.flight.states import Action
from bridge.survey.orders import Correction, Instruction, JunctionTap, LatLon, Refused, Verdict
from bridge.survey.publisher import candidates
from bridge.survey.survey import Survey
from planner.geometry import XY, LonLat
from sitl.optics import AS_STATED, Optics
from sitl.screen import Screen, ShownFrame

_CHORES: tuple[Action, ...] = ("accept-landing", "fresh-battery", "launch")
_REACTION_S = (1.0, 3.0, 10.0)
"""The least, the median and the most."""
_HABIT_S, _TAPPING_S, _CHOOSING_S = (6.0, 20.0), (2.0, 5.0), (1.0, 3.0)
_FINGER_M = 10.0
_GLIMPSE_S = 0.5
_JUST_NOW_S = 15.0
_HALF_ROAD_M = 3.5
"""A block that is this near to a second road lies on both, as far as the eye can tell."""
_CALIBRATE_EVERY_S = 10.0
_REMEMBERED_S = 60

Errand = Iterator[float]
"""What takes the pilot's eyes off the live picture. It yields the seconds that each step takes."""


@dataclass(frozen=True)
class Manner:
    seed: int = 0
    calibrates: bool = True
    is_perfect: bool = False
    """A yardstick: with a camera that is as stated, it gives each block's exact place as soon as that shows."""


class ScriptedPilot:
    def __init__(self, survey: Survey, blocks: Sequence[LonLat], manner: Manner) -> None:
        """`blocks` is the hidden truth. The pilot learns of one only when a frame shows it."""
        self._survey, self._is_perfect, self._dice = survey, manner.is_perfect, random.Random(manner.seed)
        self.optics = AS_STATED if manner.is_perfect else Optics.flawed(self._dice)
        self._screen = Screen(survey, self.optics)
        self._blocks = np.array([survey.ledger.network.plane.xy(block) for block in blocks]).reshape(-1, 2)
        self._taps_left = MOST_TAPS if manner.calibrates and not manner.is_perfect else 0
        self._marks: dict[int, str] = {}
        self._glimpsed_s: dict[int, float] = {}
        self._due: dict[int, tuple[float, int]] = {}
        """For each block that it has noticed: when it will press the key, and the look at which it noticed."""
        self._errand: Errand | None = self._take_up_again(survey.passes.store.last_look(survey.passes.look))
        self._busy_until_s = self._open_s = self._calibrate_s = -math.inf
        self._answer_s = math.inf

    def attend(self) -> None:
        """Call it after every tick of the survey."""
        survey, screen = self._survey, self._screen
        for chore in _CHORES:
            if chore in survey.actions():
                survey.submit(Instruction(action=chore))
        # Its only clock is the vehicle's, so in a silence it finishes what it had in mind.
        is_ending = survey.autopilot is None or survey.autopilot.is_silent
        screen.receive(is_paused=self._errand is not None)
        while self._is_free(is_ending):
            if due := [block for block, (due_s, _) in self._due.items() if is_ending or due_s <= screen.now_s]:
                self._errand = self._mark(due[0])
            elif frame := screen.next_frame(is_ending):
                self._watch(frame)
            else:
                self._answer()
                return

    def _is_free(self, is_ending: bool) -> bool:
        while self._errand is not None and (is_ending or self._screen.now_s >= self._busy_until_s):
            if (takes_s := next(self._errand, None)) is None:
                self._errand = None
            else:
                self._busy_until_s = self._screen.now_s + takes_s
                if takes_s == 0:  # The laptop could not store an order.
                    break
        return self._errand is None

    def _reaction_s(self) -> float:
        least_s, median_s, most_s = _REACTION_S
        return (
            0.0 if self._is_perfect else min(max(self._dice.lognormvariate(math.log(median_s), 0.6), least_s), most_s)
        )

    def _watch(self, frame: ShownFrame) -> None:
        time_s, in_view = frame.moment.time_s, self._in_view(frame)
        self._glimpsed_s = {block: self._glimpsed_s.get(block, time_s) for block in in_view}
        for block, since_s in self._glimpsed_s.items():
            if time_s - since_s >= _GLIMPSE_S and block not in self._due and not self._is_marked(block):
                self._due[block] = (self._screen.now_s + self._reaction_s(), frame.shot.look)

    def _in_view(self, frame: ShownFrame) -> list[int]:
        return np.flatnonzero(np.isfinite(self._screen.find(frame, self._blocks)[:, 0])).tolist()

    def _is_marked(self, block: int) -> bool:
        """Its own mark is still in the list, and nobody has asked for another look there."""
        ledger = self._survey.ledger
        mark = ledger.marks.get(self._marks.get(block, ""))
        roads = [road for road in mark.roads if mark in standing_blocks(ledger, road)] if mark else []
        return bool(roads) and not ledger.revisits.keys() & roads

    def _answer(self) -> None:
        """It says "open" by habit, also between seeing a block and pressing the key for it."""
        survey, screen, sortie = self._survey, self._screen, self._survey.sortie
        if not screen.shown:
            return
        frame, now_s = screen.shown[-1], screen.now_s
        is_asked = sortie is None or sortie.is_asking or (self._is_perfect and not frame.moment.roads)
        if not (roads := survey.backlog.awaiting(frame.shot.look)):
            self._answer_s = math.inf
        elif is_asked and math.isinf(self._answer_s):
            self._answer_s = now_s + self._reaction_s()
        if roads and now_s >= min(self._open_s, self._answer_s):
            self._open_s, self._answer_s = now_s + self._dice.uniform(*_HABIT_S), math.inf
            with contextlib.suppress(Refused):
                survey.submit(Verdict(id=uuid.uuid4().hex, kind="open", roads=roads, **frame.shot.model_dump()))
        elif self._taps_left and sortie and screen.is_live and not frame.moment.roads and now_s >= self._calibrate_s:
            self._calibrate_s = now_s + _CALIBRATE_EVERY_S
            self._errand = None if self._due else self._calibrate()

    def _mark(self, block: int) -> Errand:
        shown, (_, noticed) = self._screen.shown, self._due.pop(block)
        since_s = shown[-1].moment.time_s - _JUST_NOW_S
        yield from self._press(block, [f for f in shown if f.moment.time_s >= since_s or f.shot.look >= noticed])

    def _press(self, block: int, frames: Sequence[ShownFrame]) -> Errand:
        survey, order_id = self._survey, uuid.uuid4().hex
        lon, lat = survey.ledger.network.plane.lonlat(self._place(block))
        place = LatLon(lat=lat, lon=lon) if self._is_perfect else None
        shot, shown = frames[-1].shot.model_dump(), [(frames[0].shot.look, frames[-1].shot.look)]
        while order_id not in survey.ledger.marks:  # It never goes on past a block that was not stored.
            try:
                survey.submit(Verdict(id=order_id, kind="blocked", roads=[], place=place, shown=shown, **shot))
            except Refused:
                yield 0
        self._marks[block] = order_id
        yield from self._say_where(order_id, block, frames)

    def _say_where(self, mark_id: str, block: int, frames: Sequence[ShownFrame]) -> Errand:
        survey = self._survey
        if self._unplaced(mark_id) and (tap := self._screen.tap(frames, self._place(block), self._slip_m())):
            yield self._dice.uniform(*_TAPPING_S)
            with contextlib.suppress(Refused):
                survey.submit(Correction(id=uuid.uuid4().hex, verdict=mark_id, tap=tap))
        if self._unplaced(mark_id):
            yield self._dice.uniform(*_CHOOSING_S)
        while (mark := self._unplaced(mark_id)) and (roads := self._recognise(mark, block)):
            road, among = (roads[0], []) if len(roads) == 1 else (None, roads)
            try:
                survey.submit(Correction(id=uuid.uuid4().hex, verdict=mark_id, road=road, among=among))
                return
            except Refused:
                yield 0

    def _unplaced(self, mark_id: str) -> Mark | None:
        return next((mark for mark in self._survey.ledger.to_be_placed() if mark.id == mark_id), None)

    def _apart_m(self, mark: Mark, block: int) -> list[tuple[float, str]]:
        """From the block to each line that the console offers, the nearest first."""
        ledger, point = self._survey.ledger, shapely.Point(self._place(block))
        return sorted(
            (min(point.distance(shapely.LineString(ledger.network.plane.xy_array(n))) for n in each.lines), each.road)
            for each in candidates(ledger, mark)
        )

    def _recognise(self, mark: Mark, block: int) -> list[str]:
        """A person knows a road in the picture by its shape, such as the left branch of a fork."""
        return [road for apart_m, road in self._apart_m(mark, block) if apart_m <= _HALF_ROAD_M]

    def _calibrate(self) -> Errand:
        survey, view = self._survey, self._survey.calibrator.view(0)
        if view.fine or view.next is None:
            return
        frames = [frame for frame in self._screen.shown if frame.shot.look >= view.next.look][:1]
        if tap := self._screen.tap(frames, survey.ledger.network.xy[view.next.junction], self._slip_m()):
            self._taps_left -= 1
            yield self._dice.uniform(*_TAPPING_S)
            with contextlib.suppress(Refused):
                survey.submit(JunctionTap(junction=view.next.junction, tap=tap))

    def _take_up_again(self, last_look: int) -> Errand:
        """A person outlives the program, and still has in mind what was on the screen when it stopped."""
        for mark in self._survey.ledger.to_be_placed():
            frames = self._screen.recorded(*mark.sighted) if mark.sighted else []
            if seen := {block for frame in frames for block in self._in_view(frame)}:
                block = min(seen, key=lambda block: self._apart_m(mark, block)[0])
                self._marks[block] = mark.id
                yield from self._say_where(mark.id, block, frames)
        frames = self._screen.recorded(last_look - _REMEMBERED_S * LOOKS_PER_S, last_look)
        last_seen = {block: index for index, frame in enumerate(frames) for block in self._in_view(frame)}
        for block, index in last_seen.items():
            if block not in self._marks:
                yield from self._press(block, frames[max(index - 50, 0) : index + 1])

    def _place(self, block: int) -> XY:
        return self._blocks[block, 0], self._blocks[block, 1]

    def _slip_m(self) -> XY:
        off_m, angle = self._dice.uniform(0, _FINGER_M), self._dice.uniform(0, math.tau)
        return off_m * math.sin(angle), off_m * math.cos(angle)
