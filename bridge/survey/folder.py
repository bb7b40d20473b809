"""A survey's folder: its copy of the network, its journal, its passes and its result."""

import contextlib
import os
import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from bridge.coverage.store import PassStore
from bridge.findings.ledger import Ledger
from bridge.findings.outcome import victim_views
from bridge.flight.logbook import Logbook
from bridge.journal.events import Event, SurveyBegun
from bridge.journal.file import Contents, JournalFile, NotStored, read_journal
from bridge.journal.writer import Journal, events_from
from planner.errors import InputError
from planner.network import Network
from planner.readers.network_file import read_network, write_network
from planner.storage import flush_folder

NETWORK, JOURNAL, PASSES = "network.geojson", "journal.jsonl", "passes.sqlite"
RESULT, TELEMETRY = "result.json", "telemetry.tlog"


@dataclass(frozen=True)
class StoredSurvey:
    network: Network
    """As the survey began. The ledger's has the victims that were added since."""
    events: list[Event]
    ledger: Ledger
    logbook: Logbook

    @classmethod
    def of(cls, network: Network, events: list[Event]) -> "StoredSurvey":
        return cls(network, events, Ledger(network, events), Logbook(events))


def read_survey(folder: Path) -> StoredSurvey:
    """The survey as it stands. Safe while it is being flown."""
    if not (folder / JOURNAL).is_file():
        raise InputError(f"{folder} holds no survey: there is no {JOURNAL} in it")
    events = events_from(read_journal(folder / JOURNAL).records, folder / JOURNAL)
    return StoredSurvey.of(read_network(folder / NETWORK), events)


def result(ledger: Ledger, logbook: Logbook) -> dict[str, Any]:
    """What `result.json` holds."""
    views = victim_views(ledger)
    return {
        "victims": {victim: view.status for victim, view in views.items()},
        "roads": ledger.road_verdicts(),
        "reasons": {victim: view.reason for victim, view in views.items() if view.reason},
        "restricted": [victim for victim, view in views.items() if view.restricted],
        "left_out": ledger.facts().left_out,
        "sorties": logbook.sorties,
        "finished": logbook.finished,
        "rehearsal": logbook.is_rehearsal,
    }


class SurveyFolder:
    """A folder that is open for writing. It keeps what the events add up to, and not the events."""

    def __init__(self, path: Path, network: Network, contents: Contents, file: JournalFile, passes: PassStore) -> None:
        events = events_from(contents.records, path / JOURNAL)
        self.path, self.network, self.passes = path, network, passes
        self.ledger, self.logbook = Ledger(network, events), Logbook(events)
        self.journal = Journal(file, len(events), self._apply)
        self.was_torn = bool(contents.torn)

    def _apply(self, event: Event) -> None:
        self.ledger.apply(event)
        self.logbook.apply(event)


@contextlib.contextmanager
def open_survey(path: Path, network: Network) -> Iterator[SurveyFolder]:
    """Begin a survey in a folder, or take up the one that is there."""
    with contextlib.ExitStack() as stack:
        try:
            folder = _open(path, network, stack)
        except Timeout:
            raise InputError(f"another Roadscout is using {path}; stop it first, or choose another --out") from None
        except OSError as error:
            raise InputError(f"cannot keep a survey in {path}: {error.strerror}") from error
        except (NotStored, sqlite3.Error) as error:
            raise InputError(f"cannot keep a survey in {path}: {error}") from error
        yield folder
        folder.journal.retry()


def _open(path: Path, network: Network, stack: contextlib.ExitStack) -> SurveyFolder:
    path.mkdir(parents=True, exist_ok=True)
    stack.enter_context(FileLock(path / "lock", timeout=0))
    contents = read_journal(path / JOURNAL)
    file = stack.enter_context(contextlib.closing(JournalFile(path / JOURNAL, contents)))
    if not contents.records:
        _keep_network(path, network)
        for stale in path.glob(f"{PASSES}*"):  # They belong to a survey whose journal was deleted.
            stale.unlink()
    if _shape(read_network(path / NETWORK)) != _shape(network):
        raise InputError(
            f"{path} holds a survey of another network. To go on with it, give {path / NETWORK} as the network; "
            "for a new survey, choose another --out"
        )
    passes = stack.enter_context(contextlib.closing(PassStore(path / PASSES)))
    folder = SurveyFolder(path, network, contents, file, passes)
    if not contents.records:
        folder.journal.write(SurveyBegun())
    return folder


def _keep_network(path: Path, network: Network) -> None:
    copy = path / NETWORK
    if not copy.exists():
        write_network(network, copy)
        return
    with copy.open("r+b") as file:  # It may be the user's own file, given as the network.
        os.fsync(file.fileno())
    flush_folder(path)


def _shape(network: Network) -> tuple[Any, ...]:
    """What verdicts and decisions depend on."""
    return (
        {node.id: (node.kind, node.place, node.population, node.priority) for node in network.nodes.values()},
        {road.id: (road.start, road.end, road.line, road.state) for road in network.roads.values()},
    )
