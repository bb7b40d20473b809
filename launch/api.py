"""The public Python API. `roadscout` offers these names, and nothing else."""

import contextlib
import os
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from bridge.console.settings import ConsoleSettings
from bridge.link.dronekit_link import DroneKitLink, import_dronekit
from planner.errors import InputError
from planner.readers.damage_file import read_damage
from planner.readers.network_file import read_network
from planner.strategy import StrategySettings

from .flight import FlightFiles, run_survey

__all__ = ["InputError", "fly_dronekit", "import_dronekit"]
AnyPath = str | os.PathLike[str]


def fly_dronekit(
    vehicle: Any,
    network: AnyPath,
    out: AnyPath,
    *,
    aircraft: AnyPath | None = None,
    terrain: AnyPath | None = None,
    flat: bool = False,
    fence: AnyPath | None = None,
    landing: AnyPath | None = None,
    strategy: str = "scout",
    damage: AnyPath | None = None,
    pilot: Literal["console", "scripted"] = "console",
    port: int = 0,
    browser: bool = True,
) -> dict[str, Any]:
    """Fly a survey over a `dronekit.Vehicle`'s connection, and return what `result.json` holds.

    The arguments mean what the options of `roadscout fly` do. It returns after the last landing, and leaves the
    vehicle connected. Bad input and a failed pre-flight check raise `InputError`.
    """

    def path(given: AnyPath | None) -> Path | None:
        return None if given is None else Path(given)

    if pilot not in ("console", "scripted") or (pilot == "scripted" and damage is None):
        raise InputError("pilot must be 'console', or 'scripted' in a rehearsal with a damage file")
    roads = read_network(Path(network))
    files = FlightFiles(path(aircraft), path(terrain), flat, path(fence), path(landing))
    return run_survey(
        roads,
        Path(out),
        replace(files.settings(roads, rehearsal=damage is not None), strategy=StrategySettings(strategy)),
        lambda log: contextlib.closing(DroneKitLink(vehicle, log)),
        {} if damage is None else read_damage(Path(damage), roads),
        ConsoleSettings(port=port) if pilot == "console" else None,
        browser=browser,
        stay=False,
    )
