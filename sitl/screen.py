"""The video as the scripted pilot has it: frames that come late, can be paused, and show what is on the ground."""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bridge.coverage.store import Moment
from bridge.survey.orders import Shot, Tap
from bridge.survey.survey import Survey
from planner.geometry import XY, Floats
from sitl.optics import Optics

CATCH_UP_SPEED = 1.5
_KEPT_FRAMES = 1500
_LOWEST_M = 25.0
_FARTHEST_PER_HEIGHT = math.tan(math.radians(68))


class ShownFrame(NamedTuple):
    moment: Moment
    """What it really shows."""
    shot: Shot
    """What the console takes it for."""


class Screen:
    def __init__(self, survey: Survey, optics: Optics) -> None:
        self._survey, self._optics = survey, optics
        self.shown: deque[ShownFrame] = deque(maxlen=_KEPT_FRAMES)
        self.now_s = -math.inf
        """The vehicle's clock."""
        self._coming: deque[Moment] = deque()
        self._look, self._played_s = survey.passes.look, -math.inf

    @property
    def is_live(self) -> bool:
        return self._played_s >= self.now_s

    def receive(self, is_paused: bool) -> None:
        passes, before_s = self._survey.passes, self.now_s
        fresh = min(passes.look - self._look, len(passes.recent))
        self._coming.extend(passes.recent[index] for index in range(-fresh, 0))
        if fresh:
            self._look, self.now_s = passes.look, passes.recent[-1].time_s
        if not is_paused:
            is_first = math.isinf(self._played_s)
            self._played_s = self.now_s if is_first else self._played_s + CATCH_UP_SPEED * (self.now_s - before_s)
            self._played_s = min(self._played_s, self.now_s)

    def next_frame(self, is_ending: bool) -> ShownFrame | None:
        """With `is_ending`, no more moments are to be expected, so the lag is not waited for."""
        if not self._coming or not (is_ending or self._coming[0].time_s + self._optics.lag_s <= self._played_s):
            return None
        self.shown.append(self._stamped(self._coming[0], self._coming))
        self._coming.popleft()
        return self.shown[-1]

    def recorded(self, first_look: int, last_look: int) -> list[ShownFrame]:
        moments = self._survey.passes.store.moments(first_look, last_look)
        return [self._stamped(moment, moments[index : index + 20]) for index, moment in enumerate(moments)]

    def find(self, frame: ShownFrame, places: Floats) -> Floats:
        """Where each place on the ground is in a frame; NaN if it cannot be made out there."""
        pose, found = frame.moment.pose, np.full((len(places), 2), np.nan)
        if frame.moment.ground_m is None:
            return found
        camera, level_m = self._survey.settings.profile.camera, np.hypot(*(places - pose[:2]).T)
        near = np.flatnonzero(level_m < _FARTHEST_PER_HEIGHT * (pose.alt_m - frame.moment.ground_m + 150))
        if not len(near):
            return found
        points = np.column_stack((places[near], self._ground_m(frame.moment, places[near])))
        height_m = pose.alt_m - points[:, 2]
        is_plain = (height_m > _LOWEST_M) & (level_m[near] < _FARTHEST_PER_HEIGHT * height_m)
        is_plain &= height_m < 1.2 * camera.max_height_m
        if is_plain.any():
            found[near[is_plain]] = self._optics.in_picture(camera, pose, points[is_plain])
        for index, point in zip(near, points, strict=True):
            if np.isfinite(found[index, 0]) and self._is_behind_a_hill(frame.moment, point):
                found[index] = np.nan
        return found

    def tap(self, frames: Sequence[ShownFrame], place: XY, off_m: XY) -> Tap | None:
        """In the frame that has the place nearest its middle. The finger is off by so much on the ground."""
        spots = np.array([self.find(frame, np.array([place, np.add(place, off_m)])) for frame in frames])
        if not len(spots) or np.isnan(apart := np.abs(spots - 0.5).max(axis=(1, 2))).all():
            return None
        best = int(np.nanargmin(apart))
        return Tap(**frames[best].shot.model_dump(), x=spots[best, 1, 0], y=spots[best, 1, 1])

    def _stamped(self, moment: Moment, later: Sequence[Moment]) -> ShownFrame:
        shown_s, latest = moment.time_s + self._optics.lag_s, moment
        for each in later:
            if each.time_s > shown_s:
                break
            latest = each
        return ShownFrame(moment, Shot(look=latest.look, after_s=shown_s - latest.time_s))

    def _ground_m(self, moment: Moment, places: Floats) -> Floats:
        terrain, under_m = self._survey.settings.terrain, moment.ground_m or 0.0
        if terrain is None:
            return np.full(len(places), under_m)
        plane = self._survey.ledger.network.plane
        heights_m = terrain.elevation_m(plane.lonlat_array(np.vstack((moment.pose[:2], places[:, :2]))))
        return np.asarray(under_m + heights_m[1:] - heights_m[0])

    def _is_behind_a_hill(self, moment: Moment, point: Floats) -> bool:
        if self._survey.settings.terrain is None:
            return False
        line = np.linspace(point, moment.pose[:3], 20)[1:]
        return bool((self._ground_m(moment, line) > line[:, 2] + 5).any())
