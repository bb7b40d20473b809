"""The file of moments and passes, in SQLite. What it loses in a power cut is flown again, so it is not flushed."""

import sqlite3
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from bridge.aircraft.profile import Camera
from bridge.coverage.position import Quality
from bridge.route.camera import Pose

_SCHEMA = """
PRAGMA page_size = 1024;
PRAGMA locking_mode = EXCLUSIVE;
PRAGMA journal_mode = WAL;
PRAGMA synchronous = NORMAL;
CREATE TABLE IF NOT EXISTS watches (first_look INTEGER PRIMARY KEY, camera TEXT);
CREATE TABLE IF NOT EXISTS moments (
    look INTEGER PRIMARY KEY, time_s REAL, east_m REAL, north_m REAL, alt_m REAL, roll REAL, pitch REAL, yaw REAL,
    ground_m REAL, quality TEXT
);
CREATE TABLE IF NOT EXISTS passes (
    road TEXT, cell INTEGER, first_look INTEGER, last_look INTEGER, quality TEXT, PRIMARY KEY (road, first_look, cell)
) WITHOUT ROWID;
"""
_LARGEST_LOOK = 2**63 - 1


class Moment(NamedTuple):
    look: int
    """Its number."""
    time_s: float
    pose: Pose
    ground_m: float | None
    """Under the aircraft."""
    quality: Quality
    watched: tuple[str, ...] = ()
    """The roads that the pilot was asked to look at. It is not stored, and nor is `roads`."""
    roads: tuple[str, ...] = ()
    """Those of them that were in the picture."""


class Watch(NamedTuple):
    """An unbroken spell at the video. A new one begins with each start of the program and each launch."""

    first_look: int
    camera: Camera


class PassStore:
    def __init__(self, path: Path) -> None:
        self.trouble = ""
        """Why the latest passes are not on disk, if they are not."""
        self.was_damaged = False
        try:
            self._database = _connect(path)
        except sqlite3.OperationalError:
            raise
        except sqlite3.DatabaseError:
            path.replace(path.with_suffix(".damaged"))
            self._database, self.was_damaged = _connect(path), True

    def close(self) -> None:
        self._database.close()

    def add(self, watch: Watch, moments: Sequence[Moment], passes: Iterable[tuple[str, int, int, int, str]]) -> None:
        rows = [(each.look, each.time_s, *each.pose, each.ground_m, each.quality.value) for each in moments]
        try:
            with self._database as database:
                if not database.execute("SELECT 1 FROM watches WHERE first_look = ?", watch[:1]).fetchone():
                    database.execute("INSERT INTO watches VALUES (?, ?)", (watch[0], watch.camera.model_dump_json()))
                database.executemany("REPLACE INTO moments VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", rows)
                database.executemany("REPLACE INTO passes VALUES (?, ?, ?, ?, ?)", passes)
            self.trouble = ""
        except sqlite3.Error as error:
            self.trouble = str(error)

    def last_look(self, below: int = _LARGEST_LOOK) -> int:
        found = self._rows("SELECT look FROM moments WHERE look < ? ORDER BY look DESC LIMIT 1", below)
        return found[0][0] if found else 0

    def moments(self, first: int, last: int) -> list[Moment]:
        rows = self._rows("SELECT * FROM moments WHERE look BETWEEN ? AND ? ORDER BY look", first, last)
        return [Moment(row[0], row[1], Pose(*row[2:8]), row[8], Quality(row[9])) for row in rows]

    def watch_at(self, look: int) -> Watch | None:
        found = self._rows("SELECT * FROM watches WHERE first_look <= ? ORDER BY first_look DESC LIMIT 1", look)
        return Watch(found[0][0], Camera.model_validate_json(found[0][1])) if found else None

    def next_watch(self, watch: Watch) -> int | None:
        """The first look of the one after."""
        found = self._rows("SELECT min(first_look) FROM watches WHERE first_look > ?", watch.first_look)
        return found[0][0] if found else None

    def passes(self, road: str) -> list[tuple[int, int, int, str]]:
        """The cell, the first and last look and the quality of each, oldest first."""
        return self._rows("SELECT cell, first_look, last_look, quality FROM passes WHERE road = ? ORDER BY 2", road)

    def last_passed(self, below: int) -> dict[str, int]:
        """For each road, the latest look at which a pass over it began, of those below a look."""
        return dict(self._rows("SELECT road, max(first_look) FROM passes WHERE first_look < ? GROUP BY road", below))

    def _rows(self, query: str, *values: object) -> list[Any]:
        try:
            return self._database.execute(query, values).fetchall()
        except sqlite3.Error as error:
            self.trouble = str(error)
            return []


def _connect(path: Path) -> sqlite3.Connection:
    database = sqlite3.connect(path, check_same_thread=False)  # The survey's lock keeps the threads apart.
    try:
        database.executescript(_SCHEMA)
    except sqlite3.Error:
        database.close()
        raise
    return database
