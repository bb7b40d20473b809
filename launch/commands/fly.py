"""`roadscout fly`: survey a network with a real or a simulated aircraft."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from planner.errors import InputError

from . import console_options as console
from . import flight_options as flight
from . import strategy_options as planning
from .sitl import Sim

SCRIPTED_SPEEDUP = 20.0


class Pilot(StrEnum):
    console = "console"
    scripted = "scripted"


def fly(
    network: flight.NetworkArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The survey's folder. An unfinished one is resumed.")],
    connect: Annotated[str | None, typer.Option(metavar="URL", help=flight.CONNECT_HELP)] = None,
    sim: Annotated[Sim | None, typer.Option(help="Start a simulated aircraft at the DMC, and rehearse.")] = None,
    strategy: planning.StrategyOption = planning.StrategyName.SCOUT,
    orientation: planning.OrientationOption = planning.Orientation.WEIGHT,
    alpha: planning.AlphaOption = 0.5,
    victim_roads_first: planning.VictimRoadsFirstOption = True,
    people_first: planning.PeopleFirstOption = False,
    seed: planning.SeedOption = 0,
    aircraft: flight.AircraftFile = None,
    terrain: flight.TerrainPath = None,
    flat: flight.Flat = False,
    fence: flight.FenceFile = None,
    landing: flight.LandingFile = None,
    landing_choice: flight.LandingChoice = None,
    damage: Annotated[Path | None, typer.Option(metavar="FILE", help="The hidden truth of a rehearsal.")] = None,
    pilot: Annotated[Pilot, typer.Option(help="Who gives the verdicts and launches.")] = Pilot.console,
    speedup: Annotated[
        float | None, typer.Option(metavar="N", help=f"With --sim. Default: 1; {SCRIPTED_SPEEDUP:g} if scripted.")
    ] = None,
    vehicle: flight.VehicleId = None,
    signing_key: flight.SigningKey = None,
    forward: flight.Forward = None,
    port: console.PortNumber = 0,
    no_browser: console.NoBrowser = False,
    host: console.Host = "127.0.0.1",
    token: console.Token = None,
    video: console.VideoSource = None,
    video_delay: console.VideoDelay = None,
    tiles: console.Tiles = None,
    record_mb: console.RecordMb = 2000,
) -> None:
    """Fly the survey, until every victim is proven reachable or cut off."""
    scripted = pilot == Pilot.scripted
    if (connect is None) == (sim is None):
        raise InputError("give either --connect URL or --sim arduplane|builtin")
    if scripted and not (damage or sim):
        raise InputError("--pilot scripted is for rehearsals, and needs --damage FILE")
    if speedup is not None and not sim:
        raise InputError("--speedup is for a simulator that --sim starts; one reached by --connect sets its own")

    from contextlib import closing
    from dataclasses import replace

    from bridge.console.settings import ConsoleSettings
    from bridge.link.link import MavlinkLink
    from planner.readers.damage_file import read_damage
    from planner.readers.network_file import read_network

    from ..flight import FlightFiles, run_survey, simulated_link

    roads = read_network(network)
    blocks = read_damage(damage, roads) if damage else {}
    settings = replace(
        FlightFiles(aircraft, terrain, flat, fence, landing, landing_choice).settings(roads, bool(damage or sim)),
        strategy=planning.strategy_settings(strategy, orientation, alpha, victim_roads_first, people_first, seed),
        vehicle=1 if sim else vehicle,
    )
    key = flight.read_key(signing_key)
    speedup = (SCRIPTED_SPEEDUP if scripted else 1.0) if speedup is None else speedup
    run_survey(
        roads,
        out,
        settings,
        simulated_link(sim.value, roads, settings, speedup, forward or [])
        if sim
        else lambda log: closing(MavlinkLink(connect or "", key=key, forward_to=forward or [], log=log)),
        blocks,
        None if scripted else ConsoleSettings(host, port, token, video, video_delay, tiles, record_mb),
        own_simulator=bool(sim),
        browser=not no_browser,
    )
