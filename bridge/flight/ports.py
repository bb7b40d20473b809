"""All that a flight knows of the survey: it takes an assignment, and gives back events and alerts."""

from dataclasses import dataclass
from typing import Protocol

from bridge.coverage.passes import Looks
from bridge.flight.alerts import Alert
from bridge.journal.events import FlightEvent
from bridge.route.cells import Mask
from planner.knowledge import Knowledge
from planner.network import Network


class Assignment(Protocol):
    """What is to be shown to the pilot. A flight only reads it."""

    @property
    def network(self) -> Network: ...

    @property
    def version(self) -> int:
        """Grows whenever the knowledge or the revisits may have changed."""

    @property
    def look(self) -> int: ...

    @property
    def cells_seen(self) -> int:
        """Grows with each cell that comes to await a verdict."""

    def knowledge(self) -> Knowledge: ...

    def is_ruled_out(self, road: str) -> bool: ...

    def begun(self) -> list[str]:
        """The undecided roads of which some cells need no more showing."""

    def unseen(self, road: str) -> Mask: ...

    def revisits(self) -> dict[str, Mask]: ...

    def awaiting(self, through: int | None = None) -> list[str]: ...

    def awaits_place(self) -> bool:
        """Whether the pilot has lately marked a block, and is still to say which road it is on."""

    def last_look(self, road: str) -> Looks: ...


class EventSink(Protocol):
    @property
    def length(self) -> int: ...

    def write(self, event: FlightEvent) -> None:
        """Store it, or raise `NotStored`."""

    def keep(self, event: FlightEvent) -> None:
        """It holds at once, and is stored as soon as it can be."""


class Tell(Protocol):
    def __call__(self, alert: Alert, /, **details: object) -> None: ...


@dataclass(frozen=True)
class Outlets:
    journal: EventSink
    tell: Tell
