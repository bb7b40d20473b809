"""A leg: the waypoints of one slot, and the road cells that flying them should bring into view."""

import math
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from bridge.journal.events import Purpose
from bridge.route.guidance import Motion, Waypoint
from planner.geometry import XY, Floats


class Duty(StrEnum):
    """What a leg is for."""

    SURVEY = "survey"
    HOLD_FOR_VERDICT = "hold-for-verdict"
    HOLD_AS_ORDERED = "hold-as-ordered"
    HOLD_FOR_POSITION = "hold-for-position"
    HOME_FINISHED = "home-finished"
    HOME_FOR_FUEL = "home-for-fuel"
    HOME_AS_ORDERED = "home-as-ordered"
    HOME_FOR_POSITION = "home-for-position"

    @property
    def purpose(self) -> Purpose:
        if self is Duty.SURVEY:
            return "survey"
        return "hold" if self in (Duty.HOLD_FOR_VERDICT, Duty.HOLD_AS_ORDERED, Duty.HOLD_FOR_POSITION) else "home"


@dataclass
class Leg:
    duty: Duty
    waypoints: list[Waypoint]
    """The first is the entry: an anchor or a circle."""
    way_home: list[Waypoint] | None
    """From the hold at the last waypoint. None where the leg itself leads home."""
    due_s: dict[str, Floats] = field(default_factory=dict)
    """For each cell of each road, when it should have left the frame; NaN for a cell that this leg does not show."""
    track: Floats = field(default_factory=lambda: np.empty((0, 4)))
    """Predicted rows of east, north, seconds and the index of the waypoint flown to."""
    end: Motion | None = None
    road_reasons: dict[str, str | None] = field(default_factory=dict)
    """The planner's reason for each road, in their order. None for a revisit."""
    number: int = 0
    plan: int = 0
    """Which plan it serves. When the findings change the plan, a leg of an earlier one is stale."""

    @property
    def purpose(self) -> Purpose:
        return self.duty.purpose

    @property
    def seconds(self) -> float:
        return float(self.track[-1, 2]) if len(self.track) else 0.0

    def progress_s(self, index: int, point: XY) -> float:
        """How far along its predicted track the aircraft is, when at `point` and flying to waypoint `index`."""
        if index >= len(self.waypoints):
            return math.inf
        rows = self.track[self.track[:, 3] == index]
        if len(rows):
            return float(rows[np.argmin(np.hypot(*(rows[:, :2] - point).T)), 2])
        return float(self.track[self.track[:, 3] < index, 2].max(initial=0.0))
