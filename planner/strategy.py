"""The interface that every strategy shares, in `simulate` and in `fly`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

from planner.geometry import XY, Floats
from planner.knowledge import Knowledge

RefuelPolicy = Literal["D", "H", "R"]


@dataclass(frozen=True)
class Position:
    xy: XY
    """On the network's plane."""
    node: str | None = None
    """None in the air or at a block."""
    heading_deg: float | None = None


@dataclass(frozen=True)
class Fuel:
    range_m: float
    left_m: float
    policy: RefuelPolicy = "D"
    in_parts: bool = False
    """The caller flies a road in parts if need be, so no road is too long and none is left out for range."""


@dataclass(frozen=True)
class Turning:
    """What makes the quickest route differ from the shortest."""

    speed_mps: float
    radius_m: float
    lead_in_m: float
    wind_mps: XY = (0.0, 0.0)
    """Where the air moves to: east, north."""


class Detours(Protocol):
    """What terrain and fences add to a flight, in metres of level flight."""

    def air_extra_m(self, origin: XY, nodes: Sequence[str]) -> Floats:
        """Beyond the straight line from `origin` to each node: finite, not negative, and the same both ways."""

    def road_extra_m(self, road: str) -> float:
        """Beyond the road's length."""


@dataclass(frozen=True)
class Situation:
    knowledge: Knowledge
    position: Position
    fuel: Fuel | None = None
    turning: Turning | None = None
    detours: Detours | None = None


@dataclass(frozen=True)
class Visit:
    """Fly to `start` by air, unless already there, and survey the road from that end."""

    road: str
    start: str
    reason: str = ""


@dataclass(frozen=True)
class Refuel:
    """Fly to the DMC by air, unless already there, and fill up."""


Step = Visit | Refuel


class Strategy(Protocol):
    def plan(self, situation: Situation) -> Iterator[Step]:
        """The steps to fly for as long as each road proves open, computed as they are asked for.

        They end when nothing that can be surveyed would decide another victim; the flight home is implied.
        After a block the caller drops the iterator and asks again. The steps depend on the situation and the
        strategy's settings alone, so that a journal can be replayed, and the situation is not changed.
        """


@dataclass(frozen=True)
class StrategySettings:
    """Everything that picks and tunes a strategy. The journal stores it."""

    name: str = "scout"
    orientation: str = "weight"
    alpha: float = 0.5
    victim_roads_first: bool = True
    people_first: bool = False
    seed: int = 0
