"""Where the aircraft may fly."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby

import shapely

from planner.errors import InputError
from planner.geometry import GEOD, LonLat

Ring = tuple[LonLat, ...]
"""The corners of a polygon. The first is not repeated at the end."""

_CIRCLE_CORNERS = 64
_CIRCLE_MARGIN = 0.001  # covers drawing the sides straight on any map
_MAX_RADIUS_M = 1_000_000


@dataclass(frozen=True)
class Fence:
    """The aircraft stays inside every `keep_in` ring, as ArduPlane does by default, and outside every `keep_out`."""

    keep_in: tuple[Ring, ...] = ()
    keep_out: tuple[Ring, ...] = ()
    max_height_m: float | None = None
    """Above home."""

    def __add__(self, other: "Fence") -> "Fence":
        return combined((self, other))

    @classmethod
    def polygon(cls, corners: Sequence[LonLat], *, keep_in: bool) -> "Fence":
        """A no-fly outline that crosses itself bars all that it encloses. A keep-in outline must not cross itself."""
        area = flat_polygon(corners)
        if area.is_valid:
            return cls(keep_in=(ring_of(area.exterior),)) if keep_in else cls(keep_out=(ring_of(area.exterior),))
        lon, lat = corners[0]
        parts = [part for part in shapely.get_parts(shapely.get_parts(shapely.make_valid(area))) if part.area]
        if keep_in or not parts:
            raise InputError(f"the outline that starts at {lat:.5f},{lon:.5f} crosses itself; put its corners in order")
        return cls(keep_out=tuple(ring_of(part.exterior) for part in parts))

    @classmethod
    def circle(cls, centre: LonLat, radius_m: float, *, keep_in: bool) -> "Fence":
        """A polygon just inside a keep-in circle, or just outside a no-fly one."""
        _check_place(centre)
        if not 0 < radius_m <= _MAX_RADIUS_M:
            raise InputError(f"the circle at {centre[1]:.5f},{centre[0]:.5f} has a radius of {radius_m:g} m")
        share = 1 - _CIRCLE_MARGIN if keep_in else (1 + _CIRCLE_MARGIN) / math.cos(math.pi / _CIRCLE_CORNERS)
        bearings = (360 * corner / _CIRCLE_CORNERS for corner in range(_CIRCLE_CORNERS))
        ring = tuple(GEOD.fwd(*centre, bearing, radius_m * share)[:2] for bearing in bearings)
        return cls(keep_in=(ring,)) if keep_in else cls(keep_out=(ring,))


def combined(fences: Iterable[Fence]) -> Fence:
    parts = list(fences)
    return Fence(
        tuple(dict.fromkeys(ring for part in parts for ring in part.keep_in)),
        tuple(dict.fromkeys(ring for part in parts for ring in part.keep_out)),
        min((part.max_height_m for part in parts if part.max_height_m is not None), default=None),
    )


def flat_polygon(corners: Sequence[LonLat], near_lon: float | None = None) -> shapely.Polygon:
    """A polygon in degrees whose longitudes run on across the antimeridian, starting within 180° of `near_lon`."""
    for corner in corners:
        _check_place(corner)
    if len(set(corners)) < 3:
        raise InputError(f"a polygon needs three corners, and one has {len(set(corners))}")
    points = []
    last_lon = corners[0][0] if near_lon is None else near_lon
    for lon, lat in corners:
        last_lon = lon - 360 * round((lon - last_lon) / 360)
        points.append((last_lon, lat))
    return shapely.Polygon(points)


def ring_of(outline: shapely.LinearRing) -> Ring:
    corners = [(lon - 360 * round(lon / 360), lat) for (lon, lat), _ in groupby(outline.coords)]
    return tuple(corners[:-1])


def _check_place(place: LonLat) -> None:
    lon, lat = place
    if not (abs(lat) <= 90 and abs(lon) <= 360):
        raise InputError(f"latitude {lat:g}, longitude {lon:g} is not on the Earth; are they swapped, or in metres?")
