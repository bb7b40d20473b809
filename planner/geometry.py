"""Distances on the ellipsoid, and a flat map in metres for work near one place."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pyproj import Geod, Proj

LonLat = tuple[float, float]
XY = tuple[float, float]
Floats = NDArray[np.float64]

GEOD = Geod(ellps="WGS84")


def distance_m(a: LonLat, b: LonLat) -> float:
    return GEOD.inv(a[0], a[1], b[0], b[1])[2]


def line_length_m(line: ArrayLike) -> float:
    points = np.asarray(line, dtype=float)
    return GEOD.line_length(points[:, 0], points[:, 1])


def stations_m(line_xy: Floats) -> Floats:
    """The distance along a flat line of each of its points."""
    return np.concatenate(([0.0], np.cumsum(np.hypot(*np.diff(line_xy[:, :2], axis=0).T))))


def points_along(line_xy: Floats, distances_m: ArrayLike) -> Floats:
    """The places at these distances along a flat line. Further columns, such as altitude, are interpolated too."""
    stations = stations_m(line_xy)
    return np.column_stack([np.interp(np.asarray(distances_m, dtype=float), stations, axis) for axis in line_xy.T])


class LocalPlane:
    """Metres east (x) and north (y) of an origin. Azimuthal equidistant, so the antimeridian is no edge."""

    def __init__(self, origin: LonLat) -> None:
        self.origin = origin
        self._projection = Proj(proj="aeqd", lon_0=origin[0], lat_0=origin[1], ellps="WGS84")

    def xy(self, place: LonLat) -> XY:
        return self._projection(place[0], place[1])

    def lonlat(self, point: XY) -> LonLat:
        return self._projection(point[0], point[1], inverse=True)

    def xy_array(self, places: ArrayLike) -> Floats:
        lonlat = np.asarray(places, dtype=float).reshape(-1, 2)
        return np.column_stack(self._projection(lonlat[:, 0], lonlat[:, 1]))

    def lonlat_array(self, points: ArrayLike) -> Floats:
        xy = np.asarray(points, dtype=float).reshape(-1, 2)
        return np.column_stack(self._projection(xy[:, 0], xy[:, 1], inverse=True))
