"""The aircraft in `simulate` and `study`: its range, and the turn-aware mode."""

import math
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from planner.errors import InputError

if TYPE_CHECKING:
    from planner.simulation import Timing

TurnsOption = Annotated[
    bool, typer.Option("--turns", help="Also give the minutes that a fixed-wing needs. Scout then plans for time.")
]
AircraftOption = Annotated[
    Path | None, typer.Option("--aircraft", metavar="FILE", help="The aircraft's profile. Implies --turns.")
]
WindOption = Annotated[
    str | None,
    typer.Option("--wind", metavar="DEG/MPS", help="Where the wind comes from, and its speed: 270/6. Implies --turns."),
]


def make_timing(turns: bool, aircraft: Path | None, wind: str | None) -> "Timing | None":
    if not turns and aircraft is None and wind is None:
        return None
    from bridge.aircraft.profile import Profile
    from bridge.aircraft.profile_file import read_profile
    from bridge.route.timing import flight_seconds, turning
    from planner.simulation import Timing

    profile = read_profile(aircraft) if aircraft else Profile()
    wind_mps = (0.0, 0.0) if wind is None else _wind_mps(wind, profile.max_wind_mps)
    stopwatch = partial(flight_seconds, profile=profile, wind_mps=wind_mps)
    return Timing(turning(profile, wind_mps), stopwatch, f"{profile!r} {wind_mps}")


def _wind_mps(text: str, limit_mps: float) -> tuple[float, float]:
    try:
        from_deg, speed_mps = map(float, text.split("/"))
    except ValueError:
        from_deg = speed_mps = math.nan
    if not (0 <= from_deg <= 360 and speed_mps >= 0):
        raise InputError(f"--wind is '{text}'; give where it comes from in degrees and its speed in m/s, as in 270/6")
    if speed_mps > limit_mps:
        raise InputError(f"a wind of {speed_mps:g} m/s is above the aircraft's max_wind_mps of {limit_mps:g}")
    return -speed_mps * math.sin(math.radians(from_deg)), -speed_mps * math.cos(math.radians(from_deg))


def range_m(range_km: float | None) -> float | None:
    if range_km is not None and not 0 < range_km * 1000 < math.inf:
        raise InputError(f"--range-km is {range_km:g}; it must be a number above 0")
    return range_km and range_km * 1000
