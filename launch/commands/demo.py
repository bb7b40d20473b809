"""`roadscout demo`: a rehearsal over a generated valley."""

from pathlib import Path
from typing import Annotated

import typer

from . import console_options as console
from .fly import SCRIPTED_SPEEDUP
from .sitl import Sim

_WATCHED_SPEEDUP = 2.0


def demo(
    headless: Annotated[bool, typer.Option("--headless", help="The scripted pilot flies it, with no console.")] = False,
    port: console.PortNumber = 0,
    no_browser: console.NoBrowser = False,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: a new temporary folder.")] = None,
    sim: Annotated[Sim | None, typer.Option(help="Default: ArduPlane SITL if there is one.")] = None,
    speedup: Annotated[
        float | None,
        typer.Option(metavar="N", help=f"Default: {_WATCHED_SPEEDUP:g}; {SCRIPTED_SPEEDUP:g} if headless."),
    ] = None,
) -> None:
    """Rehearse a survey of a generated valley, with you as the pilot."""
    import tempfile

    from bridge.console.settings import ConsoleSettings
    from bridge.flight.settings import FlightSettings
    from sitl.rehearsal import UNLIMITED
    from sitl.simulator import find_arduplane

    from ..example import valley
    from ..flight import run_survey, simulated_link

    network, blocks = valley()
    print(f"Map: {network.extra['name']}.")
    if sim is None:
        sim = Sim.arduplane if find_arduplane() else Sim.builtin
        if sim == Sim.builtin:
            print("There is no ArduPlane SITL here. `roadscout sitl install` gets it.")
    settings = FlightSettings(profile=UNLIMITED, vehicle=1, rehearsal=True)
    speedup = (SCRIPTED_SPEEDUP if headless else _WATCHED_SPEEDUP) if speedup is None else speedup
    run_survey(
        network,
        out or Path(tempfile.mkdtemp(prefix="roadscout-demo-")),
        settings,
        simulated_link(sim.value, network, settings, speedup, []),
        blocks,
        None if headless else ConsoleSettings(port=port),
        own_simulator=True,
        browser=not no_browser,
    )
