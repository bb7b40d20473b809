"""How the real picture differs from the stated camera and the map, as found from taps on known junctions.

For each possible lag, the mount's three angles and the map's shift are a linear least-squares problem. The lags that
fit nearly as well as the best are kept as a range, since in a turn a tenth of a second moves the picture by 10 m.
On a straight road a lag looks just like a tilt, so the doubt about all six unknowns is kept as one covariance.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from bridge.aircraft.profile import Camera
from bridge.coverage.trail import Trail
from bridge.route.camera import SKEW_ALLOWED_DEG, SQUARE, Mount, half_sides, in_lens
from planner.geometry import XY, Floats

LAGS_S = np.arange(-0.5, 2.5, 0.02)
"""Beyond the stated delay."""
MOST_TAPS = 12
_UNTAPPED_LAGS_S = (-0.5, 1.2)
_SPREADS = np.array([*np.radians([2.0, 2.0, 2.0]), 3.0, 3.0])
"""Of roll, pitch, yaw, east and north, before any tap."""
_TAP_SPREAD_M, _TAP_SPREAD_OF_WIDTH = 4.0, 0.02
_NEARLY_AS_GOOD = 9.0
_UNTAPPED_DOUBT = np.diag(np.append(_SPREADS, 0.4) ** 2)
_FINE_LAG_SPREAD_S, _FINE_ROLL_SPREAD = 0.03, math.radians(0.67)


@dataclass(frozen=True)
class JunctionSight:
    trail: Trail
    time_s: float
    """On the trail, by the stated delay."""
    junction: Floats
    """East, north and up, by the map."""
    tapped: XY
    """In the lens: right and up, over depth."""


@dataclass(frozen=True)
class Calibration:
    mount: Mount = SQUARE
    shift_m: XY = (0.0, 0.0)
    """From the map to the ground: east, north."""
    lag_s: float = 0.0
    lags_s: tuple[float, float] = _UNTAPPED_LAGS_S
    """The least and the most that the lag may be."""
    margin_deg: float = SKEW_ALLOWED_DEG
    """How far off the mount may still be."""
    sights: tuple[JunctionSight, ...] = ()
    covariance: Floats = field(default_factory=_UNTAPPED_DOUBT.copy)
    """Of the mount, the shift and the lag."""

    @property
    def is_fine(self) -> bool:
        """Lines are then drawn within about 10 m, also at the frame's edge in a turn."""
        roll, *_, lag_s = np.sqrt(self.covariance.diagonal()).tolist()
        return bool(roll <= _FINE_ROLL_SPREAD and lag_s <= _FINE_LAG_SPREAD_S)

    def on_ground(self, points: Floats) -> Floats:
        """Where points of the map really are."""
        return points + np.array([*self.shift_m, 0.0])


def calibrated(camera: Camera, sights: Sequence[JunctionSight]) -> Calibration | None:
    """None if no camera that is nearly as stated explains all the taps."""
    rows, misses = [], []
    for sight in sights:
        poses = sight.trail.at(sight.time_s - LAGS_S)
        seen, slopes, spread = _linearised(camera, poses, np.broadcast_to(sight.junction, (len(poses), 3)))
        rows.append(slopes / spread[:, None, None])
        misses.append((sight.tapped - seen) / spread[:, None])
    slopes, miss = np.concatenate(rows, axis=1), np.concatenate(misses, axis=1)
    covariances = np.linalg.inv(slopes.transpose(0, 2, 1) @ slopes + np.diag(_SPREADS**-2))
    pull = np.einsum("lij,li->lj", slopes, miss)
    fits = np.einsum("ljk,lk->lj", covariances, pull)
    costs = (miss**2).sum(axis=1) - (fits * pull).sum(axis=1)
    if costs.min() > 12 + 4 * len(sights):
        return None
    is_good = costs <= costs.min() + _NEARLY_AS_GOOD
    good_s, unknowns = LAGS_S[is_good], np.column_stack((fits, LAGS_S))
    chances = np.exp((costs.min() - costs) / 2)
    chances /= chances.sum()
    best = int(np.argmin(np.where(is_good, np.abs(LAGS_S - chances @ LAGS_S), np.inf)))
    apart = unknowns - unknowns[best]
    covariance = np.pad(covariances[best], (0, 1)) + apart.T @ (apart * chances[:, None])
    lags_s = (float(good_s[0]) - 0.05, float(good_s[-1]) + 0.05)
    if len(sights) < 2:  # One tap on the wrong junction can be explained by some lag.
        lags_s = (min(lags_s[0], _UNTAPPED_LAGS_S[0]), max(lags_s[1], _UNTAPPED_LAGS_S[1]))
    roll, pitch, yaw, east, north = fits[best].tolist()
    margin_deg = np.clip(2 * math.degrees(math.sqrt(covariances[best].diagonal()[:2].max())), 1, SKEW_ALLOWED_DEG)
    lag_s = float(LAGS_S[best])
    return Calibration((roll, pitch, yaw), (east, north), lag_s, lags_s, margin_deg, tuple(sights), covariance)


def most_telling(camera: Camera, known: Calibration, trail: Trail, times_s: Floats, junctions: Floats) -> int | None:
    """Of these frames, each with a junction, the one whose tap would teach most. It must hold it whatever the lag."""
    is_held = np.ones(len(times_s), dtype=bool)
    for lag_s in np.linspace(*known.lags_s, 7):
        poses = trail.at(times_s - lag_s)
        right, up, depth = in_lens(camera, poses, known.on_ground(junctions), known.mount).T
        is_held &= (np.abs(np.column_stack((right, up))) < 0.85 * np.outer(depth, half_sides(camera))).all(axis=1)
        is_held &= poses[:, 2] - junctions[:, 2] > np.maximum(0.45 * depth, 40)
    if not is_held.any():
        return None
    times_s, junctions = times_s[is_held] - known.lag_s, junctions[is_held]
    _, slopes, spread = _linearised(camera, trail.at(times_s), junctions)
    early, late = (_linearised(camera, trail.at(times_s + step_s), junctions)[0] for step_s in (-0.15, 0.15))
    slopes = np.concatenate((slopes, (early - late)[:, :, None] / 0.3), axis=2)
    doubt = slopes @ known.covariance @ slopes.transpose(0, 2, 1)
    gains = np.linalg.det(np.eye(2) + doubt / spread[:, None, None] ** 2)
    return int(np.flatnonzero(is_held)[np.argmax(gains)])


def _linearised(camera: Camera, poses: Floats, junctions: Floats) -> tuple[Floats, Floats, Floats]:
    """For each pose: where the stated camera has its junction, how each unknown moves that, and a tap's spread."""

    def seen(unknowns: Floats) -> Floats:
        lens = in_lens(camera, poses, junctions + np.append(unknowns[3:], 0), (unknowns[0], unknowns[1], unknowns[2]))
        return lens[:, :2] / np.maximum(lens[:, 2:], 1.0)

    stated = seen(np.zeros(5))
    slopes = np.stack([(seen(step) - stated) / step.sum() for step in np.diag(_SPREADS / 10)], axis=2)
    slant_m = np.maximum(np.linalg.norm(junctions - poses[:, :3], axis=1), 1.0)
    # Far outside the frame the slopes grow without bound, and would explain any tap.
    is_near = (np.abs(stated) < 2 * np.array(half_sides(camera))).all(axis=1)
    spread = np.maximum(_TAP_SPREAD_M / slant_m, 2 * _TAP_SPREAD_OF_WIDTH * half_sides(camera)[0])
    return stated, slopes * is_near[:, None, None], spread
