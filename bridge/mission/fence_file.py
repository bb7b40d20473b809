"""Fences from the files of ground stations and GIS programs. The content tells the format, not the name."""

import re
from pathlib import Path
from typing import Any

from bridge.airspace.fence import Fence, combined
from bridge.airspace.fence_zones import Zone, fence_from_zones, geojson_zones, kml_text, kml_zones
from bridge.mission.fence_items import FENCE_COMMANDS, fence_from_items
from bridge.mission.mission_file import is_waypoint_list, naming, read_rows, split_fields
from planner.errors import InputError
from planner.geometry import LonLat
from planner.readers.text import parse_json, read_bytes
from planner.readers.values import numbers

_MAX_BYTES = 50_000_000


def read_fence(path: Path, dmc: LonLat | None = None) -> Fence:
    """A zone that does not say what it is keeps the aircraft in if it holds `dmc`, and out otherwise."""
    path = Path(path)
    text = kml_text(read_bytes(path, _MAX_BYTES), str(path)).lstrip()
    document = parse_json(text, str(path)) if text.startswith(("{", "[")) else None
    with naming(path):
        if isinstance(document, dict) and "fileType" in document:
            fence = _plan_fence(document)
        elif document is not None:
            fence = fence_from_zones(geojson_zones(document), dmc)
        elif text.startswith("<"):
            fence = fence_from_zones(kml_zones(text), dmc)
        elif is_waypoint_list(text):
            # Mission Planner writes home above the fence.
            fence = fence_from_items([item for _, item in read_rows(text) if item.command in FENCE_COMMANDS], dmc)
        else:
            fence = _corner_list_fence(text, path.suffix.lower(), dmc)
    if not fence.keep_in and not fence.keep_out:
        raise InputError(f"{path} holds no fence: no keep-in area and no no-fly zone")
    return fence


def _plan_fence(document: dict[str, Any]) -> Fence:
    drawn = document.get("geoFence") or document  # old versions saved the fence in a file of its own
    parts = []
    if drawn.get("polygon"):
        parts.append(Fence.polygon([_place(corner) for corner in drawn["polygon"]], keep_in=True))
    for shape in drawn.get("polygons") or []:
        parts.append(Fence.polygon([_place(corner) for corner in shape["polygon"]], keep_in=_inclusion(shape)))
    for shape in drawn.get("circles") or []:
        centre, (radius_m,) = _place(shape["circle"]["center"]), numbers([shape["circle"]["radius"]])
        parts.append(Fence.circle(centre, radius_m, keep_in=_inclusion(shape)))
    return combined(parts)


def _inclusion(shape: dict[str, Any]) -> bool:
    if shape["inclusion"] not in (True, False):
        raise InputError(f"'inclusion' is {shape['inclusion']!r}; it must be true or false")
    return bool(shape["inclusion"])


def _place(latlon: list[Any]) -> LonLat:
    lat, lon = numbers(latlon[:2])
    return lon, lat


def _corner_list_fence(text: str, suffix: str, dmc: LonLat | None) -> Fence:
    """Mission Planner's and MAVProxy's lists: a latitude and a longitude on each line."""
    corners = []
    for number, line in enumerate(text.split("\n"), start=1):
        fields = split_fields(line, 2)
        if not fields:
            continue
        if len(fields) != 2 or not all(re.fullmatch(r"[-+]?\d+(\.\d*)?([eE][-+]?\d+)?", field) for field in fields):
            raise InputError(
                f"line {number}, '{line.strip()[:40]}', is not a latitude and a longitude. "
                "A fence is read from .plan, QGC WPL 110, .fen, .poly, GeoJSON, KML and KMZ files"
            )
        corners.append(_place(fields))
    # The first line of a .fen is the point to return to, so its outline closes on the second.
    closes_on_second = len(corners) > 2 and corners[-1] == corners[1]
    if suffix == ".fen" or (suffix != ".poly" and closes_on_second):
        return Fence.polygon(corners[1:], keep_in=True)
    return fence_from_zones([Zone("the polygon", None if dmc else True, [[corners]])], dmc)
