"""The options that pick a strategy, shared by `simulate` and `fly`."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from planner.strategy import StrategySettings


class StrategyName(StrEnum):
    SCOUT = "scout"
    BACK_FORWARDS = "back-forwards"
    JUMPING = "jumping"


class Orientation(StrEnum):
    LENGTH = "length"
    CONNECTIVITY = "connectivity"
    WEIGHT = "weight"


class RefuelRule(StrEnum):
    D = "D"
    H = "H"
    R = "R"


StrategyOption = Annotated[StrategyName, typer.Option("--strategy", help="How the next road is chosen.")]
OrientationOption = Annotated[
    Orientation, typer.Option("--orientation", help="How back-forwards and jumping rank the roads.")
]
AlphaOption = Annotated[
    float, typer.Option("--alpha", help="With the weight orientation: length's share of a road's rank, 0 to 1.")
]
VictimRoadsFirstOption = Annotated[
    bool,
    typer.Option(
        "--victim-roads-first/--no-victim-roads-first",
        help="Whether back-forwards and jumping prefer a road that leads straight to a victim.",
    ),
]
PeopleFirstOption = Annotated[
    bool, typer.Option("--people-first", help="Scout answers early for the most people, on a longer route if need be.")
]
SeedOption = Annotated[int, typer.Option("--seed", min=0, help="For scout's sampling. The same seed, the same route.")]


def strategy_settings(
    strategy: StrategyName = StrategyName.SCOUT,
    orientation: Orientation = Orientation.WEIGHT,
    alpha: float = 0.5,
    victim_roads_first: bool = True,
    people_first: bool = False,
    seed: int = 0,
) -> "StrategySettings":
    """Checked settings, or InputError. A command gives its options the defaults that stand here."""
    from planner.strategies import make_strategy
    from planner.strategy import StrategySettings

    settings = StrategySettings(strategy.value, orientation.value, alpha, victim_roads_first, people_first, seed)
    make_strategy(settings)
    return settings
