"""What the parts of a running survey share."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Literal, TypeVar

from bridge.link.autopilot import Autopilot, Procedure
from bridge.survey.folder import SurveyFolder
from bridge.survey.settings import FlightSettings
from bridge.survey.sightings import Sightings
from bridge.survey.views import Notice
from planner.strategy import Strategy

T = TypeVar("T")
Level = Literal["info", "warning", "critical"]


@dataclass
class Notices:
    recent: deque[Notice] = field(default_factory=lambda: deque(maxlen=40))
    listener: Callable[[Notice], None] | None = None

    def add(self, text: str, level: Level = "info", source: Literal["autopilot", "roadscout"] = "roadscout") -> None:
        if any(notice.text == text for notice in list(self.recent)[-1:]):
            return
        number = self.recent[-1].number + 1 if self.recent else 1
        time = datetime.now(UTC).isoformat(timespec="seconds")
        self.recent.append(Notice(number=number, time=time, source=source, level=level, text=text))
        if self.listener:
            self.listener(self.recent[-1])


def in_background(executor: Executor, job: Callable[[], T]) -> Procedure[T]:
    """Starts the job at once, so that the caller can do something else before it waits."""
    future = executor.submit(job)

    def waiting() -> Procedure[T]:
        while not future.done():
            yield
        return future.result()

    return waiting()


@dataclass(frozen=True)
class Context:
    autopilot: Autopilot
    folder: SurveyFolder
    settings: FlightSettings
    strategy: Strategy
    sightings: Sightings
    notices: Notices
    executor: Executor
    """One worker, so that jobs never overlap."""
