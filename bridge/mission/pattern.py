"""Checks a landing against the ground and the fence, and proposes one where the operator has given none."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import shapely

from bridge.aircraft.handling import Handling
from bridge.airspace.airspace import Airspace
from bridge.link.items import AltitudeFrame, Command, Item
from bridge.mission.landing import Landing
from bridge.route.altitude import gradients
from bridge.route.guidance import Waypoint, cruise_s
from planner.geometry import Floats, points_along, stations_m

TAKE_OFF = Item(int(Command.TAKEOFF), (12, 0, 0, 0), alt_m=40, frame=int(AltitudeFrame.HOME))
_FINAL_M = 800.0
_GLIDE_SLOPES = (0.065, 0.085, 0.11)
_FARTHEST_TOUCHDOWN_M = 2000.0
_SPARE_M = 25.0
"""Above the ground in the pattern; on the final it shrinks to nothing at the mark."""
_FLARE_AND_ROLL_S = 35.0


def landing_path(landing: Landing, overhead: Waypoint, airspace: Airspace) -> list[Waypoint]:
    """From overhead home to the mark."""
    path = [overhead]
    for item in landing.approach[1:]:
        if item.place and item.command <= Command.LOITER_TO_ALT:
            alt_m = item.alt_m + (airspace.home_alt_m if item.frame == AltitudeFrame.HOME else 0.0)
            circle = item.command not in (Command.WAYPOINT, Command.LAND)
            path.append(Waypoint(*airspace.plane.xy(item.place), alt_m, circle=circle))
    return path


def landing_s(landing: Landing, overhead: Waypoint, airspace: Airspace, handling: Handling) -> float:
    path = landing_path(landing, overhead, airspace)
    return cruise_s(path[0], path[1:], handling) + _FLARE_AND_ROLL_S


def landing_problem(landing: Landing, overhead: Waypoint, airspace: Airspace, handling: Handling) -> str | None:
    path = landing_path(landing, overhead, airspace)
    if (away_m := math.dist(path[-1][:2], overhead[:2])) > _FARTHEST_TOUCHDOWN_M:
        return f"its mark is {away_m / 1000:.1f} km from home, so it is for another airfield"
    points, to_mark_m = _swept(path, handling.circle_radius_m * 1.3)
    if airspace.permitted is not None and not shapely.contains_xy(airspace.permitted, *points[:, :2].T).all():
        return "it crosses the fence"
    # Heights in a landing count from home, so the data's error at home drops out.
    rise_m = airspace.ground_m(points) - airspace.ground_m(np.array([overhead[:2]]))[0]
    height_m = points[:, 2] - airspace.home_alt_m - rise_m
    low = ~(height_m >= np.minimum(_SPARE_M, 0.03 * to_mark_m - 8)) & (to_mark_m > 100)
    if low.any():
        worst = int(np.argmax(low))
        if math.isnan(height_m[worst]):
            return "the terrain data does not cover it"
        return f"it is {height_m[worst]:.0f} m above the ground {to_mark_m[worst]:.0f} m before its mark"
    return None


def _swept(path: list[Waypoint], radius_m: float) -> tuple[Floats, Floats]:
    """Points of the path and of its circles, and how far each is from the mark along the path."""
    line = np.array([waypoint[:3] for waypoint in path])
    corners = stations_m(line)
    along_m = np.arange(0, corners[-1] + 1, 20.0)
    points, to_mark_m = [points_along(line, along_m)], [corners[-1] - along_m]
    angles = np.linspace(0, math.tau, 24)
    for waypoint, station_m in zip(path, corners, strict=True):
        if waypoint.circle:
            points.append(np.column_stack((np.sin(angles), np.cos(angles), 0 * angles)) * radius_m + waypoint[:3])
            to_mark_m.append(np.full(len(angles), corners[-1] - station_m + radius_m))
    return np.vstack(points), np.concatenate(to_mark_m)


def completed(landing: Landing, overhead: Waypoint, airspace: Airspace, handling: Handling) -> Landing:
    """With a take-off if it has none, and a circle down over home if its first descent would be too steep."""
    approach = landing.approach
    for before, first in list(pairwise(landing_path(landing, overhead, airspace)))[:1]:
        alt_m = first.alt_m + gradients(handling.profile)[1] * math.dist(before[:2], first[:2])
        alt_m = max(alt_m, airspace.home_alt_m + handling.profile.clearance_m)
        if alt_m < overhead.alt_m - 30:
            radius = (0, round(handling.circle_radius_m), 0, 0)
            down = Item.at(Command.LOITER_TO_ALT, airspace.plane.lonlat(overhead[:2]), alt_m, radius)
            approach = (approach[0], down, *approach[1:])
    return replace(landing, takeoff=landing.takeoff or (TAKE_OFF,), approach=approach)


def proposed_landing(heading_deg: float, overhead: Waypoint, airspace: Airspace, handling: Handling) -> Landing | None:
    """A straight final onto home, as nearly along `heading_deg` as the ground and the fence allow."""
    for slope in _GLIDE_SLOPES:
        for turn_deg in sorted(range(-165, 181, 15), key=abs):
            landing = _straight_in(heading_deg + turn_deg, slope, overhead, airspace, handling)
            if landing_problem(landing, overhead, airspace, handling) is None:
                return landing
    return None


def _straight_in(
    course_deg: float, slope: float, overhead: Waypoint, airspace: Airspace, handling: Handling
) -> Landing:
    course = math.radians(course_deg)

    def before_mark(command: Command, distance_m: float, radius_m: float = 0) -> Item:
        point = (overhead.x - distance_m * math.sin(course), overhead.y - distance_m * math.cos(course))
        return Item.at(
            command, airspace.plane.lonlat(point), slope * distance_m, (0, radius_m, 0, 0), AltitudeFrame.HOME
        )

    approach = (
        Item(int(Command.LAND_START)),
        before_mark(Command.LOITER_TO_ALT, _FINAL_M, round(handling.circle_radius_m)),
        before_mark(Command.WAYPOINT, _FINAL_M * 0.55),
        before_mark(Command.LAND, 0),
    )
    note = f"Proposed: a {_FINAL_M:.0f} m final on {course_deg % 360:03.0f}° at a {slope:.1%} slope, landing at home."
    return completed(Landing((), approach, (note,)), overhead, airspace, handling)
