"""`roadscout simulate`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from planner.errors import InputError

from . import strategy_options as pick
from .simulation_options import AircraftOption, TurnsOption, WindOption, make_timing, range_m

if TYPE_CHECKING:
    from planner.simulation import Outcome

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")


def simulate(
    network: Annotated[Path, typer.Argument(metavar="NETWORK", help="A network file, as `import` writes it.")],
    damage: Annotated[Path, typer.Option(metavar="FILE", help="The hidden truth, as `generate damage` writes it.")],
    strategy: pick.StrategyOption = pick.StrategyName.SCOUT,
    orientation: pick.OrientationOption = pick.Orientation.WEIGHT,
    alpha: pick.AlphaOption = 0.5,
    victim_roads_first: pick.VictimRoadsFirstOption = True,
    people_first: pick.PeopleFirstOption = False,
    seed: pick.SeedOption = 0,
    range_km: Annotated[float | None, typer.Option(help="How far a full tank goes. No limit if absent.")] = None,
    refuel: Annotated[
        pick.RefuelRule,
        typer.Option(
            case_sensitive=False,
            metavar="D|H|R",
            help="When back-forwards and jumping refuel at the DMC: D always, H below half, R only if they must.",
        ),
    ] = pick.RefuelRule.D,
    turns: TurnsOption = False,
    aircraft: AircraftOption = None,
    wind: WindOption = None,
    picture: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the route: .png, .svg or .pdf.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result and the route as JSON.")] = False,
) -> None:
    """Survey a network on paper, against a file of damage."""
    from planner import simulation
    from planner.readers.damage_file import read_damage
    from planner.readers.network_file import read_network
    from planner.strategies import make_strategy
    from planner.strategy import Fuel

    settings = pick.strategy_settings(strategy, orientation, alpha, victim_roads_first, people_first, seed)
    if picture and picture.suffix.lower() not in PICTURE_SUFFIXES:
        raise InputError(f"cannot draw {picture}: the name must end in {', '.join(PICTURE_SUFFIXES)}")
    tank_m = range_m(range_km)
    fuel = Fuel(tank_m, tank_m, refuel.value) if tank_m else None
    timing = make_timing(turns, aircraft, wind)
    roads = read_network(network)
    blocks = read_damage(damage, roads)
    for road in blocks:
        if roads.roads[road].state == "open":
            typer.echo(f"Road {road} is open in the network, so its block in {damage} is never found.", err=True)

    outcome = simulation.simulate(roads, blocks, make_strategy(settings), fuel, timing)
    if picture:
        from planner.picture import draw_route

        try:
            draw_route(outcome, blocks, f"{network.stem}: {settings.name}, {outcome.length_m / 1000:.1f} km", picture)
        except OSError as error:
            raise InputError(f"cannot write {picture}: {error.strerror}") from error
    typer.echo(json.dumps(outcome.as_json()) if as_json else _summary(outcome, settings.name))


def _summary(outcome: "Outcome", strategy: str) -> str:
    from planner.reasons import victim_reasons

    knowledge = outcome.knowledge
    verdicts = [step["verdict"] for step in outcome.route if step["kind"] == "road"]
    minutes = "" if outcome.seconds is None else f" in {outcome.seconds / 60:.0f} min"
    sorties = f", in {outcome.refuels + 1} sorties" if outcome.refuels else ""
    lines = [
        f"{strategy} flew {outcome.length_m / 1000:.1f} km{minutes}{sorties}.",
        f"Roads: {len(verdicts)} of {len(knowledge.network.roads)} flown, {verdicts.count('blocked')} found blocked.",
    ]
    statuses, reasons = knowledge.victims(), victim_reasons(knowledge)
    for status in ("reachable", "cut-off", "undecided"):
        victims = [knowledge.network.nodes[victim] for victim in statuses if statuses[victim] == status]
        if victims:
            lines += ["", f"{status.capitalize()}: {len(victims)} of {len(statuses)}"]
        for victim in victims:
            label = f"{victim.name} ({victim.id})" if victim.name else victim.id
            lines.append(f"  {label}: {reasons[victim.id]}" if victim.id in reasons else f"  {label}")
    return "\n".join("".join(sign if sign.isprintable() else " " for sign in line) for line in lines)
