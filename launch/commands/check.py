"""`roadscout check`: the pre-flight list."""

from typing import Annotated

import typer

from planner.errors import InputError

from . import flight_options as flight


def check(
    network: flight.NetworkArgument,
    connect: Annotated[str, typer.Option(metavar="URL", help=flight.CONNECT_HELP)],
    aircraft: flight.AircraftFile = None,
    terrain: flight.TerrainPath = None,
    flat: flight.Flat = False,
    fence: flight.FenceFile = None,
    landing: flight.LandingFile = None,
    landing_choice: flight.LandingChoice = None,
    vehicle: flight.VehicleId = None,
    signing_key: flight.SigningKey = None,
) -> None:
    """Run the pre-flight checks. The vehicle's mission and parameters are left as they are."""
    from contextlib import closing
    from dataclasses import replace

    from bridge.flight.preflight import failures
    from bridge.link.link import MavlinkLink
    from bridge.survey.forecasts import forecast_text
    from bridge.survey.inspection import inspect
    from planner.readers.network_file import read_network

    from ..flight import FlightFiles, printable

    roads = read_network(network)
    files = FlightFiles(aircraft, terrain, flat, fence, landing, landing_choice)
    settings = replace(files.settings(roads, rehearsal=False, needs_ground=False), vehicle=vehicle)
    with closing(MavlinkLink(connect, key=flight.read_key(signing_key))) as link:
        found = inspect(roads, settings, link)
    for each in found.checks:
        print(printable(f"{each.outcome.upper():5}{each.name}: {each.detail}"))
    if not (terrain or flat):
        print("WARN Terrain: none was given, and `fly` will need --terrain PATH or --flat")
    if found.forecast:
        print(printable(forecast_text(found.forecast, roads)))
    if failed := failures(found.checks):
        raise InputError(f"the pre-flight check failed:\n{failed}")
