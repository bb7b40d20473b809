"""Mission items, in the form in which ArduPlane reads them back."""

import math
from dataclasses import dataclass
from enum import IntEnum

from planner.geometry import LonLat


class Command(IntEnum):
    WAYPOINT = 16
    LOITER_TIME = 19
    LAND = 21
    TAKEOFF = 22
    LOITER_TO_ALT = 31
    JUMP = 177
    LAND_START = 189


class AltitudeFrame(IntEnum):
    SEA_LEVEL = 0
    HOME = 3


@dataclass(frozen=True)
class Item:
    command: int
    params: tuple[float, float, float, float] = (0, 0, 0, 0)
    lat_e7: int = 0
    lon_e7: int = 0
    alt_m: float = 0
    frame: int = AltitudeFrame.SEA_LEVEL

    @classmethod
    def at(
        cls,
        command: int,
        place: LonLat,
        alt_m: float,
        params: tuple[float, float, float, float] = (0, 0, 0, 0),
        frame: int = AltitudeFrame.SEA_LEVEL,
    ) -> "Item":
        if not all(map(math.isfinite, (*place, alt_m, *params))):
            raise ValueError(f"mission item {command} holds a number that is not finite")
        lat_e7, lon_e7 = round(place[1] * 1e7), round(place[0] * 1e7)
        # Latitude and longitude 0 would mean "here".
        return cls(int(command), params, lat_e7 if lat_e7 or lon_e7 else 1, lon_e7, round(alt_m, 2), int(frame))

    @classmethod
    def jump(cls, target: int) -> "Item":
        return cls(int(Command.JUMP), (target, -1, 0, 0))

    @property
    def place(self) -> LonLat | None:
        return (self.lon_e7 / 1e7, self.lat_e7 / 1e7) if self.lat_e7 or self.lon_e7 else None

    @property
    def jump_target(self) -> int | None:
        return round(self.params[0]) if self.command == Command.JUMP else None
