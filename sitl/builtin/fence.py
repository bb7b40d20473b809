"""The geofence: its stored shapes, and whether the aircraft has broken it."""

import math
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from sitl.builtin.geo import Chart, Target
from sitl.builtin.items import Refusal, StoredItem
from sitl.builtin.parameters import ParameterValues

CAPACITY = 84
RETURN_POINT, POLYGON_IN, POLYGON_OUT, CIRCLE_IN, CIRCLE_OUT = range(5000, 5005)
CEILING, RADIUS, SHAPES, FLOOR = 1, 2, 4, 8  # the bits of FENCE_TYPE
KIND_NAMES = {CEILING: "Max Alt", RADIUS: "Circle", SHAPES: "Polygon", FLOOR: "Min Alt"}


def stored_fence_item(sent: Any) -> StoredItem:
    if sent.frame not in (0, 3, 5, 6, 10, 11):
        raise Refusal(mavlink.MAV_MISSION_UNSUPPORTED_FRAME)
    if not RETURN_POINT <= sent.command <= CIRCLE_OUT:
        raise Refusal(mavlink.MAV_MISSION_UNSUPPORTED)
    size = 0 if sent.command == RETURN_POINT else sent.param1
    if not math.isfinite(size) or (sent.command <= POLYGON_OUT and size > 255):
        raise Refusal(mavlink.MAV_MISSION_INVALID_PARAM1)
    return StoredItem(sent.command, (int(size) if sent.command <= POLYGON_OUT else size, 0, 0, 0), sent.x, sent.y)


class Geofence:
    def __init__(self, chart: Chart, parameters: ParameterValues, items: list[StoredItem]) -> None:
        self._chart, self._parameters = chart, parameters
        self.enabled = bool(parameters["FENCE_ENABLE"])
        self.breaches = self.breach_count = self.breach_time_ms = 0
        self.store(items)

    @property
    def present(self) -> bool:
        return bool(int(self._parameters["FENCE_TYPE"]) & (CEILING | RADIUS | FLOOR | (SHAPES if self.items else 0)))

    def store(self, items: list[StoredItem]) -> None:
        """All of it or, if a shape is unsound, nothing."""
        shapes, at = [], 0
        while at < len(items):
            first = items[at]
            polygon = first.command in (POLYGON_IN, POLYGON_OUT)
            count = int(first.params[0]) if polygon else 1
            run = [
                item for item in items[at : at + count] if (item.command, item.params) == (first.command, first.params)
            ]
            too_small = count < 3 if polygon else first.command != RETURN_POINT and first.params[0] <= 0
            if too_small or len(run) < count or any(abs(i.lat_e7) > 90e7 or abs(i.lon_e7) > 180e7 for i in run):
                raise Refusal(mavlink.MAV_MISSION_ERROR)
            if first.command != RETURN_POINT:
                shapes.append((first, tuple(self._chart.place(item.lat_e7, item.lon_e7) for item in run)))
            at += count
        self.items, self._shapes = items, shapes

    def check(self, here: Target, home: Target, now_s: float, landing: bool) -> int:
        """Returns the kinds of fence that are newly broken."""
        parameters, height_m = self._parameters, here.alt_m - home.alt_m
        kinds = int(parameters["FENCE_TYPE"]) if self.enabled else 0
        broken = kinds and kinds & (
            CEILING * (height_m >= parameters["FENCE_ALT_MAX"])
            | RADIUS * (abs(here.place - home.place) >= parameters["FENCE_RADIUS"])
            | SHAPES * self._outside_shapes(here.place)
            | FLOOR * (height_m <= parameters["FENCE_ALT_MIN"] and not landing)
        )
        fresh, self.breaches = broken & ~self.breaches, broken
        if fresh:
            self.breach_count, self.breach_time_ms = self.breach_count + 1, round(now_s * 1000)
        return fresh

    def _outside_shapes(self, place: complex) -> bool:
        for first, points in self._shapes:
            inside = abs(place - points[0]) < first.params[0] if len(points) == 1 else _encloses(points, place)
            if inside != (first.command in (POLYGON_IN, CIRCLE_IN)):
                return True
        return False


def kind_names(kinds: int) -> str:
    return " and ".join(name for bit, name in KIND_NAMES.items() if kinds & bit)


def _encloses(corners: tuple[complex, ...], place: complex) -> bool:
    """A ray to the north crosses an odd number of sides."""
    inside, a = False, corners[-1]
    for b in corners:
        if (a.imag > place.imag) != (b.imag > place.imag):
            inside ^= a.real + (b.real - a.real) * (place.imag - a.imag) / (b.imag - a.imag) > place.real
        a = b
    return inside
