"""Turns poses into passes. A pass is the time for which one cell of a road stays in the picture."""

from collections import deque
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from bridge.aircraft.profile import Camera
from bridge.coverage.position import Quality
from bridge.coverage.store import Moment, PassStore, Watch
from bridge.route.camera import REACH_PER_HEIGHT, Pose, in_frame
from bridge.route.cells import CELL_M
from planner.geometry import Floats

Looks = NDArray[np.int64]
CELL, FIRST, LAST, QUALITY = range(4)
"""The columns of a road's passes."""
QUALITIES = list(Quality)
SOUND = QUALITIES.index(Quality.SOUND)
LOOKS_PER_RUN = 10**9
BREAK_LOOKS = 25
"""A cell that is back in the picture within five seconds is on the same pass."""
_MARGIN_M = CELL_M / 2 + 2
"""So that the whole of a cell is in the frame, and not its middle alone."""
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
        self.look_at({})

    def look_at(self, cells: Mapping[str, Floats]) -> None:
        """Say which roads the pilot is asked to watch from now on."""
        self.watched = tuple(cells)
        self._points = np.vstack([np.empty((0, 3)), *cells.values()])
        self._bounds = np.cumsum([0, *(len(points) for points in cells.values())])

    def begin_watch(self) -> None:
        self.save()
        self.watch = Watch(self.look + 1, self.watch.camera)

    def add(self, time_s: float, pose: Pose, ground_m: float | None, quality: Quality) -> Moment:
        self.look += 1
        roads = []
        if self.watched:
            reach_m = REACH_PER_HEIGHT * self.watch.camera.max_height_m
            near = np.flatnonzero(np.abs(self._points[:, :2] - pose[:2]).max(axis=1) < reach_m)
            seen = near[in_frame(self.watch.camera, np.array([pose]), self._points[near], _MARGIN_M)[0]]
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
        if look > self.look or (watch := self.watch_at(look)) is None:
            return None
        first = max(look - _MOST_DELAY_LOOKS * bool(earlier_s), watch.first_look)
        if self.recent and self.recent[0].look <= first:
            moments = [self.recent[each - self.recent[0].look] for each in range(first, look + 1)]
        else:
            moments = self.store.moments(first, look)
        if not moments or moments[-1].look != look:
            return None
        return next((each for each in reversed(moments) if each.time_s <= moments[-1].time_s - earlier_s), moments[0])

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
