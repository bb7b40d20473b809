"""A file of roads or places in any format. The format is told from the content, since names are often wrong."""

import bz2
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory, mkdtemp
from typing import IO, TYPE_CHECKING, Any

from planner.errors import InputError
from planner.readers import features, layers, table_file, victim_table
from planner.readers.limits import CUT_IT, MAX_PACKED_OSM_BYTES, MAX_UNPACKED_BYTES
from planner.readers.map_data import Place, ReadOptions, RoadMap, first_few
from planner.readers.text import UnknownEncodingError, check_file, decode, read_bytes

if TYPE_CHECKING:
    from planner.readers.osm_file import OsmFile

ROAD_FORMATS = "OpenStreetMap (.pbf, .osm), GeoJSON, GeoPackage, Shapefile, KML, KMZ or GraphML"
_HEAD_BYTES = 8192
_COMPRESSED: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ\x00": lzma.open}
_PACKED_SUFFIXES = (".shp", ".gpkg", ".kml", ".geojson", ".json", ".osm", ".pbf", ".graphml", ".csv", ".xlsx")
_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
_UNPACKING_ERRORS = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)


@contextmanager
def open_source(path: Path, options: ReadOptions, notes: list[str]) -> Iterator["Source"]:
    """What is worth telling the user about the reading is added to `notes`."""
    check_file(path, MAX_UNPACKED_BYTES, CUT_IT)
    with TemporaryDirectory(prefix="roadscout-") as folder:
        try:
            files = [_as_plain_xml(file, Path(folder), str(path)) for file in _unpacked(path, Path(folder))]
            yield Source(files, str(path), options, notes)
        except UnknownEncodingError as error:
            raise InputError(f"{error}, or name its encoding, such as --encoding cp1251") from None


class Source:
    def __init__(self, files: list[Path], name: str, options: ReadOptions, notes: list[str]) -> None:
        self._files, self._name, self._options, self._notes = files, name, options, notes
        self._format = _format(files[0], name)
        if len(files) > 1 and any(_format(file, name) not in ("gdal", "kml", "geojson") for file in files):
            raise InputError(f"{name} holds {first_few([file.name for file in files])}; unzip it and give one of them")

    def roads(self) -> RoadMap:
        if self._format in ("csv", "xlsx"):
            raise InputError(f"{self._name} is not a map of roads. Give {ROAD_FORMATS}; a table goes after --victims")
        if self._format in ("pbf", "osm"):
            return self._osm.roads()
        found = features.road_map(self._layers(self._options), self._name, self._options, self._notes)
        return replace(found, joined=self._format == "graphml")

    def places(self, *, listed: bool) -> list[Place]:
        """`listed` says that this is the user's list of victims, rather than a map with settlements on it."""
        file, name, notes = self._files[0], self._name, self._notes
        options = (
            self._options
            if listed
            else replace(self._options, layer=None, layer_option="--victims FILE --victims-layer")
        )
        if self._format in ("pbf", "osm"):
            return self._osm.places()
        if self._format == "csv":
            return victim_table.csv_places(table_file.csv_readings(file, name, options.encoding, notes), options, notes)
        if self._format == "xlsx":
            return victim_table.sheet_places(table_file.xlsx_sheets(file, name), name, options, notes)
        return features.places(self._layers(options), name, options, notes, listed=listed)

    @cached_property
    def _osm(self) -> "OsmFile":
        from planner.readers.osm_file import OsmFile

        file = self._files[0]
        if self._format == "pbf":
            check_file(file, MAX_PACKED_OSM_BYTES, CUT_IT)
        elif remark := overpass_failure(file):
            raise InputError(f"{self._name} is an unfinished download; Overpass wrote in it: {remark}")
        return OsmFile(file, self._name, self._format, self._options.max_points, self._notes)

    def _layers(self, options: ReadOptions) -> list[layers.Layer]:
        found = self._all_layers
        if options.layer is None and len(found) > 1 and all(file.suffix == ".kml" for file in self._files):
            return [features.merged(found)]
        return found

    @cached_property
    def _all_layers(self) -> list[layers.Layer]:
        if self._format == "graphml":
            from planner.readers.graphml_file import graphml_layer

            return [graphml_layer(self._files[0], self._name)]
        found = []
        for file in self._files:
            name = self._name if len(self._files) == 1 else file.name
            if _format(file, name) == "geojson":
                found.append(layers.geojson_layer(file, name, self._options.encoding))
            else:
                found += layers.gdal_layers(file, name, self._options.encoding)
        return found


def overpass_failure(path: Path) -> str | None:
    """A query that fails halfway still gives well-formed XML, which ends with a remark."""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - _HEAD_BYTES))
        remark = re.search(rb"<remark>\s*(runtime error[^<]*)", file.read())
    return remark[1].decode("utf-8", "replace").strip() if remark else None


def _head(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(_HEAD_BYTES)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None


def _format(path: Path, name: str) -> str:
    head = _head(path)
    if b"OSMHeader" in head[:20]:
        return "pbf"
    if head.startswith((b"SQLite format 3", b"\x00\x00\x27\x0a")):
        if head[0] == 0 and not any(path.with_suffix(suffix).exists() for suffix in (".dbf", ".DBF")):
            raise InputError(f"{name} is incomplete: a Shapefile needs its .dbf, .shx and .prj files beside it")
        return "gdal"
    if head.startswith(b"PK\x03\x04"):
        return "xlsx"
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old or password-protected Excel file; save it as plain .xlsx or CSV")
    text = head.replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if text.startswith(b"<"):
        root = re.search(rb"<(?:\w+:)?(osm|kml|graphml)[\s>]", text)
        if root is None:
            raise InputError(f"{name} is a web page, or XML of another kind. Give {ROAD_FORMATS}")
        return root[1].decode("ascii")
    if text.startswith(b"{") or path.suffix.lower() in (".json", ".geojson"):
        return "geojson"
    if path.suffix.lower() in _SHAPEFILE_PARTS:
        raise InputError(f"{name} is one part of a Shapefile; give the .shp file")
    if path.suffix.lower() in (".pbf", ".gpkg", ".shp", ".osm", ".kml", ".kmz", ".zip", ".graphml"):
        raise InputError(f"{name} is damaged: it does not begin as a {path.suffix} file does")
    return "csv"


def _as_plain_xml(path: Path, folder: Path, name: str) -> Path:
    """The XML readers know few encodings, and GDAL wants KML to be called so. Other files pass through."""
    kind, head = _format(path, name), _head(path)
    if kind not in ("osm", "kml", "graphml"):
        return path
    declared = re.match(rb"""[^>]*<\?xml[^>]*encoding=["']([\w-]+)""", head)
    encoding = declared[1].decode("ascii").lower() if declared else "utf-8"
    if kind != "kml" and encoding == "utf-8" and b"\x00" not in head:
        return path
    text, _ = decode(read_bytes(path), name, None if encoding.startswith("utf") else encoding)
    copy = Path(mkdtemp(dir=folder)) / f"{path.stem}.{kind}"
    copy.write_text(re.sub(r"^\s*<\?xml[^>]*>", '<?xml version="1.0" encoding="UTF-8"?>', text), encoding="utf-8")
    return copy


def _unpacked(path: Path, folder: Path) -> list[Path]:
    """The file itself, or the data files that it holds."""
    head = _head(path)
    try:
        for mark, opener in _COMPRESSED.items():
            if head.startswith(mark):
                check_file(path, MAX_PACKED_OSM_BYTES // 2, CUT_IT)
                with opener(path, "rb") as stream:
                    return [_copy(stream, folder / path.stem, path)]
        if head.startswith(b"PK\x03\x04"):
            with zipfile.ZipFile(path) as archive:
                return [path] if "[Content_Types].xml" in archive.namelist() else _unzipped(archive, folder, path)
    except _UNPACKING_ERRORS as error:
        raise InputError(f"{path} cannot be unpacked; it may be damaged or incomplete: {error}") from None
    return [path]


def _unzipped(archive: zipfile.ZipFile, folder: Path, path: Path) -> list[Path]:
    members = {PurePosixPath(member.filename.replace("\\", "/")): member for member in archive.infolist()}
    wanted = {
        name: member
        for name, member in sorted(members.items())
        if name.suffix.lower() in _PACKED_SUFFIXES + _SHAPEFILE_PARTS and not name.name.startswith(".")
    }
    if sum(member.file_size for member in wanted.values()) > MAX_UNPACKED_BYTES:
        raise _too_large(path)
    parents = list(dict.fromkeys(name.parent for name in wanted))
    files = []
    for name, member in wanted.items():
        # Nothing of the stored path is trusted, so nothing can land outside the folder.
        target = folder / str(parents.index(name.parent)) / (re.sub(r"[^\w .-]", "_", name.stem) + name.suffix.lower())
        target.parent.mkdir(exist_ok=True)
        with archive.open(member) as stream:
            files.append(_copy(stream, target, path))
    for suffixes in ((".shp", ".gpkg", ".kml"), _PACKED_SUFFIXES):  # beside a map, other files describe it
        if found := [file for file in files if file.suffix in suffixes]:
            return found
    raise InputError(f"{path} holds no file that can be read. Give {ROAD_FORMATS}; victims may also be CSV or xlsx")


def _copy(stream: IO[bytes], target: Path, path: Path) -> Path:
    with target.open("wb") as file:
        while chunk := stream.read(1 << 20):
            file.write(chunk)
            if file.tell() > MAX_UNPACKED_BYTES:
                raise _too_large(path)
    return target


def _too_large(path: Path) -> InputError:
    return InputError(f"{path} unpacks to more than {MAX_UNPACKED_BYTES / 1e6:,.0f} MB, which is the limit. {CUT_IT}")
