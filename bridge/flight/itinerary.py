"""One answer of the planner, taken step by step, and its form in the journal."""

from collections.abc import Iterator

from bridge.journal.events import JournaledSituation, StepsDecided
from planner.knowledge import Knowledge
from planner.strategy import Detours, Refuel, Situation, Step, Strategy, Visit


class Itinerary:
    def __init__(
        self, strategy: Strategy, stored: JournaledSituation, known: Knowledge, detours: Detours | None
    ) -> None:
        self._more = strategy.plan(situation_from(stored, known, detours))
        self._steps: list[Step] = []
        self._journaled = 0
        self._opening: JournaledSituation | None = stored

    def __iter__(self) -> Iterator[Step]:
        yield from list(self._steps)
        for step in self._more:
            self._steps.append(step)
            yield step

    def news(self) -> StepsDecided | None:
        """The steps that have been drawn since this was last asked."""
        steps, opening = [_stored_step(step) for step in self._steps[self._journaled :]], self._opening
        self._journaled, self._opening = self._journaled + len(steps), None
        return StepsDecided(situation=opening, steps=steps) if steps or opening else None


def _stored_step(step: Step) -> list[str]:
    return [] if isinstance(step, Refuel) else [step.road, step.start, step.reason]


def step_from(stored: list[str]) -> Step:
    return Visit(*stored) if stored else Refuel()


def situation_from(stored: JournaledSituation, known: Knowledge, detours: Detours | None) -> Situation:
    known.states.update(dict.fromkeys(stored.hoped_open, "open"))
    return Situation(known, stored.position, stored.fuel, stored.turning, detours)
