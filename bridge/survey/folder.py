"""A survey's folder: its copy of the network, its journal and its result."""

import contextlib
import json
import os
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from bridge.survey.journal import FORMAT, Journal, NotStored, Record, read_journal
from bridge.survey.ledger import Ledger
from bridge.survey.outcome import result
from planner.errors import InputError
from planner.network import Network
from planner.readers.network_file import read_network, write_network
from planner.storage import flush_folder

NETWORK, JOURNAL, RESULT, TELEMETRY = "network.geojson", "journal.jsonl", "result.json", "telemetry.tlog"


def read_records(folder: Path) -> tuple[Network, list[Record]]:
    if not (folder / JOURNAL).is_file():
        raise InputError(f"{folder} holds no survey: there is no {JOURNAL} in it")
    return read_network(folder / NETWORK), read_journal(folder / JOURNAL).records


def read_survey(folder: Path) -> Ledger:
    """The survey as it stands. Safe while it is being flown."""
    return Ledger(*read_records(folder))


class SurveyFolder:
    """The one writer of a folder."""

    def __init__(self, path: Path, journal: Journal, network: Network) -> None:
        self.path, self._journal = path, journal
        self.network = network
        """As the survey began. The ledger's has the victims that were added since."""
        self.ledger = Ledger(network, journal.contents.records)
        self.was_torn = bool(journal.contents.torn)

    def record(self, record_type: str, /, **fields: Any) -> None:
        """Store a record durably and then apply it, or raise `NotStored`."""
        record = {"type": record_type, "time": datetime.now(UTC).isoformat(timespec="seconds"), **fields}
        self._journal.append(record)
        self.ledger.apply(record)

    def write_result(self, ledger: Ledger) -> None:
        draft = self.path / f"{RESULT}.new"
        draft.write_text(json.dumps(result(ledger), indent=1) + "\n", encoding="utf-8")
        draft.replace(self.path / RESULT)


@contextlib.contextmanager
def open_survey(path: Path, network: Network) -> Iterator[SurveyFolder]:
    """Begin a survey in a folder, or take up the one that is there."""
    with contextlib.ExitStack() as stack:
        try:
            path.mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(path / "lock", timeout=0))
            journal = stack.enter_context(contextlib.closing(Journal(path / JOURNAL)))
            if not journal.contents.records:
                _keep_network(path, network)
        except Timeout:
            raise InputError(f"another Roadscout is using {path}; stop it first, or choose another --out") from None
        except OSError as error:
            raise InputError(f"cannot keep a survey in {path}: {error.strerror}") from error
        if _shape(read_network(path / NETWORK)) != _shape(network):
            raise InputError(
                f"{path} holds a survey of another network. To go on with it, give {path / NETWORK} as the network; "
                "for a new survey, choose another --out"
            )
        folder = SurveyFolder(path, journal, network)
        if not journal.contents.records:
            try:
                folder.record("survey", format=FORMAT)
            except NotStored as error:
                raise InputError(f"cannot keep a survey in {path}: {error}") from error
        yield folder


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
