"""`roadscout sitl`: get ArduPlane SITL, and run a simulated aircraft by hand."""

from enum import StrEnum
from typing import Annotated

import typer

from planner.errors import InputError

sitl = typer.Typer(help="Get ArduPlane SITL, or run a simulated aircraft.", no_args_is_help=True, rich_markup_mode=None)


class Sim(StrEnum):
    arduplane = "arduplane"
    builtin = "builtin"


@sitl.command()
def install(
    url: Annotated[str | None, typer.Option(help="Another address of the binary, such as a mirror.")] = None,
    sha256: Annotated[str | None, typer.Option(help="Refuse a download that has another SHA-256.")] = None,
) -> None:
    """Download ArduPilot's prebuilt ArduPlane SITL (stable, for Linux on x86-64)."""
    from sitl.install import install_arduplane
    from sitl.simulator import find_arduplane

    print("Downloading ArduPlane SITL…", flush=True)
    path, digest = install_arduplane(url, sha256)
    print(f"Installed {path}\nSHA-256 {digest}")
    try:
        if (used := find_arduplane()) != path:
            print(f"Roadscout will still use {used}, because ARDUPLANE and PATH come first.")
    except InputError as error:
        print(f"Roadscout will not use it yet: {error}")


@sitl.command()
def start(
    home: Annotated[str, typer.Option(metavar="LAT,LON", help="Where the aircraft stands.")],
    sim: Annotated[Sim | None, typer.Option(help="Default: ArduPlane if there is one.")] = None,
    port: Annotated[int, typer.Option(help="The ground station's TCP port; 0 takes a free one.")] = 5760,
    speedup: Annotated[float, typer.Option(help="Simulated seconds per second.")] = 1,
    alt_m: Annotated[float, typer.Option(help="Home's height above sea level.")] = 0,
    heading_deg: Annotated[float, typer.Option(help="The direction of take-off.")] = 0,
    param: Annotated[list[str] | None, typer.Option(metavar="NAME=VALUE", help="Repeatable.")] = None,
    baud: Annotated[int | None, typer.Option(help="Radio: 57600 once any radio option is given.")] = None,
    delay_s: Annotated[float | None, typer.Option(help="Radio: the delay one way.")] = None,
    loss: Annotated[float | None, typer.Option(help="Radio: the share of packets lost each way, 0 to 1.")] = None,
    bursts: Annotated[float | None, typer.Option(help="Radio: makes runs of losses this many times longer.")] = None,
    duplicates: Annotated[float | None, typer.Option(help="Radio: the share that arrives twice.")] = None,
    corruption: Annotated[float | None, typer.Option(help="Radio: the share with a flipped bit.")] = None,
    outage: Annotated[
        list[str] | None, typer.Option(metavar="START,SECONDS", help="Radio: a silence, timed from boot. Repeatable.")
    ] = None,
    seed: Annotated[int | None, typer.Option(help="Radio: the seed of its chances.")] = None,
) -> None:
    """Run a simulated aircraft until Ctrl-C, to rehearse through --connect. Times are on its clock."""
    from typing import Any

    from sitl.radio import RadioSettings
    from sitl.simulator import find_arduplane, start_simulator
    from sitl.vehicle import SimulatorError

    lat, lon = _two_numbers(home, "--home", "LAT,LON, such as -11.69313,43.25430")
    outages = tuple(_two_numbers(text, "--outage", "START,SECONDS, such as 300,20") for text in outage or ())
    options = {"baud": baud, "delay_s": delay_s, "loss": loss, "bursts": bursts, "duplicates": duplicates}
    options |= {"corruption": corruption, "seed": seed}
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    radio = RadioSettings(**given, outages=outages) if given or outages else None
    real = sim == Sim.arduplane or (sim is None and find_arduplane() is not None)
    try:
        with start_simulator(
            "arduplane" if real else "builtin",
            (lon, lat),
            alt_m=alt_m,
            heading_deg=heading_deg,
            speedup=speedup,
            parameters=dict(map(_parameter, param or ())),
            radio=radio,
            port=port,
        ) as simulator:
            print(f"Running {simulator.description}. Ctrl-C stops it.")
            print(f"Ground station: --connect {simulator.url}" + (" (through the radio)" if radio else ""))
            print(f"Second link:    {simulator.observer_url}", flush=True)
            simulator.wait()
    except KeyboardInterrupt:
        print("\nStopped.")
    except SimulatorError as error:
        typer.echo(f"roadscout: {error}", err=True)
        raise typer.Exit(1) from error


def _two_numbers(text: str, option: str, form: str) -> tuple[float, float]:
    try:
        first, second = map(float, text.replace("−", "-").split(","))
    except ValueError:
        raise InputError(f"{option} takes {form}, not {text!r}") from None
    return first, second


def _parameter(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name.strip().upper(), float(value)
    except ValueError:
        raise InputError(f"--param takes NAME=VALUE, such as SIM_WIND_SPD=8, not {text!r}") from None
