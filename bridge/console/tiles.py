"""An offline base map of raster tiles, from an MBTiles or a PMTiles file."""

import gzip
import sqlite3
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from planner.errors import InputError, import_extra

_NOT_RASTER = "holds vector tiles or no tiles. The console shows raster tiles (PNG, JPEG or WebP), as QGIS exports them"


@dataclass(frozen=True)
class BaseMap:
    min_zoom: int
    max_zoom: int
    media_type: str
    attribution: str
    tile: Callable[[int, int, int], bytes | None]
    """Takes zoom, x and y, with y counted from the north. Any thread may call it."""


@contextmanager
def open_base_map(path: Path) -> Iterator[BaseMap]:
    try:
        with path.open("rb") as file:
            start = file.read(16)
    except OSError as error:
        raise InputError(f"cannot read the base map {path}: {error.strerror}") from error
    if not start.startswith((b"SQLite format 3", b"PMTiles")):
        raise InputError(f"{path} is neither an MBTiles nor a PMTiles file")
    with (_pmtiles if start.startswith(b"PMTiles") else _mbtiles)(path) as base_map:
        yield base_map


@contextmanager
def _mbtiles(path: Path) -> Iterator[BaseMap]:
    lock = threading.Lock()
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True, check_same_thread=False)) as db:

        def tile(zoom: int, x: int, y: int) -> bytes | None:
            query = "SELECT tile_data FROM tiles WHERE zoom_level = ? AND tile_column = ? AND tile_row = ?"
            with lock:
                row = db.execute(query, (zoom, x, 2**zoom - 1 - y)).fetchone()  # MBTiles counts from the south
            return row[0] if row else None

        try:
            # The zooms and the format in `metadata` are often missing or wrong, so ask the tiles.
            (low,) = db.execute("SELECT min(zoom_level) FROM tiles").fetchone()
            (high,) = db.execute("SELECT max(zoom_level) FROM tiles").fetchone()
            sample = db.execute("SELECT tile_data FROM tiles LIMIT 1").fetchone()
            credit = db.execute("SELECT value FROM metadata WHERE name = 'attribution'").fetchone()
        except sqlite3.Error as error:
            raise InputError(f"{path} is not a readable MBTiles file: {error}") from error
        media_type = _media_type(sample[0]) if sample and isinstance(sample[0], bytes) else None
        if media_type is None:
            raise InputError(f"{path} {_NOT_RASTER}")
        yield BaseMap(low, high, media_type, str(credit[0]) if credit else "", tile)


@contextmanager
def _pmtiles(path: Path) -> Iterator[BaseMap]:
    library = import_extra("pmtiles.reader", "tiles", "A PMTiles base map")
    lock = threading.Lock()
    with path.open("rb") as file:

        def read(offset: int, length: int) -> bytes:
            with lock:
                file.seek(offset)
                return file.read(length)

        reader = library.Reader(read)
        try:
            header, metadata = reader.header(), reader.metadata()
        except Exception as error:  # the library lets out whatever a damaged file causes
            raise InputError(f"{path} is not a readable PMTiles file of version 3: {error!r}") from error
        if header["tile_data_offset"] + header["tile_data_length"] > path.stat().st_size:
            raise InputError(f"{path} is cut short. Copy it again")
        kind = header["tile_type"].name.lower()
        if kind not in ("png", "jpeg", "webp", "avif"):
            raise InputError(f"{path} {_NOT_RASTER}")

        def tile(zoom: int, x: int, y: int) -> bytes | None:
            content = reader.get(zoom, x, y)
            return gzip.decompress(content) if content and content.startswith(b"\x1f\x8b") else content

        yield BaseMap(
            header["min_zoom"], header["max_zoom"], f"image/{kind}", str(metadata.get("attribution", "")), tile
        )


def _media_type(content: bytes) -> str | None:
    signatures = {b"\x89PNG": "image/png", b"\xff\xd8\xff": "image/jpeg", b"RIFF": "image/webp"}
    return next((kind for start, kind in signatures.items() if content.startswith(start)), None)
