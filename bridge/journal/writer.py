"""Reads a journal as events, and is the only writer of one."""

import contextlib
from collections import deque
from collections.abc import Callable
from pathlib import Path

from pydantic import ValidationError

from bridge.journal.events import EVENT_TYPES, Event
from bridge.journal.file import JournalFile, NotStored, Record
from planner.errors import InputError


def events_from(records: list[Record], path: Path) -> list[Event]:
    events = []
    for number, record in enumerate(records, start=1):
        try:
            events.append(EVENT_TYPES.get(str(record.get("type")), Event).model_validate(record))
        except (ValidationError, TypeError, IndexError) as error:
            raise InputError(
                f"record {number} of {path} is no valid '{record.get('type')}'; restore the file from a copy"
            ) from error
    return events


class Journal:
    """Every event goes to disk and to `apply` in the same order."""

    def __init__(self, file: JournalFile, length: int, apply: Callable[[Event], None]) -> None:
        self._file, self._apply = file, apply
        self.length = length
        self.trouble = ""
        """Why events are waiting for the disk, while any are."""
        self._waiting: deque[Event] = deque()

    def write(self, event: Event) -> None:
        """Store it durably and then act on it, or raise `NotStored`."""
        self._store_waiting()
        self._file.append(event.model_dump())
        self._act_on(event)

    def keep(self, event: Event) -> None:
        """For what holds even with a full disk: act on it now, and store it as soon as the disk takes it."""
        self._waiting.append(event)
        self.retry()
        self._act_on(event)

    def retry(self) -> None:
        with contextlib.suppress(NotStored):  # `trouble` has the cause.
            self._store_waiting()

    def _store_waiting(self) -> None:
        try:
            while self._waiting:
                self._file.append(self._waiting[0].model_dump())
                self._waiting.popleft()
        except NotStored as error:
            self.trouble = str(error)
            raise
        self.trouble = ""

    def _act_on(self, event: Event) -> None:
        self.length += 1
        self._apply(event)
