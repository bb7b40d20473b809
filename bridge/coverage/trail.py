"""The moments round one look, and the pose at any time between them."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bridge.coverage.position import Quality
from bridge.coverage.store import Moment
from planner.geometry import Floats

_LONGEST_STEP_S = 2.5
"""Over a longer break in the reports, the camera may have pointed anywhere."""


class Trail:
    """Its times are seconds after that look."""

    def __init__(self, moments: Sequence[Moment], zero_s: float) -> None:
        self.moments = moments
        self.times_s = np.array([moment.time_s for moment in moments]) - zero_s
        self.poses = np.array([moment.pose for moment in moments], dtype=float)
        self.poses[:, 3:] = np.unwrap(self.poses[:, 3:], axis=0)
        self.is_sound = np.array([moment.quality is Quality.SOUND for moment in moments])

    def at(self, times_s: ArrayLike) -> Floats:
        """A pose for each time. Beyond either end it is the pose there."""
        return np.column_stack([np.interp(np.atleast_1d(times_s), self.times_s, column) for column in self.poses.T])

    def between(self, since_s: float, until_s: float) -> NDArray[np.intp]:
        """The indices of the moments in that time, and of one more on each side."""
        first, end = np.searchsorted(self.times_s, (since_s, until_s))
        return np.arange(max(first - 1, 0), min(end + 1, len(self.times_s)))

    def is_known(self, since_s: float, until_s: float) -> bool:
        """Whether sound reports cover that time."""
        rows = self.between(since_s, until_s)
        steps_s = np.diff(np.sort([since_s, *self.times_s[rows], until_s]))
        return bool(self.is_sound[rows].all() and steps_s.max() <= _LONGEST_STEP_S)
