"""Where the aircraft will be when a new leg is ready, and whether it can safely join that leg now."""

import math
from itertools import islice

import numpy as np

from bridge.aircraft.handling import Handling
from bridge.aircraft.profile import ALTITUDE_ERROR_M
from bridge.flight.area import FlightArea
from bridge.flight.leg import Leg
from bridge.link.telemetry import Fix
from bridge.mission.layout import ANCHOR_RADIUS_M, item_waypoint
from bridge.mission.onboard import Onboard
from bridge.route.guidance import Motion, Waypoint, predict

_ANCHOR_SPARE_M = 40.0
_MOST_WAYPOINTS = 12


def _motion(fix: Fix, area: FlightArea, last: Waypoint | None = None) -> Motion:
    x, y = area.plane.xy(fix.place)
    return Motion(x, y, fix.yaw, fix.roll, last or Waypoint(x, y, fix.alt_m), tracking=last is not None)


def start_in(lead_s: float, fix: Fix, seq: int, onboard: Onboard, area: FlightArea, handling: Handling) -> Motion:
    """The anchor lies on the line being flown, where there is known to be room to turn."""
    ahead = [item_waypoint(item, area.plane) for item in islice(onboard.ahead(seq), _MOST_WAYPOINTS)]
    behind = onboard.items[seq - 1]
    now = _motion(fix, area, item_waypoint(behind, area.plane)._replace(circle=False) if behind.place else None)
    path, left_m = [now.last], (lead_s + 10) * (handling.profile.speed_mps + math.hypot(*handling.wind_mps))
    for waypoint in ahead:
        if waypoint.circle or left_m < 0:
            break
        left_m -= math.dist(path[-1][:2] if len(path) > 1 else now[:2], waypoint[:2])
        path.append(waypoint)
    track = predict(now, path[1:], handling, most_s=lead_s + 1)
    row = int(np.searchsorted(track.times_s, lead_s))
    if row == len(track.times_s):
        return Motion.circling(ahead[min(len(path), len(ahead)) - 1] if ahead else area.overhead)
    x, y, _, roll, _, yaw = track.poses[row].tolist()
    before, target = path[int(track.targets[row])], path[int(track.targets[row]) + 1]
    line = np.subtract(target[:3], before[:3])
    share = np.clip(np.dot((x - before.x, y - before.y), line[:2]) / max(np.dot(line[:2], line[:2]), 1e-6), 0, 1)
    return Motion(x, y, yaw, roll, Waypoint(*(before[:3] + share * line).tolist()), tracking=False)


def is_low(fix: Fix, seq: int, onboard: Onboard, area: FlightArea, handling: Handling) -> bool:
    """Whether the aircraft, unless circling, has used up half the altitude error that the floor allows for."""
    if area.airspace.terrain is None:
        return False
    on_line = start_in(0.0, fix, seq, onboard, area, handling).last
    lowest_m = min(on_line.alt_m, float(area.airspace.floor_m(np.array([on_line[:2]]))[0]))
    return not on_line.circle and fix.alt_m < lowest_m - ALTITUDE_ERROR_M / 2


def start_here(fix: Fix, area: FlightArea) -> Motion | None:
    """For an aircraft that somebody else has been flying: a circle where it is. None if there is no room for one."""
    point = np.array([area.plane.xy(fix.place)])
    floor, preferred, ceiling = (float(each[0]) for each in area.airspace.limits_m(point))
    if math.isinf(floor) or not area.airspace.track_is_clear(np.array([[*point[0], fix.alt_m]]))[0]:
        return None
    return Motion.circling(Waypoint(point[0, 0], point[0, 1], min(max(preferred, floor + 10), ceiling)))


def can_join(leg: Leg, fix: Fix, area: FlightArea, handling: Handling) -> bool:
    entry, now = leg.waypoints[0], _motion(fix, area)
    distance_m = math.dist(now[:2], entry[:2])
    if entry.circle:
        near = distance_m <= max(area.airspace.corridor_m, 2 * handling.circle_radius_m) + 150
        if fix.alt_m < entry.alt_m - ALTITUDE_ERROR_M / 2 and distance_m <= area.airspace.corridor_m:
            return True  # The aircraft is too low already, and climbing is the answer to that.
        path = [Waypoint(entry.x, entry.y, min(entry.alt_m, fix.alt_m), round(handling.circle_radius_m))]
    else:
        near, path = distance_m <= ANCHOR_RADIUS_M - _ANCHOR_SPARE_M, leg.waypoints[1:4]
    return near and bool(area.airspace.track_is_clear(predict(now, path, handling, most_s=40).poses).all())
