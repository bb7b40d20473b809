"""OpenStreetMap extracts: PBF and XML, plain or compressed."""

from array import array
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import osmium
import shapely
from osmium.filter import KeyFilter

from planner.errors import InputError
from planner.geometry import Floats, LonLat, distance_m
from planner.readers.coordinates import parse_count
from planner.readers.limits import CUT_IT, MAX_PLACES, MAX_ROAD_POINTS, check_count
from planner.readers.map_data import (
    SETTLEMENTS,
    Place,
    RoadMap,
    Way,
    class_of,
    folded,
    is_restricted,
    level_of,
    tidy_name,
)
from planner.readers.network_file import OSM_CREDIT

SAME_PLACE_M = 3000
"""An outline and a point with one name, this near each other, are one settlement."""
_UNITS_PER_DEGREE = 1e7
_SMALL_BYTES = 10_000_000
_OPEN_BARRIERS = ("cattle_grid", "entrance", "toll_booth", "border_control")


@dataclass(frozen=True)
class _Shape:
    """A way or a relation, with the ids and the fixed-point coordinates of its nodes."""

    nodes: array
    units: array


class OsmFile:
    """Nodes are read first and ways second, whatever their order in the file."""

    def __init__(self, path: Path, name: str, file_format: str, max_points: int, notes: list[str]) -> None:
        self._file = osmium.io.File(str(path.resolve()), file_format)
        self._locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        self._locations.ignore_errors()
        self._name, self._notes = name, notes
        self._points: list[Place] = []
        self._true_ends: set[int] = set()
        self._relations: list[tuple[Place, list[int]]] = []
        self._roads: list[tuple[Way, _Shape]] = []
        self._outlines: list[tuple[Place, _Shape]] = []
        if path.stat().st_size > _SMALL_BYTES:
            self._check_size(max_points)
        self._read_nodes()
        self._read_ways(max_points)
        self._read_relations()
        self._drawn = self._drawn_nodes()

    def roads(self) -> RoadMap:
        ways, clipped = [], 0
        for way, shape in self._roads:
            points, nodes = self._lonlat(shape), np.array(shape.nodes, dtype=np.int64)
            lacking = np.flatnonzero(np.isnan(points[:, 0])).tolist()
            clipped += bool(lacking)
            # A road that leaves the extract and comes back must not be drawn straight across.
            for before, after in zip([-1, *lacking], [*lacking, len(points)], strict=True):
                if after - before > 2:
                    ways.append(replace(way, points=points[before + 1 : after], nodes=nodes[before + 1 : after]))
        if clipped:
            self._notes.append(f"Ways that run off the edge of the extract, and end there: {clipped:,}.")
        return RoadMap(ways, True, joined=True, true_ends=frozenset(self._true_ends), attribution=OSM_CREDIT)

    def places(self) -> list[Place]:
        outlines = []
        for place, shape in self._outlines:
            points = self._lonlat(shape)
            outlines.append((place, points[~np.isnan(points[:, 0])]))
        return [*self._points, *outlines_without_a_point(self._points, outlines)]

    def _objects(self, kinds: Any, *filters: Any) -> Iterator[Any]:
        try:
            processor = osmium.FileProcessor(self._file, kinds)
            for step in filters:
                processor = processor.with_filter(step)
            yield from processor
        except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
            raise InputError(f"{self._name} is damaged or incomplete: {error}") from None

    def _check_size(self, max_points: int) -> None:
        """Counting is far quicker than reading, so a whole country is refused in seconds."""
        count = 0
        for way in self._objects(osmium.osm.WAY, KeyFilter("highway")):
            count += len(way.nodes)
            self._check_count(count, max_points)

    def _check_count(self, count: int, max_points: int) -> None:
        advice = CUT_IT if max_points > MAX_ROAD_POINTS else f"{CUT_IT}; or give --radius-km"
        check_count(count, max_points, f"points on the roads of {self._name}", advice)

    def _read_nodes(self) -> None:
        kinds = osmium.osm.NODE | osmium.osm.RELATION
        for item in self._objects(kinds, self._locations, KeyFilter("place", "noexit", "barrier")):
            tags = dict(item.tags)
            if item.is_relation():
                if tags.get("place") in SETTLEMENTS:
                    members = [member.ref for member in item.members if member.type == "w"]
                    self._relations.append((_place(tags, f"relation/{item.id}", None), members))
            elif "place" in tags and item.location.valid():
                self._points.append(_place(tags, f"node/{item.id}", (item.location.lon, item.location.lat)))
                check_count(len(self._points), MAX_PLACES, f"places in {self._name}")
            elif tags.get("noexit") == "yes" or tags.get("barrier", "entrance") not in _OPEN_BARRIERS:
                self._true_ends.add(item.id)

    def _read_ways(self, max_points: int) -> None:
        count, no_points = 0, np.empty((0, 2))
        for item in self._objects(osmium.osm.WAY, KeyFilter("highway", "place"), self._locations):
            tags = dict(item.tags)
            if tags.get("place") in SETTLEMENTS:
                self._outlines.append((_place(tags, f"way/{item.id}", None), _shape(item)))
            if "highway" in tags and tags.get("area") != "yes" and item.visible:
                count += len(item.nodes)
                self._check_count(count, max_points)
                name = tidy_name(tags.get("name") or tags.get("ref"))
                road_class = class_of(tags["highway"], tags)
                way = Way(no_points, road_class, name, (item.id,), level_of(tags), is_restricted(tags))
                self._roads.append((way, _shape(item)))

    def _read_relations(self) -> None:
        wanted = {way for _, members in self._relations for way in members}
        if not wanted:
            return
        # Not IdFilter: it takes megabytes for each range of ids, and ids run into the billions.
        ways = self._objects(osmium.osm.WAY, self._locations)
        shapes = {item.id: _shape(item) for item in ways if item.id in wanted}
        for place, members in self._relations:
            whole = _Shape(array("q"), array("i"))
            for member in filter(shapes.__contains__, members):
                whole.nodes.extend(shapes[member].nodes)
                whole.units.extend(shapes[member].units)
            self._outlines.append((place, whole))

    def _drawn_nodes(self) -> dict[int, LonLat]:
        """Nodes drawn in an editor and never uploaded have ids below zero, which libosmium's index leaves out."""
        if all(min(shape.nodes, default=0) >= 0 for _, shape in [*self._roads, *self._outlines]):
            return {}
        nodes = self._objects(osmium.osm.NODE)
        return {node.id: (node.lon, node.lat) for node in nodes if node.id < 0 and node.location.valid()}

    def _lonlat(self, shape: _Shape) -> Floats:
        """NaN for a node that the file lacks."""
        points = np.array(shape.units, dtype=float).reshape(-1, 2) / _UNITS_PER_DEGREE
        points[(np.abs(points) > (180, 90)).any(axis=1)] = np.nan
        if self._drawn:
            for index, node in enumerate(shape.nodes):
                points[index] = self._drawn.get(node, points[index])
        return points


def outlines_without_a_point(points: list[Place], outlines: list[tuple[Place, Floats]]) -> list[Place]:
    """The settlements that are mapped only as an area, each at its middle."""
    settled = [point for point in points if point.is_victim and point.place]
    tree = shapely.STRtree(shapely.points(np.array([point.place for point in settled]).reshape(-1, 2)))
    named: dict[str, list[LonLat]] = {}
    for point in settled:
        named.setdefault(folded(point.name or ""), []).append(point.place or (0, 0))
    found = []
    for place, outline in outlines:
        if not len(outline):
            continue
        outline[:, 0] = outline[0, 0] + (outline[:, 0] - outline[0, 0] + 180) % 360 - 180
        hull = shapely.convex_hull(shapely.multipoints(outline))
        middle = ((hull.centroid.x + 180) % 360 - 180, hull.centroid.y)
        inside = [folded(settled[index].name or "") for index in tree.query(hull, "intersects")]
        name = folded(place.name or "")
        if name:
            near = any(distance_m(middle, other) < SAME_PLACE_M for other in named.get(name, []))
            if near or name in inside:
                continue
        elif inside:
            continue
        named.setdefault(name, []).append(middle)
        found.append(replace(place, place=middle))
    return found


def _shape(way: Any) -> _Shape:
    nodes, units = array("q"), array("i")
    for node in way.nodes:
        location = node.location
        nodes.append(node.ref)
        units.extend((location.x, location.y))
    return _Shape(nodes, units)


def _place(tags: Mapping[str, str], source: str, place: LonLat | None) -> Place:
    population, is_victim = parse_count(tags.get("population", "")), tags["place"] in SETTLEMENTS
    name = tidy_name(tags.get("name"))
    return Place(place, name, source, population, source_id=source, is_victim=is_victim, from_osm=True)
