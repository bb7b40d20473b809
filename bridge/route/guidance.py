"""Predicts the track and the bank with which ArduPlane flies a list of waypoints.

ArduPlane steers by the L1 law (Park, Deyst and How, 2004): it aims at a point on the line a fixed time ahead.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bridge.aircraft.handling import CLOSE_RADIUS_M, Handling
from bridge.aircraft.profile import GRAVITY_MPS2
from planner.geometry import Floats

STEP_S = 0.5
ROLL_LAG_S = 0.5
_MAX_CAPTURE_SINE = math.sin(math.pi / 4)


class Waypoint(NamedTuple):
    x: float
    y: float
    alt_m: float
    radius_m: int = CLOSE_RADIUS_M
    """It counts as reached within this distance, or when passed abeam."""
    circle: bool = False
    """Circle here until at this altitude and heading for the next waypoint."""


class Motion(NamedTuple):
    """The aircraft at the moment when it is done with `last`."""

    x: float
    y: float
    yaw: float
    roll: float
    last: Waypoint
    tracking: bool = True
    """False where the autopilot heads straight for the next waypoint and follows no line."""

    @classmethod
    def circling(cls, centre: Waypoint) -> "Motion":
        return cls(centre.x, centre.y, 0.0, 0.0, centre._replace(circle=True))


@dataclass(frozen=True)
class Track:
    poses: Floats
    """A row every `STEP_S`, laid out as `camera.Pose`. Circling has no rows."""
    times_s: Floats
    targets: Floats
    """For each row, the index of the waypoint being flown to."""
    end: Motion
    seconds: float


def wrapped(angle: float) -> float:
    return (angle + math.pi) % math.tau - math.pi


def predict(start: Motion, waypoints: Sequence[Waypoint], handling: Handling, most_s: float = math.inf) -> Track:
    x, y, yaw, roll, last, tracking = start
    speed, (wind_x, wind_y) = handling.profile.speed_mps, handling.wind_mps
    max_roll, settle = math.radians(handling.profile.bank_deg), 1 - math.exp(-STEP_S / ROLL_LAG_S)
    look_ahead_s = handling.l1_damping * handling.l1_period_s / math.pi
    gain = 4 * handling.l1_damping**2 / (look_ahead_s * GRAVITY_MPS2)
    turn_per_step = handling.profile.turn_efficiency * GRAVITY_MPS2 / speed * STEP_S
    rows, time_s = [], 0.0
    for index, target in enumerate(waypoints):
        if target.circle:
            time_s += handling.circling_s(target.alt_m - last.alt_m)
            x, y, last, tracking = target.x, target.y, target, True
            continue
        if last.circle:
            x, y, yaw, roll = _leaving_circle(last, target, handling)
        from_x, from_y = (last.x, last.y) if tracking else (x, y)
        if (x - target.x) * (target.x - from_x) + (y - target.y) * (target.y - from_y) >= 0:
            from_x, from_y = x, y  # Already past it, so the autopilot draws the line from here.
        length = math.hypot(target.x - from_x, target.y - from_y) or 1e-6
        line_x, line_y = (target.x - from_x) / length, (target.y - from_y) / length
        course, slope = math.atan2(line_x, line_y), (target.alt_m - last.alt_m) / length
        give_up_s = min(time_s + 120 + length / handling.ground_speed_mps(line_x, line_y) * 2, most_s)
        while time_s < give_up_s:
            along = (x - from_x) * line_x + (y - from_y) * line_y
            if along >= length or math.hypot(target.x - x, target.y - y) <= target.radius_m:
                break
            east, north = speed * math.sin(yaw) + wind_x, speed * math.cos(yaw) + wind_y
            ground_speed = math.hypot(east, north)
            look_ahead = max(look_ahead_s * ground_speed, 1.0)
            right = (x - from_x) * line_y - (y - from_y) * line_x
            if not tracking:
                wanted = math.atan2(target.x - x, target.y - y)
            elif along < -abs(right) and math.hypot(along, right) > look_ahead:
                wanted = math.atan2(from_x - x, from_y - y)
            else:
                wanted = course - math.asin(max(-_MAX_CAPTURE_SINE, min(_MAX_CAPTURE_SINE, right / look_ahead)))
            error = max(-math.pi / 2, min(math.pi / 2, wrapped(wanted - math.atan2(east, north))))
            demand = max(-max_roll, min(max_roll, math.atan(gain * ground_speed * math.sin(error))))
            rows.append((x, y, last.alt_m + slope * max(along, 0.0), roll, slope, yaw, time_s, index))
            change = (demand - roll) * settle
            turn = turn_per_step * math.tan(roll + 0.6 * change)
            x += (speed * math.sin(yaw + turn / 2) + wind_x) * STEP_S
            y += (speed * math.cos(yaw + turn / 2) + wind_y) * STEP_S
            yaw, roll, time_s = yaw + turn, roll + change, time_s + STEP_S
        last, tracking = target, True
    table = np.array(rows).reshape(-1, 8)
    return Track(table[:, :6], table[:, 6], table[:, 7], Motion(x, y, wrapped(yaw), roll, last), time_s)


def _leaving_circle(centre: Waypoint, target: Waypoint, handling: Handling) -> tuple[float, float, float, float]:
    """Where a clockwise circle faces the target."""
    radius = handling.circle_radius_m
    distance = max(math.hypot(target.x - centre.x, target.y - centre.y), radius)
    yaw = math.atan2(target.x - centre.x, target.y - centre.y) + math.asin(radius / distance)
    roll = math.atan(math.tan(math.radians(handling.profile.bank_deg)) * handling.profile.turn_radius_m / radius)
    return centre.x - radius * math.cos(yaw), centre.y + radius * math.sin(yaw), yaw, roll


def cruise_s(start: Waypoint, waypoints: Sequence[Waypoint], handling: Handling) -> float:
    """A quick estimate for long straight flights, which counts wind and circling but no turns."""
    seconds, last = 0.0, start
    for target in waypoints:
        east, north = target.x - last.x, target.y - last.y
        seconds += math.hypot(east, north) / handling.ground_speed_mps(east, north)
        seconds += handling.circling_s(target.alt_m - last.alt_m) if target.circle else 0.0
        last = target
    return seconds
