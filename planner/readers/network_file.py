"""The network file: GeoJSON in WGS 84."""

import json
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from pyproj import Transformer

from planner.errors import InputError
from planner.geometry import LonLat, distance_m
from planner.network import Network, Node, NodeKind, Road, RoadState
from planner.readers.crs import geojson_crs, to_wgs84
from planner.readers.text import read_json
from planner.readers.values import as_number, as_text, with_known_keys
from planner.storage import write_output

FORMAT_VERSION = 1
VERSION_MEMBER = "roadscout_format"
OSM_CREDIT = "© OpenStreetMap contributors, ODbL"
END_TOLERANCE_M = 50.0
"""How far a road may end from its point: enough for rounded coordinates, too little to reach another village."""

_POINT_KEYS = frozenset({"id", "kind", "name", "population", "priority"})
_ROAD_KEYS = frozenset({"id", "from", "to", "name", "state", "osm_way_ids"})
_OWN_MEMBERS = {"type", "features", "crs", "bbox", VERSION_MEMBER}


def read_network(path: Path) -> Network:
    document = read_json(path)
    try:
        return network_from_geojson(document)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def write_network(network: Network, path: Path) -> None:
    """Replace the file in one step, so that a failure leaves the old one whole. One feature a line."""
    document = network_to_geojson(network)
    features = ",\n".join(_compact(feature) for feature in document.pop("features"))
    text = f'{_compact(document)[:-1]},"features":[\n{features}\n]}}\n'
    write_output(Path(path), text.encode("utf-8", "backslashreplace"))


def network_to_geojson(network: Network) -> dict[str, Any]:
    features = []
    for node in network.nodes.values():
        own = {"id": node.id, "kind": node.kind, "name": node.name}
        numbers = {"population": _whole(node.population), "priority": _whole(node.priority)}
        features.append(_feature(own | numbers, node.extra, "Point", list(node.place)))
    for road in network.roads.values():
        own = {"id": road.id, "from": road.start, "to": road.end, "name": road.name, "state": road.state}
        features.append(_feature(own, road.extra, "LineString", [list(point) for point in road.line]))
    members = {key: value for key, value in network.extra.items() if key not in _OWN_MEMBERS}
    return {"type": "FeatureCollection", VERSION_MEMBER: FORMAT_VERSION, **members, "features": features}


def network_from_geojson(document: Any) -> Network:
    if not isinstance(document, dict) or not isinstance(document.get("features"), list):
        raise InputError("this is not a network, which is a GeoJSON FeatureCollection made by `roadscout import`")
    _check_version(document.get(VERSION_MEMBER, 1))
    transformer = to_wgs84(geojson_crs(document))
    parts = [_part(feature, number, transformer) for number, feature in enumerate(document["features"], 1)]
    nodes = [part for part in parts if isinstance(part, Node)]
    roads = [part for part in parts if isinstance(part, Road)]
    extra = {key: value for key, value in document.items() if key not in _OWN_MEMBERS}
    # GIS programs drop top-level members when they save; the way ids still show whose data this is.
    if not extra.get("attribution") and any(road.extra.get("osm_way_ids") for road in roads):
        extra["attribution"] = OSM_CREDIT
    places = Network(nodes, roads).nodes
    return Network(nodes, [_from_start(road, places) for road in roads], extra)


def _check_version(value: Any) -> None:
    version = as_number(value)
    if version is None or version < 1:
        raise InputError(f"'{VERSION_MEMBER}' is {value!r}, which is not a format version")
    if version > FORMAT_VERSION:
        raise InputError(
            f"the file has format version {value}, and this Roadscout reads up to {FORMAT_VERSION}; update Roadscout"
        )


def _part(feature: Any, number: int, transformer: Transformer | None) -> Node | Road:
    if not isinstance(feature, dict) or not isinstance(feature.get("geometry"), dict):
        raise InputError(f"feature {number} has no geometry")
    shape, coordinates = feature["geometry"].get("type"), feature["geometry"].get("coordinates")
    if shape not in ("Point", "MultiPoint", "LineString", "MultiLineString"):
        raise InputError(f"feature {number} is a {shape}; a network holds only Points and LineStrings")
    is_point = shape.endswith("Point")
    fields = feature.get("properties")
    fields = with_known_keys(fields if isinstance(fields, dict) else {}, _POINT_KEYS if is_point else _ROAD_KEYS)
    name = as_text(fields.pop("id", feature.get("id")))
    if name is None:
        raise InputError(f"feature {number} has no 'id'. To make a network from a map, use `roadscout import`")
    try:
        if not isinstance(coordinates, list) or not coordinates:
            raise InputError("it has no coordinates")
        pieces = coordinates if shape.startswith("Multi") else [coordinates]
        if not is_point:
            return _road(name, fields, _joined([_places(piece, transformer) for piece in pieces]))
        if len(pieces) > 1:
            raise InputError(f"it has {len(pieces)} places")
        return _node(name, fields, _places(pieces, transformer)[0])
    except InputError as error:
        raise InputError(f"{'point' if is_point else 'road'} {name}: {error}") from None


def _node(name: str, fields: dict[str, Any], place: LonLat) -> Node:
    kind = (as_text(fields.pop("kind", None)) or "").lower()
    if kind not in ("dmc", "victim", "crossing"):
        found = f"its kind is '{kind}'" if kind else "it has no 'kind'"
        raise InputError(f"{found}; use dmc, victim or crossing, or make a network with `roadscout import`")
    label = as_text(fields.pop("name", None))
    population, priority = _amount(fields, "population"), _amount(fields, "priority")
    return Node(name, cast(NodeKind, kind), place, label, population, priority, fields)


def _amount(fields: dict[str, Any], key: str) -> float | None:
    value = fields.pop(key, "")
    if isinstance(value, str) and not value.strip():
        return None
    number = as_number(value)
    if number is None or number < 0:
        raise InputError(f"its {key} is {value!r}; write a plain number, 0 or more")
    return number


def _road(name: str, fields: dict[str, Any], line: list[LonLat]) -> Road:
    start, end = as_text(fields.pop("from", None)), as_text(fields.pop("to", None))
    if start is None or end is None:
        raise InputError("it needs 'from' and 'to'. To make a network from a map, use `roadscout import`")
    if len(line) < 2:
        raise InputError("its line needs at least two points")
    state = str(fields.pop("state", "")).strip().lower() or None
    if state not in (None, "open", "blocked"):
        raise InputError(f"its state is '{state}'; use open or blocked, or leave it out")
    if "osm_way_ids" in fields:
        fields["osm_way_ids"] = way_ids(fields["osm_way_ids"])
    return Road(name, start, end, tuple(line), as_text(fields.pop("name", None)), cast(RoadState | None, state), fields)


def way_ids(value: Any) -> list[int]:
    """Ids from a list or a number, or from the text that GDAL makes of a list: "[1, 2]" or "(2:1,2)"."""
    text = " ".join(as_text(item) or "" for item in value) if isinstance(value, list) else as_text(value) or ""
    return [int(digits) for digits in re.findall(r"-?\d{1,18}", re.sub(r"^\(\d+:", "", text))]


def _places(positions: Any, transformer: Transformer | None) -> list[LonLat]:
    try:
        if not all(isinstance(position, list) for position in positions):
            raise TypeError
        places = [(float(position[0]), float(position[1])) for position in positions]
    except (TypeError, ValueError, IndexError, OverflowError):
        raise InputError("its coordinates are not pairs of numbers") from None
    if transformer and places:
        places = [(lon, lat) for lon, lat in transformer.itransform(places)]
    for index, (lon, lat) in enumerate(places):
        if not (-180 <= lon <= 180 and -90 <= lat <= 90):
            if not (-360 <= lon <= 360 and -90 <= lat <= 90):
                raise InputError(f"({lon}, {lat}) is not a longitude and a latitude, in that order, in WGS 84")
            places[index] = ((lon + 180) % 360 - 180, lat)
    return places


def _joined(pieces: list[list[LonLat]]) -> list[LonLat]:
    """One line from its parts. QGIS saves lines as multi-lines, and cuts them at the antimeridian."""
    line = pieces[0]
    for piece in filter(None, pieces[1:]):
        if line and distance_m(line[-1], piece[0]) > 1:
            raise InputError("its line is in parts that do not follow each other")
        line += piece[1:] if line else piece
    return line


def _from_start(road: Road, nodes: Mapping[str, Node]) -> Road:
    """The road, with its line running from `from` to `to`."""
    start, end, first, last = nodes[road.start].place, nodes[road.end].place, road.line[0], road.line[-1]
    if (first, last) == (start, end):
        return road
    forwards_m = max(distance_m(first, start), distance_m(last, end))
    backwards_m = max(distance_m(last, start), distance_m(first, end))
    if min(forwards_m, backwards_m) > END_TOLERANCE_M:
        raise InputError(
            f"road {road.id} should run from {road.start} to {road.end}, but its line ends "
            f"{min(forwards_m, backwards_m):,.0f} m from one of them; move the point or the line's end"
        )
    return road if forwards_m <= backwards_m else replace(road, line=road.line[::-1])


def _feature(own: Mapping[str, Any], extra: Mapping[str, Any], shape: str, coordinates: Any) -> dict[str, Any]:
    fields = {key: value for key, value in own.items() if value is not None}
    fields |= {key: value for key, value in extra.items() if key not in own}
    return {"type": "Feature", "properties": fields, "geometry": {"type": shape, "coordinates": coordinates}}


def _whole(number: float | None) -> float | None:
    return int(number) if number is not None and float(number).is_integer() else number


def _compact(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"))
