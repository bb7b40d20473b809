"""Mission items as ArduPlane stores them, which is not always as they were sent."""

import math
from dataclasses import dataclass
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from sitl.builtin.parameters import single

WAYPOINT, LOITER_UNLIM, LOITER_TURNS, LOITER_TIME, RETURN, LAND, TAKEOFF = range(16, 23)
LOITER_TO_ALT, JUMP, CHANGE_SPEED, LAND_START, FENCE_ENABLE = 31, 177, 178, 189, 207
LOITERS = (LOITER_UNLIM, LOITER_TURNS, LOITER_TIME, LOITER_TO_ALT)
LAST_NAVIGATION = 95
NAMES = {
    WAYPOINT: "WP",
    LOITER_UNLIM: "LoitUnlim",
    LOITER_TURNS: "LoitTurns",
    LOITER_TIME: "LoitTime",
    RETURN: "RTL",
    LAND: "Land",
    TAKEOFF: "Takeoff",
    LOITER_TO_ALT: "LoitAltitude",
    CHANGE_SPEED: "ChangeSpeed",
    LAND_START: "LandStart",
}
_PLACED = {WAYPOINT, *LOITERS, LAND, TAKEOFF, LAND_START, 30, 179, 188, 191, 195, 201}
_SKIPPED = {30, 93, 112, 114, 115, 179, *range(181, 185), 188, 191, 195, 197, *range(201, 204), *range(205, 209)}
_SKIPPED |= {210, 211, 212, 215, 223, 531, 532, 600, 1000, 2000, 2001, 2500, 2501}
_STORED_FRAMES = {0: 0, 2: 0, 5: 0, 3: 3, 6: 3, 10: 10, 11: 10}
_YAW_MAY_BE_NAN = (WAYPOINT, LOITER_UNLIM, LAND, TAKEOFF)
MAX_ALT_M = 83_000

Params = tuple[float, float, float, float]


class Refusal(Exception):
    def __init__(self, result: int) -> None:
        self.result = result
        """A MAV_MISSION_RESULT."""


@dataclass(frozen=True)
class StoredItem:
    command: int
    params: Params = (0, 0, 0, 0)
    lat_e7: int = 0
    lon_e7: int = 0
    alt_m: float = 0.0
    frame: int = 0

    def __deepcopy__(self, _memo: object) -> "StoredItem":
        return self

    @property
    def placed(self) -> bool:
        """Latitude and longitude 0 mean wherever the aircraft is."""
        return bool(self.lat_e7 or self.lon_e7)


def stored_item(sent: Any) -> StoredItem:
    """What becomes of a MISSION_ITEM_INT."""
    command, params = sent.command, (sent.param1, sent.param2, sent.param3, sent.param4)
    for index, value in enumerate(params):
        if math.isinf(value) or (math.isnan(value) and not (index == 3 and command in _YAW_MAY_BE_NAN)):
            raise Refusal(mavlink.MAV_MISSION_INVALID_PARAM1 + index)
    if command not in NAMES and command != JUMP and command not in _SKIPPED:
        raise Refusal(mavlink.MAV_MISSION_INVALID if command <= 1 else mavlink.MAV_MISSION_UNSUPPORTED)
    if command not in _PLACED:
        return StoredItem(command, _stored_params(command, *params))
    if abs(sent.x) > 90e7:
        raise Refusal(mavlink.MAV_MISSION_INVALID_PARAM5_X)
    if abs(sent.y) > 180e7:
        raise Refusal(mavlink.MAV_MISSION_INVALID_PARAM6_Y)
    if not abs(sent.z) < MAX_ALT_M:
        raise Refusal(mavlink.MAV_MISSION_INVALID_PARAM7)
    if sent.frame not in _STORED_FRAMES:
        raise Refusal(mavlink.MAV_MISSION_UNSUPPORTED_FRAME)
    alt_m = single(int(single(sent.z * 100)) * single(0.01))  # cut, not rounded, to centimetres
    return StoredItem(command, _stored_params(command, *params), sent.x, sent.y, alt_m, _STORED_FRAMES[sent.frame])


def _stored_params(command: int, first: float, second: float, third: float, fourth: float) -> Params:
    """Most items have 16 bits for all their parameters, a bit for the direction, and a bit for how a loiter is left."""
    leaves_on_tangent = int(fourth > 0)
    if command == WAYPOINT:
        return (0, min(_word(second), 255), min(_word(third), 255), 0)
    if command == LOITER_UNLIM:
        return (0, 0, _radius(third), 0)
    if command == LOITER_TURNS:
        turns = int(first * 256) / 256 if 0 < first < 1 else _word(min(first, 255)) & 0xFF
        radius_m = int(abs(third)) if abs(third) <= 255 else min(int(abs(third) / 10), 255) * 10
        return (turns, 0, math.copysign(radius_m, third), leaves_on_tangent)
    if command == LOITER_TIME:
        return (_word(first), 0, -1 if third < 0 else 1, leaves_on_tangent)
    if command == LOITER_TO_ALT:
        return (0, _radius(second), 0, leaves_on_tangent)
    if command == LAND:
        return (_word(first), 0, 0, -1 if fourth < 0 else 1)
    if command == TAKEOFF:
        return (_word(first), 0, 0, 0)
    if command == JUMP:
        return (_word(first), (_word(second) ^ 0x8000) - 0x8000, 0, 0)
    if command == CHANGE_SPEED:
        return (_word(first) & 0xFF, second, third, 0)
    return (0, 0, 0, 0) if command in (RETURN, LAND_START) else (first, second, third, fourth)


def _word(value: float) -> int:
    return int(value) & 0xFFFF


def _radius(signed_m: float) -> float:
    return math.copysign(_word(abs(signed_m)), signed_m)
