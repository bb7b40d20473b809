"""Roads and places from layers of features."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from planner.errors import InputError
from planner.geometry import Floats
from planner.readers import headers
from planner.readers.coordinates import parse_count, parse_decimal
from planner.readers.crs import in_degrees, to_lonlat
from planner.readers.layers import Features, Layer
from planner.readers.limits import MAX_PLACES, check_count
from planner.readers.map_data import (
    SETTLEMENTS,
    Place,
    ReadOptions,
    RoadMap,
    Way,
    class_of,
    first_few,
    folded,
    is_restricted,
    level_of,
    tidy_name,
)
from planner.readers.network_file import OSM_CREDIT, way_ids
from planner.readers.values import as_text

_OSM_CLASS_FIELDS = ("highway", "fclass")
_CLASS_FIELDS = (*_OSM_CLASS_FIELDS, "road_class", "class", "clase", "classe", "type", "tipo")
_NAME_FIELDS = ("name", "nombre", "nom", "nome", "road_name", "ref")
_OTHER_LINES = ("waterway", "railway", "power", "boundary", "barrier", "natural", "aerialway", "man_made")
_ROAD_LAYER = r"\b(roads?|highways?|streets?|edges|vias?|vial|carreteras?|caminos?|routes?|estradas?|rodovias?)\b"
_PLACE_LAYER = r"\b(places?|settlements?|villages?|victims?|poblados?|localidades|comunidades|localites|aldeias)\b"
_OSM_PLACES = {*SETTLEMENTS, "suburb", "neighbourhood", "quarter", "locality", "isolated_dwelling", "island", "farm"}
_LONGEST_STEP_DEGREES = 0.02


def road_map(layers: list[Layer], name: str, options: ReadOptions, notes: list[str]) -> RoadMap:
    ways: list[Way] = []
    osm_classes, credit, others = False, None, 0
    for layer in _chosen(layers, "LineString", _ROAD_LAYER, name, options, notes):
        features = layer.read()
        lines, owners = _parts(features.shapes, shapely.GeometryType.LINESTRING)
        check_count(shapely.get_num_points(lines).sum(), options.max_points, f"points on the roads of {name}")
        keys = {key for fields in features.fields for key in fields}
        class_field = next((key for key in _CLASS_FIELDS if key in keys), None)
        osm_classes |= class_field in _OSM_CLASS_FIELDS
        for points, owner in zip(_line_points(lines, features, name, options), owners, strict=True):
            way = _way(points, _with_other_tags(features.fields[owner]), class_field)
            others += way is None
            ways += [way] if way else []
        credit = credit or features.attribution
    if others:
        notes.append(f"Lines left out as rivers, railways or the like: {others:,}.")
    if osm_classes or any(way.osm_ids for way in ways):
        credit = credit or OSM_CREDIT
    return RoadMap(ways, osm_classes, attribution=credit)


def places(layers: list[Layer], name: str, options: ReadOptions, notes: list[str], *, listed: bool) -> list[Place]:
    """In a file of victims (`listed`) every point or area is one. In a map, only settlements are."""
    found: list[Place] = []
    chosen = _chosen(layers, "Point", _PLACE_LAYER, name, options, notes)
    if listed and not chosen:
        chosen = _chosen(layers, "Polygon", _PLACE_LAYER, name, options, notes)
    for layer in chosen:
        features = layer.read()
        prefix = f"{layer.name}, " if len(chosen) > 1 else ""
        found += _layer_places(features, prefix, name, options, notes, listed)
        check_count(len(found), MAX_PLACES, f"places in {name}")
    return found


def merged(layers: list[Layer]) -> Layer:
    """KML's folders as one layer."""

    def read() -> Features:
        parts = [layer.read() for layer in layers]
        fields = [fields for part in parts for fields in part.fields]
        return Features(np.concatenate([part.shapes for part in parts]), fields, parts[0].crs)

    return Layer(", ".join(layer.name for layer in layers), "Unknown", read)


def _chosen(
    layers: list[Layer], shape: str, likely: str, name: str, options: ReadOptions, notes: list[str]
) -> list[Layer]:
    if options.layer is not None:
        by_name = {folded(layer.name): layer for layer in layers}
        wanted = [options.layer] if folded(options.layer) in by_name else options.layer.split(",")
        if lacking := [part for part in wanted if folded(part) not in by_name]:
            raise InputError(f"{name} has no layer '{lacking[0]}'. It has: {_names(layers)}")
        return [by_name[folded(part)] for part in wanted]
    fitting = [layer for layer in layers if _holds(layer, shape)]
    if len(layers) <= 1 or not fitting:
        return fitting
    named = fitting if len(fitting) == 1 else [layer for layer in fitting if re.search(likely, folded(layer.name))]
    if len(named) != 1:
        raise InputError(
            f"{name} has several layers that could be meant: {_names(fitting)}. "
            f"Name one or more with {options.layer_option}"
        )
    notes.append(f"Read the layer '{named[0].name}' of {name}; {options.layer_option} chooses another.")
    return named


def _names(layers: list[Layer]) -> str:
    return first_few([f"'{layer.name}'" for layer in layers], 20)


def _holds(layer: Layer, shape: str) -> bool:
    if layer.shape.startswith(("Unknown", "GeometryCollection")):
        return len(_parts(layer.read().shapes, shapely.GeometryType[shape.upper()])[0]) > 0
    return shape in layer.shape


def _parts(shapes: NDArray[Any], kind: int) -> tuple[NDArray[Any], NDArray[np.intp]]:
    """The simple shapes of one kind, and the feature that each is part of."""
    owners = np.arange(len(shapes))
    while (shapely.get_type_id(shapes) > shapely.GeometryType.POLYGON).any():
        shapes, within = shapely.get_parts(shapes, return_index=True)
        owners = owners[within]
    wanted = (shapely.get_type_id(shapes) == kind) & ~shapely.is_empty(shapes)
    return shapes[wanted], owners[wanted]


def _line_points(lines: NDArray[Any], features: Features, name: str, options: ReadOptions) -> Iterator[Floats]:
    if in_degrees(shapely.get_coordinates(lines)):
        # A long step that is straight in degrees bends on the ground, and would miss the roads drawn up to it.
        west, _, east, _ = shapely.bounds(lines).T
        long = (east - west < 180) & (shapely.length(lines) > _LONGEST_STEP_DEGREES)
        lines = lines.copy()
        lines[long] = shapely.segmentize(lines[long], _LONGEST_STEP_DEGREES)
        check_count(shapely.get_num_points(lines).sum(), options.max_points, f"points on the roads of {name}")
    points = to_lonlat(shapely.get_coordinates(lines), features.crs, options.crs, name)
    if (np.abs(points[:, 1]) > 90).any():
        raise InputError(f"{name} has latitudes beyond 90°: its latitude and longitude are swapped")
    start = 0
    for count in shapely.get_num_points(lines).tolist():
        yield points[start : start + count]
        start += count


def _with_other_tags(fields: dict[str, Any]) -> dict[str, Any]:
    """GDAL packs most OpenStreetMap tags into one field."""
    packed = fields.get("other_tags")
    return dict(re.findall(r'"([^"]*)"=>"([^"]*)"', packed)) | fields if isinstance(packed, str) else fields


def _way(points: Floats, fields: Mapping[str, Any], class_field: str | None) -> Way | None:
    classes = _texts(fields.get(class_field or ""))
    ids = _osm_ids(fields)
    if not (classes and class_field in _OSM_CLASS_FIELDS) and (
        any(key in fields for key in _OTHER_LINES)
        or fields.get("route") == "ferry"
        or (ids and class_field == "highway")
    ):
        return None
    road_class = ";".join(class_of(text.lower(), fields) for text in classes) or None
    names = next((_texts(fields[key]) for key in _NAME_FIELDS if key in fields), [])
    return Way(points, road_class, tidy_name(" / ".join(names)), ids, level_of(fields), is_restricted(fields))


def _texts(value: Any) -> list[str]:
    return [text for item in (value if isinstance(value, list) else [value]) if (text := as_text(item))]


def _osm_ids(fields: Mapping[str, Any]) -> tuple[int, ...]:
    for key in ("osm_way_ids", "osm_way_id", "osm_id", "osmid"):
        if key in fields:
            value = fields[key]
            return tuple(way_ids(value.tolist() if isinstance(value, np.ndarray) else value))
    return tuple(way_ids(fields["id"])) if str(fields.get("id")).startswith("way/") else ()


def _layer_places(
    features: Features, prefix: str, name: str, options: ReadOptions, notes: list[str], listed: bool
) -> list[Place]:
    points, owners = _parts(features.shapes, shapely.GeometryType.POINT)
    lines = set(_parts(features.shapes, shapely.GeometryType.LINESTRING)[1].tolist())
    spots: dict[int, list[Any]] = {}
    for point, owner in zip(points, owners.tolist(), strict=True):
        spots.setdefault(owner, []).append(point)
    kinds = [_place_kind(fields) for fields in features.fields]
    rows = []
    for index, shape in enumerate(features.shapes):
        if index in spots:
            rows += [(index, point) for point in spots[index]]
        elif index not in lines and (listed or kinds[index] in SETTLEMENTS):
            rows.append((index, None if shape is None or shape.is_empty else shape.representative_point()))
    drawn = shapely.get_coordinates([point for _, point in rows])
    lonlats = iter(to_lonlat(drawn, features.crs, options.crs, name).tolist())
    fields = [features.fields[index] for index, _ in rows]
    columns = _place_fields(fields, name, options, notes)
    is_network = any(row.get("kind") == "dmc" for row in fields)
    is_osm = not listed and any(kinds[index] for index, _ in rows)
    found = []
    for (index, point), row in zip(rows, fields, strict=True):
        place = _place(row, columns, f"{prefix}feature {index + 1}")
        is_victim = row.get("kind") == "victim" if is_network else not is_osm or kinds[index] in SETTLEMENTS
        if is_victim or place.name:
            found.append(replace(place, place=None if point is None else tuple(next(lonlats)), is_victim=is_victim))
        elif point is not None:
            next(lonlats)
    return found


def _place_kind(fields: Mapping[str, Any]) -> str | None:
    """OpenStreetMap's `place`; "other" for its points that are not places; None for data from elsewhere."""
    kind = as_text(fields.get("place") or fields.get("fclass"))
    return kind if kind in _OSM_PLACES else "other" if _is_from_osm(fields) or "highway" in fields else None


def _is_from_osm(fields: Mapping[str, Any]) -> bool:
    return "osm_id" in fields or "osmid" in fields or str(fields.get("id")).startswith(("node/", "way/", "relation/"))


def _place_fields(rows: list[dict[str, Any]], name: str, options: ReadOptions, notes: list[str]) -> dict[str, str]:
    keys = list(dict.fromkeys(key for row in rows for key in row))
    if any(_place_kind(row) for row in rows) and "place" in keys:
        keys.remove("place")
    columns = {}
    for role in ("name", "population", "priority", "id"):
        if role in options.columns:
            columns[role] = folded(options.columns[role]).replace(" ", "_")
            if rows and columns[role] not in keys:
                raise InputError(f"{name} has no field '{options.columns[role]}'. It has: {first_few(keys, 30)}")
        elif role in keys:
            columns[role] = role
        elif fitting := [key for key in keys if headers.fit(key, role)]:
            values = {key: [as_text(row.get(key)) or "" for row in rows] for key in fitting}
            if (best := headers.best_column(role, {key: (key, values[key]) for key in fitting})) is not None:
                columns[role] = best
                if len(fitting) > 1 and role != "id":
                    notes.append(f"Took the {role} from the field '{best}' of {name}; --columns chooses another.")
    return columns


def _place(fields: Mapping[str, Any], columns: Mapping[str, str], source: str) -> Place:
    name, population, priority, source_id = (
        fields.get(columns.get(role, "")) for role in ("name", "population", "priority", "id")
    )
    people = parse_count(population) if isinstance(population, str) else parse_decimal(as_text(population) or "")
    urgency = parse_decimal(as_text(priority) or "")
    return Place(
        None, tidy_name(as_text(name)), source, people, urgency, as_text(source_id), True, _is_from_osm(fields)
    )
