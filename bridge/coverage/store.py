"""The file of moments and passes, in SQLite. What it loses in a power cut is flown again, so it is not flushed."""

import sqlite3
from collections.abc import Callable, Iterable, Sequence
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
        return max(
            self._read(_count, "SELECT look FROM moments WHERE look < ? ORDER BY 1 DESC LIMIT 1", below), default=0
        )

    def moments(self, first: int, last: int) -> list[Moment]:
        return self._read(_moment, "SELECT * FROM moments WHERE look BETWEEN ? AND ? ORDER BY look", first, last)

    def watch_at(self, look: int) -> Watch | None:
        found = self._read(_watch, "SELECT * FROM watches WHERE first_look <= ? ORDER BY 1 DESC LIMIT 1", look)
        return found[0] if found else None

    def next_watch(self, watch: Watch) -> int | None:
        """The first look of the one after."""
        query = "SELECT first_look FROM watches WHERE first_look > ? ORDER BY 1 LIMIT 1"
        return min(self._read(_count, query, watch.first_look), default=None)

    def passes(self, road: str) -> list[tuple[int, int, int, Quality]]:
        """The cell, the first and last look and the quality of each, oldest first."""
        query = "SELECT cell, first_look, last_look, quality FROM passes WHERE road = ? ORDER BY 2"
        return self._read(
            lambda cell, first, last, word: (*map(_count, (cell, first, last)), Quality(word)), query, road
        )

    def last_passed(self, below: int) -> dict[str, int]:
        """For each road, the latest look at which a pass over it began, of those below a look."""
        query = "SELECT road, max(first_look) FROM passes WHERE first_look < ? GROUP BY road"
        return dict(self._read(lambda road, look: (road, _count(look)), query, below))

    def _read(self, convert: Callable[..., Any], query: str, *values: object) -> list[Any]:
        """SQLite does not notice damage within a row. What cannot be read counts as never seen."""
        try:
            return [convert(*row) for row in self._database.execute(query, values)]
        except (sqlite3.Error, ValueError, TypeError):
            return []


def _count(number: Any) -> int:
    if not isinstance(number, int) or not 0 <= number < _LARGEST_LOOK // 2:
        raise ValueError(number)
    return number


def _watch(first_look: int, camera: str) -> Watch:
    return Watch(_count(first_look), Camera.model_validate_json(camera))


def _moment(look: int, time_s: float, *rest: Any) -> Moment:
    *pose, ground_m, quality = rest
    return Moment(look, float(time_s), Pose(*map(float, pose)), ground_m and float(ground_m), Quality(quality))


def _connect(path: Path) -> sqlite3.Connection:
    database = sqlite3.connect(path, check_same_thread=False)  # The survey's lock keeps the threads apart.
    try:
        database.executescript(_SCHEMA)
    except sqlite3.Error:
        database.close()
        raise
    return database
