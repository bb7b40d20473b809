"""The shortest way from one place and heading to another at a turn radius (Dubins, 1957), drawn as corners."""

import math
from itertools import product

from planner.geometry import XY

_MAX_CORNER = math.radians(100)
_NO_TURN = math.radians(6)


def _centre(point: XY, heading: float, side: int, radius_m: float) -> XY:
    return point[0] + side * radius_m * math.cos(heading), point[1] - side * radius_m * math.sin(heading)


def _sweep(from_heading: float, to_heading: float, side: int) -> float:
    """A hair's turn the wrong way is left to the autopilot; drawn, it would be a full circle."""
    return max((side * (to_heading - from_heading) + 2 * _NO_TURN) % math.tau - 2 * _NO_TURN, 0.0)


def _arc_corners(centre: XY, heading: float, sweep: float, side: int, radius_m: float) -> list[XY]:
    """Corners of a polygon round the arc. An aircraft that turns early at each flies the arc."""
    if sweep < _NO_TURN:
        return []
    count = math.ceil(sweep / _MAX_CORNER)
    reach_m = radius_m / math.cos(sweep / count / 2)
    return [_centre(centre, heading + side * sweep * (n + 0.5) / count, -side, reach_m) for n in range(count)]


def corners(start: XY, start_heading: float, end: XY, end_heading: float, radius_m: float) -> list[XY]:
    """The corners between `start` and `end` of the shortest turn, straight, turn. Headings are clockwise radians."""
    options = []
    for first, second in product((1, -1), repeat=2):
        a, b = _centre(start, start_heading, first, radius_m), _centre(end, end_heading, second, radius_m)
        apart_m, heading = math.dist(a, b), math.atan2(b[0] - a[0], b[1] - a[1])
        straight_m = apart_m
        if first != second:
            if apart_m < 2 * radius_m:
                continue
            straight_m = math.sqrt(apart_m**2 - 4 * radius_m**2)
            heading += first * math.asin(2 * radius_m / apart_m)
        out, back = _sweep(start_heading, heading, first), _sweep(heading, end_heading, second)
        path = _arc_corners(a, start_heading, out, first, radius_m) + _arc_corners(b, heading, back, second, radius_m)
        options.append((straight_m + radius_m * (out + back), path))
    return min(options)[1]
