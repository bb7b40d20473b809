"""Which cells of which roads were in the picture, and which of those still wait for a verdict."""

from collections import deque
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bridge.aircraft.profile import Camera
from bridge.route.camera import REACH_PER_HEIGHT, Pose, in_frame
from bridge.route.cells import CELL_M, cell_count
from bridge.survey.ledger import Ledger
from bridge.survey.marks import SHARE_TOLERANCE, Span, Stretch
from planner.geometry import Floats

Mask = NDArray[np.bool_]
LOOKS_PER_RUN = 10**9
_MARGIN_M = CELL_M / 2 + 2
"""So that the whole of a cell is in the frame, and not its middle alone."""
_KEPT_FRAMES = 3000
_NEVER = -1
_SAME_PASS_LOOKS = 25


@dataclass(frozen=True)
class Frame:
    look: int
    time_s: float
    pose: Pose
    watched: tuple[str, ...]
    """The roads that the pilot was asked to look at."""
    roads: tuple[str, ...]
    """Those of them that were in the picture."""


def runs(mask: Mask) -> list[tuple[int, int]]:
    """The first cell of each run of set cells, and the cell after its last."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _within(spans: Iterable[Span], count: int) -> Mask:
    edges, mask = np.arange(count + 1) / count, np.zeros(count, dtype=bool)
    for start, end in spans:
        mask |= (edges[:-1] >= start - SHARE_TOLERANCE) & (edges[1:] <= end + SHARE_TOLERANCE)
    return mask


class Sightings:
    """Kept in memory only: what was seen but not judged when the program stopped is flown again."""

    def __init__(self, ledger: Ledger, camera: Camera, run: int) -> None:
        self._ledger, self._camera = ledger, camera
        self.look = run * LOOKS_PER_RUN
        self.frames: deque[Frame] = deque(maxlen=_KEPT_FRAMES)
        self.cells_seen = 0
        self._first: dict[str, NDArray[np.int64]] = {}
        """For each cell that awaits a verdict, the first look that held it."""
        self._last: dict[str, NDArray[np.int64]] = {}
        self._doubted: dict[str, NDArray[np.int64]] = {}
        """For each cell that does not count on this pass, the latest look of the pass."""
        self._errands: dict[str, dict[str, Mask]] = {}
        self._confirmed: dict[str, Mask] = {}
        self._version = -1
        self.watch({})

    def watch(self, cells: Mapping[str, Floats]) -> None:
        self._watched = tuple(cells)
        self._points = np.vstack([np.empty((0, 3)), *cells.values()])
        self._bounds = np.cumsum([0, *(len(points) for points in cells.values())])

    def add(self, time_s: float, pose: Pose, counts: bool) -> None:
        """One moment of the flight. It `counts` only while the pilot has nothing to do but watch."""
        self.look += 1
        roads = []
        if counts and self._watched:
            reach_m = REACH_PER_HEIGHT * self._camera.max_height_m
            near = np.flatnonzero(np.abs(self._points[:, :2] - pose[:2]).max(axis=1) < reach_m)
            seen = near[in_frame(self._camera, np.array([pose]), self._points[near], _MARGIN_M)[0]]
            owners = np.searchsorted(self._bounds, seen, side="right") - 1
            for owner in np.unique(owners).tolist():
                if self._watched[owner] in self._ledger.network.roads:
                    roads.append(self._watched[owner])
                    self._saw(roads[-1], seen[owners == owner] - self._bounds[owner])
        self.frames.append(Frame(self.look, time_s, pose, self._watched if counts else (), tuple(roads)))

    def frame(self, look: int, earlier_s: float = 0.0) -> Frame | None:
        """The frame `earlier_s` before a look. None if the look is not one of this run's recent ones."""
        if not self.frames or not self.frames[0].look <= look <= self.look:
            return None
        index = look - self.frames[0].look
        time_s = self.frames[index].time_s - earlier_s
        while index > 0 and self.frames[index].time_s > time_s:
            index -= 1
        return self.frames[index]

    def last_look(self, road: str) -> NDArray[np.int64]:
        """For each cell, the latest look that held it."""
        if road not in self._last:
            self._last[road] = np.full(cell_count(self._ledger.network, road), _NEVER, dtype=np.int64)
        return self._last[road]

    def settled(self, road: str) -> Mask:
        """The cells that need no more verdicts."""
        self._catch_up()
        if road not in self._confirmed:
            count, finding = cell_count(self._ledger.network, road), self._ledger.findings.get(road)
            spans = [] if finding is None else [(0.0, 1.0)] if finding.verdict == "blocked" else finding.passable
            self._confirmed[road] = _within(spans, count)
        return self._confirmed[road]

    def pending(self, road: str, through: int | None = None) -> Mask:
        settled = self.settled(road)
        if road not in self._first:
            return np.zeros_like(settled)
        first = self._first[road]
        return (first != _NEVER) & (first <= (self.look if through is None else through)) & ~settled

    def awaiting(self, through: int | None = None) -> list[str]:
        self._catch_up()
        return [road for road in self._first if self.pending(road, through).any()]

    def unseen(self, road: str) -> Mask:
        return ~(self.settled(road) | self.pending(road))

    def errand_cells(self) -> dict[str, Mask]:
        self._catch_up()
        cells: dict[str, Mask] = {}
        for masks in self._errands.values():
            for road, mask in masks.items():
                cells[road] = cells.get(road, False) | mask
        return cells

    def errands_done(self) -> list[str]:
        self._catch_up()
        return [errand for errand, masks in self._errands.items() if not any(mask.any() for mask in masks.values())]

    def stretches(self, roads: Iterable[str], through: int) -> list[Stretch]:
        """What awaits a verdict on these roads and had been in view by a look."""
        found = []
        for road in roads:
            mask = self.pending(road, through)
            found += [Stretch(road, round(a / len(mask), 6), round(b / len(mask), 6)) for a, b in runs(mask)]
        return found

    def forget(self, road: str, cells: Mask) -> None:
        """These cells no longer await a verdict. Unless one has settled them, they are flown again."""
        if road in self._first:
            self._first[road][cells] = _NEVER
            if (self._first[road] == _NEVER).all():
                del self._first[road]

    def doubt(self, road: str, cells: Mask) -> None:
        """These cells count only when they come into the picture afresh."""
        self._doubted.setdefault(road, np.full(len(cells), _NEVER, dtype=np.int64))[cells] = self.look
        self.forget(road, cells)

    def doubt_round(self, point: Floats, radius_m: float) -> None:
        for index, road in enumerate(self._watched):
            cells = self._points[self._bounds[index] : self._bounds[index + 1]]
            self.doubt(road, np.hypot(*(cells[:, :2] - point).T) <= radius_m)

    def blank(self, since: int, until: int) -> None:
        """The looks in this range showed the pilot nothing."""
        for road, first in list(self._first.items()):
            last, struck = self.last_look(road), (first >= since) & (first <= until)
            first[struck] = last[struck]
            self.forget(road, struck & (last <= until))

    def _saw(self, road: str, cells: NDArray[np.intp]) -> None:
        self.last_look(road)[cells] = self.look
        for masks in self._errands.values():
            if road in masks:
                masks[road][cells] = False
        if (doubted := self._doubted.get(road)) is not None:
            same_pass = self.look - doubted[cells] <= _SAME_PASS_LOOKS
            doubted[cells[same_pass]] = self.look
            cells = cells[~same_pass]
        if len(new := cells[self.unseen(road)[cells]]):
            self._first.setdefault(road, np.full_like(self._last[road], _NEVER))[new] = self.look
            self.cells_seen += len(new)

    def _catch_up(self) -> None:
        """With the ledger."""
        ledger = self._ledger
        if self._version == ledger.version and self._errands.keys() == ledger.errands.keys():
            return
        self._version, self._confirmed = ledger.version, {}
        self._errands = {
            errand: {
                road: self._errands.get(errand, {}).get(road, self._touching(road, start, end))
                for road, start, end in stretches
            }
            for errand, stretches in ledger.errands.items()
        }
        for road in list(self._first):
            if road in ledger.network.roads:
                self.forget(road, self.settled(road))
            else:
                del self._first[road]

    def _touching(self, road: str, start: float, end: float) -> Mask:
        count = cell_count(self._ledger.network, road)
        return _within([(start - 1 / count, end + 1 / count)], count)
