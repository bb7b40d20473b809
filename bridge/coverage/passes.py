"""Turns poses into passes. A pass is the time for which one cell of a road stays in the picture.

It begins once the cell has been there, with no break, for long enough to be judged.
"""

from collections import deque
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from bridge.aircraft.profile import Camera
from bridge.airspace.sight import Ground, is_hidden
from bridge.coverage.calibration import Calibration
from bridge.coverage.position import Quality
from bridge.coverage.store import Moment, PassStore, Watch
from bridge.coverage.trail import Trail
from bridge.route.camera import LEAST_IN_VIEW_S, REACH_PER_HEIGHT, Pose, in_frame, judging
from bridge.route.cells import CELL_M
from planner.geometry import Floats

Looks = NDArray[np.int64]
CELL, FIRST, LAST, QUALITY = range(4)
"""The columns of a road's passes."""
QUALITIES = list(Quality)
SOUND = QUALITIES.index(Quality.SOUND)
LOOKS_PER_RUN = 10**9
LOOKS_PER_S = 5
"""At most."""
BREAK_LOOKS = 5 * LOOKS_PER_S
"""A cell that is back in the picture within five seconds is on the same pass."""
_MARGIN_M = CELL_M / 2 + 2
"""So that the whole of a cell is in the frame, and not its middle alone."""
_UNBROKEN_S = 1.5
"""Between reports farther apart than this, a cell may have left the frame and come back."""
_RECENT_MOMENTS = 1500
_MOST_DELAY_LOOKS = 1000
_KEPT_ROADS = 200


class Passes:
    def __init__(self, store: PassStore, camera: Camera, run: int) -> None:
        self.store = store
        self.look = max(run, store.last_look() // LOOKS_PER_RUN + 1) * LOOKS_PER_RUN
        self.watch = Watch(self.look + 1, camera)
        self.recent: deque[Moment] = deque(maxlen=_RECENT_MOMENTS)
        self._roads: dict[str, Looks] = {}
        """The passes of the roads that were used last, the latest at the end."""
        self._unsaved_moments: list[Moment] = []
        self._unsaved: dict[tuple[str, int, int], tuple[str, int, int, int, str]] = {}
        self.calibration = Calibration()
        self.watched: tuple[str, ...] = ()
        self._entered_s, self._bounds = np.empty(0), np.zeros(1, dtype=int)
        """For each watched cell, since when it has been in the frame; infinite if it is not."""
        self.look_at({})

    def look_at(self, cells: Mapping[str, Floats], hills: Ground | None = None) -> None:
        """Say which roads the pilot is asked to watch from now on."""
        entered_s = dict(zip(self.watched, np.split(self._entered_s, self._bounds[1:-1]), strict=False))
        self._entered_s = np.concatenate([[], *(entered_s.get(r, np.full(len(cells[r]), np.inf)) for r in cells)])
        self.watched, self._hills = tuple(cells), hills
        self._points = np.vstack([np.empty((0, 3)), *cells.values()])
        self._bounds = np.cumsum([0, *(len(points) for points in cells.values())])

    def begin_watch(self) -> None:
        self.save()
        self.watch = Watch(self.look + 1, self.watch.camera)

    def add(self, time_s: float, pose: Pose, ground_m: float | None, quality: Quality) -> Moment:
        self.look += 1
        roads = []
        if self.watched:
            seen = self._held(time_s, pose, quality)
            owners = np.searchsorted(self._bounds, seen, side="right") - 1
            for owner in dict.fromkeys(owners.tolist()):
                roads.append(self.watched[owner])
                self._extend(roads[-1], (seen[owners == owner] - self._bounds[owner]).tolist(), quality)
        shown = (self.watched, tuple(roads)) if quality is Quality.SOUND else ((), ())
        self.recent.append(Moment(self.look, time_s, pose, ground_m, quality, *shown))
        self._unsaved_moments.append(self.recent[-1])
        return self.recent[-1]

    def save(self) -> None:
        if self._unsaved_moments:
            self.store.add(self.watch, self._unsaved_moments, self._unsaved.values())
            self._unsaved_moments, self._unsaved = [], {}

    def over(self, road: str) -> Looks:
        """A row for each pass over a cell of the road, oldest first."""
        rows = self._roads.pop(road, None)
        if rows is None:
            if len(self._roads) > _KEPT_ROADS:
                self.save()
                del self._roads[next(iter(self._roads))]
            stored = [(*row[:3], QUALITIES.index(row[3])) for row in self.store.passes(road)]
            rows = np.array(stored, dtype=np.int64).reshape(-1, 4)
        self._roads[road] = rows
        return rows

    def watch_at(self, look: int) -> Watch | None:
        return self.watch if look >= self.watch.first_look else self.store.watch_at(look)

    def moment(self, look: int, earlier_s: float = 0.0) -> Moment | None:
        """The moment `earlier_s` before a look, or the first of its watch. None if no such look is stored."""
        moments = self._round(look, _MOST_DELAY_LOOKS * (earlier_s > 0), 0)
        if not moments:
            return None
        return next((each for each in reversed(moments) if each.time_s <= moments[-1].time_s - earlier_s), moments[0])

    def trail(self, look: int, before_s: float, after_s: float = 0.0) -> Trail | None:
        """At least so much on each side of a look, as far as its watch goes. None if no such look is stored."""
        moments = self._round(look, *(round(LOOKS_PER_S * (max(seconds, 0) + 1)) for seconds in (before_s, after_s)))
        return Trail(moments, next(each.time_s for each in moments if each.look == look)) if moments else None

    def _round(self, look: int, before: int, after: int) -> list[Moment]:
        if look > self.look or (watch := self.watch_at(look)) is None:
            return []
        first, last = max(look - before, watch.first_look), min(look + after, self.look)
        if after and watch != self.watch:
            last = min(last, (self.store.next_watch(watch) or self.watch.first_look) - 1)
        if self.recent and self.recent[0].look <= first:
            return [self.recent[each - self.recent[0].look] for each in range(first, last + 1)]
        moments = self.store.moments(first, last)
        return moments if any(each.look == look for each in moments) else []

    def _held(self, time_s: float, pose: Pose, quality: Quality) -> NDArray[np.intp]:
        """The watched cells that are in the frame now, and have been for long enough."""
        known, reach_m = self.calibration, REACH_PER_HEIGHT * self.watch.camera.max_height_m
        seen = np.flatnonzero(np.abs(self._points[:, :2] - pose[:2]).max(axis=1) < reach_m)
        camera, points = judging(self.watch.camera, known.margin_deg), known.on_ground(self._points[seen])
        seen = seen[in_frame(camera, np.array([pose]), points, _MARGIN_M, known.mount)[0]]
        if self._hills and len(seen):
            seen = seen[~is_hidden(self._hills, np.array([pose[:3]]), self._points[seen])]
        before = self.recent[-1] if self.recent else None
        is_unbroken = before is not None and time_s - before.time_s <= _UNBROKEN_S and before.quality is quality
        entered_s = np.minimum(self._entered_s[seen], time_s) if is_unbroken else np.full(len(seen), time_s)
        self._entered_s.fill(np.inf)
        self._entered_s[seen] = entered_s
        return seen[time_s - entered_s >= LEAST_IN_VIEW_S - 0.05]

    def _extend(self, road: str, cells: list[int], quality: Quality) -> None:
        rows, code = self.over(road), QUALITIES.index(quality)
        since = max(self.look - BREAK_LOOKS, self.watch.first_look)
        lately = np.flatnonzero(rows[:, LAST] >= since)
        latest = {row[CELL]: (index, row) for index, row in zip(lately.tolist(), rows[lately].tolist(), strict=True)}
        begun = []
        for cell in cells:
            index, row = latest.get(cell, (0, None))
            if row is not None and row[QUALITY] == code:
                rows[index, LAST], first = self.look, row[FIRST]
            else:
                begun.append((cell, first := self.look, self.look, code))
            self._unsaved[road, cell, first] = (road, cell, first, self.look, quality.value)
        if begun:
            self._roads[road] = np.vstack((rows, begun))
