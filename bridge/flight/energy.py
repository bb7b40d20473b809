"""The dynamic buffer: how much flying is left before the reserve, counted in seconds of cruise."""

from collections.abc import Sequence
from itertools import pairwise

from bridge.aircraft.handling import Handling
from bridge.aircraft.profile import Profile
from bridge.route.guidance import Waypoint, cruise_s

_GLIDE_RATIO = 8.0
"""A metre of climb costs about as much as this many metres of cruise."""
_TRUSTED_PERCENT = 2.0


def path_cost_s(start: Waypoint, waypoints: Sequence[Waypoint], handling: Handling) -> float:
    climb_m = sum(max(b.alt_m - a.alt_m, 0.0) for a, b in pairwise([start, *waypoints]))
    return cruise_s(start, waypoints, handling) + climb_m * _GLIDE_RATIO / handling.profile.speed_mps


def with_margin(seconds: float) -> float:
    """What a plan must leave for a flight of this length."""
    return 1.12 * seconds + 30


def with_least_margin(seconds: float) -> float:
    """What a leg in flight must still have, or it is given up. The gap to `with_margin` keeps plans from flapping."""
    return 1.05 * seconds + 10


class Energy:
    """The lesser of what the profile's endurance leaves, and what the gauge shows at the measured rate of use."""

    def __init__(self, profile: Profile, flown_s: float = 0.0, percent_per_s: float | None = None) -> None:
        self.reserve_percent = profile.reserve_percent
        self._nominal = 100 / (profile.endurance_min * 60)
        self.percent_per_s = percent_per_s or self._nominal
        self._flown_s = flown_s
        self._now_s: float | None = None
        self._gauge: float | None = None
        self._baseline: tuple[float, float] | None = None

    def update(self, now_s: float, gauge_percent: float | None, cruising: bool) -> None:
        """The take-off's climb is no guide to the rate, so measuring begins with `cruising`."""
        self._flown_s += now_s - (now_s if self._now_s is None else self._now_s)
        self._now_s, before, self._gauge = now_s, self._gauge, gauge_percent
        # The gauge shows whole percents, so it is exact only at the moment when it steps.
        if gauge_percent is None or before in (None, gauge_percent) or not cruising:
            return
        self._baseline = self._baseline or (now_s, gauge_percent)
        elapsed_s, used = now_s - self._baseline[0], self._baseline[1] - gauge_percent
        if used >= _TRUSTED_PERCENT and elapsed_s > 20:
            self.percent_per_s = used / elapsed_s

    @property
    def left_percent(self) -> float:
        by_clock = max(100 - self._flown_s * self._nominal, 0.0)
        return by_clock if self._gauge is None else min(by_clock, self._gauge)

    @property
    def usable_s(self) -> float:
        by_clock_s = (100 - self.reserve_percent) / self._nominal - self._flown_s
        if self._gauge is None:
            return by_clock_s
        return min(by_clock_s, (self._gauge - 1 - self.reserve_percent) / self.percent_per_s)

    def percent_for(self, seconds: float) -> float:
        return seconds * max(self.percent_per_s, self._nominal)
