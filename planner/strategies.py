"""The strategies by name."""

from planner.errors import InputError
from planner.paper.explorer import Explorer
from planner.paper.movement import Router
from planner.strategy import Strategy, StrategySettings

NAMES = ("scout", "back-forwards", "jumping")
ORIENTATIONS = ("length", "connectivity", "weight")


def make_strategy(settings: StrategySettings) -> Strategy:
    if settings.name not in NAMES:
        raise InputError(f"there is no strategy '{settings.name}'; choose from {', '.join(NAMES)}")
    if settings.orientation not in ORIENTATIONS:
        raise InputError(f"there is no orientation '{settings.orientation}'; choose from {', '.join(ORIENTATIONS)}")
    if not 0 <= settings.alpha <= 1:
        raise InputError(f"alpha is {settings.alpha}; it must be from 0 to 1")
    if settings.seed < 0:
        raise InputError(f"the seed is {settings.seed}; it must be 0 or more")
    if settings.people_first and settings.name != "scout":
        raise InputError(f"only scout can put people first; {settings.name} cannot")
    if settings.name == "scout":
        from planner.scout.strategy import Scout  # here, so that the other strategies start sooner

        return Scout(settings.people_first, settings.seed)
    alpha = {"length": 1.0, "connectivity": 0.0, "weight": settings.alpha}[settings.orientation]
    redirect = Router.jump if settings.name == "jumping" else Router.back_and_forwards
    return Explorer(redirect, alpha, settings.victim_roads_first)
