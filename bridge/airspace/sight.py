"""Straight lines over the ground: what it hides, and where a ray meets it. Points are east, north and up in metres."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from planner.geometry import Floats

Ground = Callable[[Floats], Floats]
"""Takes points to the altitude of the ground there; NaN where that is not known."""
_STEP_M = 15.0
_NEAREST_M = 20.0
"""Elevation data is too coarse to say anything of the ground this close to a road."""


def is_hidden(ground: Ground, eyes: Floats, points: Floats) -> NDArray[np.bool_]:
    """For each point, whether the ground rises above the line to its eye."""
    lines = eyes - points
    level_m = np.hypot(lines[:, 0], lines[:, 1])
    steps_m = np.arange(_NEAREST_M, level_m.max(initial=0.0), _STEP_M)
    which, step = np.nonzero(steps_m < level_m[:, None])
    hidden = np.zeros(len(points), dtype=bool)
    if len(which):
        between = points[which] + lines[which] * (steps_m[step] / level_m[which])[:, None]
        hidden[which[ground(between) > between[:, 2]]] = True
    return hidden


def first_hits(ground: Ground, eyes: Floats, rays: Floats, reach_m: float) -> Floats:
    """Where each ray first meets the ground; NaN if it does not within reach."""
    steps_m = np.arange(0.0, reach_m, _STEP_M)
    rays = rays / np.linalg.norm(rays, axis=1)[:, None]
    points = eyes[:, None] + rays[:, None] * steps_m[:, None]
    above_m = points[:, :, 2] - ground(points.reshape(-1, 3)).reshape(len(eyes), -1)
    rows, under = np.arange(len(eyes)), np.argmax(above_m <= 0, axis=1)
    before_m, after_m = np.where(under > 0, above_m[rows, under - 1], np.nan), above_m[rows, under]
    return eyes + rays * (steps_m[under] + _STEP_M * after_m / (before_m - after_m))[:, None]
