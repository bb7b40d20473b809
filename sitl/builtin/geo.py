"""Places as complex numbers: metres north of an origin, plus i times metres east. A phase is then a bearing."""

import math
from typing import NamedTuple

METRES_PER_DEGREE = 111_318.845
GRAVITY_MPS2 = 9.80665


class Target(NamedTuple):
    place: complex
    alt_m: float
    """Above sea level."""


class Chart:
    """A flat map about one place."""

    def __init__(self, lon: float, lat: float) -> None:
        self._lon, self._lat = lon, lat
        self._metres_per_degree_east = METRES_PER_DEGREE * math.cos(math.radians(lat))

    def place(self, lat_e7: int, lon_e7: int) -> complex:
        east_deg = math.remainder(lon_e7 / 1e7 - self._lon, 360)
        return complex((lat_e7 / 1e7 - self._lat) * METRES_PER_DEGREE, east_deg * self._metres_per_degree_east)

    def offset(self, north_deg: float, east_deg: float) -> complex:
        return complex(north_deg * METRES_PER_DEGREE, east_deg * self._metres_per_degree_east)

    def lat_lon_e7(self, place: complex) -> tuple[int, int]:
        lon = math.remainder(self._lon + place.imag / self._metres_per_degree_east, 360)
        return round(clamp(self._lat + place.real / METRES_PER_DEGREE, -90, 90) * 1e7), round(lon * 1e7)


def clamp(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


def turn_rad(course: complex, wanted: complex) -> float:
    """The shorter turn from one direction to another; to the right is positive."""
    between = wanted * course.conjugate()
    return math.atan2(between.imag, between.real)


def progress(start: complex, end: complex, place: complex) -> float:
    """0 abeam of the start and 1 abeam of the end. A line of no length is already passed."""
    line = end - start
    return ((place - start) / line).real if abs(line) > 0.03 else 1.0
