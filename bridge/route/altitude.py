"""Gives a line its altitudes: above the floor, below the ceiling, and within the climb and sink limits."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bridge.aircraft.handling import Handling
from bridge.aircraft.profile import Profile
from bridge.airspace.airspace import Airspace
from bridge.route.guidance import Waypoint, wrapped
from planner.geometry import XY, Floats, points_along, stations_m

_STATION_M = 20.0
_HEADROOM_M = 15.0
"""Preferred above the floor, so that a few straight ramps can stand for the ground's many steps."""
_SLACK_M = 25.0
_TOO_HIGH_M = 80.0


def gradients(profile: Profile) -> tuple[float, float]:
    """Metres of climb and of sink per metre over the ground, with the strongest tailwind allowed."""
    ground_speed_mps = profile.speed_mps + profile.max_wind_mps
    return profile.climb_mps / ground_speed_mps, profile.sink_mps / ground_speed_mps


def _in_time(needed_m: Floats, stations: Floats, climb: float) -> Floats:
    """The lowest altitudes from which each later one that is needed can still be reached."""
    return np.maximum.accumulate((needed_m - climb * stations)[::-1])[::-1] + climb * stations


@dataclass(frozen=True)
class Lifted:
    waypoints: list[Waypoint]
    """Without the line's first point."""
    whole: bool
    """If not, they end where the line can be followed no further."""


def lift(line: Floats, start_alt_m: float, airspace: Airspace, handling: Handling, circles_until_m: float) -> Lifted:
    """Follow the preferred altitude as nearly as the aircraft can.

    Along the first `circles_until_m` of the line it may circle to climb or sink, and it does so at the last such
    place if it would otherwise be too low or far too high for what follows. Pass a negative distance for no circles.
    """
    line = line[np.concatenate(([True], np.diff(stations_m(line)) > 0.5))]
    level_m = airspace.home_alt_m + airspace.profile.height_m
    if airspace.unbounded and abs(start_alt_m - level_m) <= _SLACK_M:
        return Lifted(_with_turns(line[0], [Waypoint(x, y, level_m) for x, y in line[1:].tolist()], handling), True)
    corners = stations_m(line)
    stations = np.union1d(corners, np.arange(0, corners[-1], _STATION_M))
    points = points_along(line, stations)
    places: list[XY] = points.tolist()
    floor, preferred, ceiling = airspace.limits_m(points)
    floor[0], preferred[0] = min(floor[0], start_alt_m), min(preferred[0], ceiling[0])  # It is there already.
    count = int(np.argmax(np.isinf(floor))) if np.isinf(floor).any() else len(stations)
    stations, floor, ceiling = stations[:count], floor[:count], ceiling[:count]
    preferred = np.maximum(preferred[:count], floor + _HEADROOM_M)
    arriving, leaving = _follow(stations, (floor, preferred, ceiling), start_alt_m, airspace.profile, circles_until_m)
    circles = np.flatnonzero(arriving != leaving)
    fixed = np.union1d(np.flatnonzero(np.isin(stations[: len(arriving)], corners)), [*circles, len(arriving) - 1])
    waypoints = [Waypoint(*places[0], float(leaving[0]), circle=True)] if 0 in circles else []
    for first, last in pairwise(int(index) for index in fixed):
        while first < last:
            first = _longest_ramp(first, last, stations, arriving, leaving, floor, ceiling)
            waypoints.append(Waypoint(*places[first], float(arriving[first])))
        if last in circles:
            waypoints.append(Waypoint(*places[last], float(leaving[last]), circle=True))
    return Lifted(_with_turns(line[0], waypoints, handling), len(arriving) == len(points))


def _follow(
    stations: Floats, limits: tuple[Floats, Floats, Floats], alt_m: float, profile: Profile, circles_until_m: float
) -> tuple[Floats, Floats]:
    """The altitude on arriving at each station and on leaving it; they differ where the aircraft circles."""
    climb, sink = gradients(profile)
    floor, preferred, ceiling = limits
    # Begin to sink in time for a ceiling that falls, but never below the floor.
    highest = np.maximum(-_in_time(-ceiling, stations, sink), np.minimum(floor + _HEADROOM_M, ceiling))
    aims = np.minimum(_in_time(preferred, stations, climb), highest).tolist()
    needs, floors, ceilings = _in_time(floor, stations, climb).tolist(), floor.tolist(), ceiling.tolist()
    steps = np.diff(stations).tolist()
    last_circle = int(np.searchsorted(stations, circles_until_m + 0.01)) - 1
    arriving, leaving = [], []
    for here in range(len(stations)):
        arriving.append(alt_m)
        ahead = min(here + 1, len(steps))
        step_m = steps[here] if here < len(steps) else 0.0
        if here <= last_circle:
            if alt_m + climb * step_m < floors[ahead]:
                alt_m = min(max(aims[here], needs[here] + _HEADROOM_M), ceilings[here])
            elif alt_m - sink * step_m > ceilings[ahead]:
                alt_m = max(min(preferred[here], ceilings[ahead]), floors[here], floors[ahead])
            elif here == last_circle and not min(needs[here], aims[here]) <= alt_m <= aims[here] + _TOO_HIGH_M:
                alt_m = aims[here]
        leaving.append(alt_m)
        alt_m = min(max(aims[ahead], alt_m - sink * step_m), alt_m + climb * step_m)
        if not floors[ahead] - 0.01 <= alt_m <= ceilings[ahead] + 0.01:
            break
    return np.array(arriving), np.array(leaving)


def _longest_ramp(
    first: int, last: int, stations: Floats, arriving: Floats, leaving: Floats, floor: Floats, ceiling: Floats
) -> int:
    """The farthest station that one straight ramp from `first` reaches while keeping near the wanted altitudes."""
    span = slice(first + 1, last + 1)
    run_m = np.maximum(stations[span] - stations[first], 1e-6)
    low = np.minimum(np.maximum(floor[span], arriving[span] - _SLACK_M), arriving[span])
    high = np.maximum(np.minimum(ceiling[span], arriving[span] + _SLACK_M), arriving[span])
    slope = (arriving[span] - leaving[first]) / run_m
    fits = slope >= np.maximum.accumulate((low - leaving[first]) / run_m)
    fits &= slope <= np.minimum.accumulate((high - leaving[first]) / run_m)
    return first + 1 + int(np.flatnonzero(fits)[-1])


def _with_turns(start: Floats, waypoints: list[Waypoint], handling: Handling) -> list[Waypoint]:
    """Set how early each corner's turn begins."""
    places = [start.tolist(), *(waypoint[:2] for waypoint in waypoints)]
    courses = [math.atan2(b[0] - a[0], b[1] - a[1]) for a, b in pairwise(places)]
    for index, (waypoint, following) in enumerate(pairwise(waypoints)):
        if not waypoint.circle and not following.circle:
            early_m = handling.early_turn_m(wrapped(courses[index + 1] - courses[index]))
            waypoints[index] = waypoint._replace(radius_m=early_m)
    return waypoints
