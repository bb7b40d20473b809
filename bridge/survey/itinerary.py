"""One answer of the planner, taken step by step, and its form in the journal."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from planner.geometry import XY
from planner.knowledge import Knowledge
from planner.strategy import Detours, Fuel, Position, Refuel, Situation, Step, Strategy, Turning, Visit


class Itinerary:
    def __init__(self, strategy: Strategy, situation: Situation, hoped_open: list[str], ledger_length: int) -> None:
        """The situation's knowledge is that of the first `ledger_length` records, with `hoped_open` taken as open."""
        self._more = strategy.plan(situation)
        self._steps: list[Step] = []
        self._journaled = 0
        self._opening: dict[str, Any] | None = {
            "after": ledger_length,
            "hoped_open": hoped_open,
            "position": asdict(situation.position),
            "fuel": situation.fuel and asdict(situation.fuel),
            "turning": situation.turning and asdict(situation.turning),
        }

    def __iter__(self) -> Iterator[Step]:
        yield from list(self._steps)
        for step in self._more:
            self._steps.append(step)
            yield step

    def unjournaled(self) -> dict[str, Any] | None:
        """The fields of a `decision` record. One with no situation goes on from the record before it."""
        steps = [stored_step(step) for step in self._steps[self._journaled :]]
        return {"situation": self._opening, "steps": steps} if steps or self._opening else None

    def mark_journaled(self) -> None:
        self._journaled, self._opening = len(self._steps), None


def stored_step(step: Step) -> list[str]:
    return [] if isinstance(step, Refuel) else [step.road, step.start, step.reason]


def step_from(stored: list[str]) -> Step:
    return Visit(*stored) if stored else Refuel()


def situation_from(stored: dict[str, Any], knowledge: Knowledge, detours: Detours | None) -> Situation:
    def pair(values: list[float]) -> XY:
        return (values[0], values[1])

    knowledge.states.update(dict.fromkeys(stored["hoped_open"], "open"))
    position, fuel, turning = stored["position"], stored["fuel"], stored["turning"]
    return Situation(
        knowledge,
        Position(**{**position, "xy": pair(position["xy"])}),
        fuel and Fuel(**fuel),
        turning and Turning(**{**turning, "wind_mps": pair(turning["wind_mps"])}),
        detours,
    )
