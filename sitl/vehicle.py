"""What the relay asks of an aircraft, whichever it is."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

STATION, OBSERVER = 0, 1
"""The autopilot's serial ports."""

Output = Callable[[int, bytes], None]
"""Takes what the autopilot wrote to a serial port."""


class SimulatorError(RuntimeError):
    """The simulator did not start, or has stopped."""


@dataclass(frozen=True)
class Setup:
    home: tuple[float, float]  # longitude, latitude
    alt_m: float
    heading_deg: float
    parameters: dict[str, float]


class Vehicle(Protocol):
    description: str | None
    """None until it has started."""

    def write(self, port: int, data: bytes) -> None: ...

    def run(self) -> float:
        """Catch up with the wall clock, and return the vehicle's time. That never steps back."""

    def wall_wait_s(self, until_s: float) -> float:
        """How long the relay may sleep, if it has nothing to do before this time on the vehicle's clock."""

    def pause(self, paused: bool) -> None:
        """Stop its clock, or let it run on."""

    def close(self) -> None: ...
