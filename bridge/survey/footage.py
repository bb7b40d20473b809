"""What a frame of the video showed, from the stored moments, the camera and the ground."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bridge.airspace.sight import Ground
from bridge.airspace.terrain import Terrain
from bridge.coverage.calibration import Calibration
from bridge.coverage.locating import Viewer
from bridge.coverage.passes import LOOKS_PER_RUN, Passes
from bridge.coverage.store import Moment
from bridge.coverage.trail import Trail
from bridge.route.camera import half_sides
from bridge.survey.orders import Shot, Tap
from planner.geometry import XY, Floats
from planner.network import Network

_MOST_LAG_S = 3.0


@dataclass(frozen=True)
class Clip:
    """The flight up to one frame."""

    viewer: Viewer
    trail: Trail
    time_s: float
    """Of that frame on the trail, by the stated delay."""

    @property
    def pose(self) -> Floats:
        """The likeliest, as one row."""
        return self.trail.at(self.time_s - self.viewer.calibration.lag_s)

    def times_s(self, seconds: float = 0.0) -> tuple[float, float]:
        """The first and last time that the frames of so many seconds may show."""
        least_s, most_s = self.viewer.calibration.lags_s
        return self.time_s - most_s - seconds, self.time_s - least_s

    def first_look(self, seconds: float) -> int:
        return self.trail.moments[self.trail.between(*self.times_s(seconds))[0]].look

    def is_known(self, seconds: float = 0.0) -> bool:
        return self.trail.is_known(*self.times_s(seconds))

    def in_lens(self, tap: Tap) -> XY:
        across, along = half_sides(self.viewer.camera)
        return (2 * tap.x - 1) * across, (1 - 2 * tap.y) * along


class Footage:
    def __init__(self, network: Callable[[], Network], passes: Passes, terrain: Terrain | None) -> None:
        self._network, self._passes, self._terrain = network, passes, terrain

    def calibration(self, look: int) -> Calibration:
        """An earlier run may have had another camera, or another stated delay."""
        is_of_this_run = look // LOOKS_PER_RUN == self._passes.look // LOOKS_PER_RUN
        return self._passes.calibration if is_of_this_run else Calibration()

    def clip(self, shot: Shot, seconds: float = 0.0) -> Clip | None:
        """None if the look is not stored, or the aircraft was not flying."""
        time_s, watch = shot.after_s - shot.delay_s, self._passes.watch_at(shot.look)
        trail = self._passes.trail(shot.look, seconds + _MOST_LAG_S - time_s, time_s + _MOST_LAG_S)
        if trail is None or watch is None:
            return None
        flying = next((moment for moment in reversed(trail.moments) if moment.ground_m is not None), None)
        if flying is None:
            return None
        viewer = Viewer(self._network(), watch.camera, self.calibration(shot.look), self._ground(flying))
        return Clip(viewer, trail, time_s)

    def _ground(self, moment: Moment) -> Ground:
        """As the flight had it at that moment, with its allowance for the altimeter."""
        terrain, plane, under_m = self._terrain, self._network().plane, moment.ground_m or 0.0
        if terrain is None:
            return lambda points: np.full(len(points), under_m)
        bias_m = under_m - float(terrain.elevation_m(plane.lonlat_array([moment.pose[:2]]))[0])
        return lambda points: (
            terrain.elevation_m(plane.lonlat_array(points[:, :2])) + (0 if math.isnan(bias_m) else bias_m)
        )
