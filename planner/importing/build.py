"""The steps of an import, in order."""

import math
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from planner.errors import InputError
from planner.geometry import Floats, LocalPlane, LonLat, distance_m
from planner.importing import joining, locating
from planner.importing.attaching import Attachment, attach, needed_segments
from planner.importing.chains import chains, road_of
from planner.importing.classes import SURVEYED, RoadChoice
from planner.importing.graph import DECIMALS, Graph
from planner.network import Network, Node, NodeKind, Road
from planner.readers import limits
from planner.readers.coordinates import parse_pair
from planner.readers.map_data import Place, ReadOptions, RoadMap, first_few
from planner.readers.network_file import OSM_CREDIT
from planner.readers.source import Source, open_source


@dataclass(frozen=True)
class Request:
    source: Path
    dmc: str
    victims: Path | None = None
    radius_m: float | None = None
    roads: RoadChoice = field(default_factory=RoadChoice)
    gap_m: float = 5.0
    snap_m: float = 500.0
    join_crossings: bool | None = None
    swap: bool | None = None
    victims_layer: str | None = None
    reading: ReadOptions = field(default_factory=ReadOptions)


@dataclass
class Account:
    """What an import did, for its summary and its drawing."""

    notes: list[str] = field(default_factory=list)
    lines_read: int = 0
    lines_not_for_trucks: int = 0
    crossings_joined: int = 0
    crossings_apart: int = 0
    gaps: Floats = field(default_factory=lambda: np.empty((0, 2)))
    stray_m: float = 0.0
    """The length of the roads that were chosen, but that the map does not join to the DMC."""
    unused_xy: Floats = field(default_factory=lambda: np.empty((0, 2, 2)))
    """The segments that are not in the network, in metres from `dmc`."""
    dmc: LonLat = (0.0, 0.0)
    placeless: list[Place] = field(default_factory=list)
    outside: list[Place] = field(default_factory=list)
    not_settlements: int = 0


def import_network(request: Request) -> tuple[Network, Account]:
    account = Account()
    listed = _listed_victims(request, account)  # first, since it is quick and the likelier to need mending
    max_points = limits.MAX_POINTS_BEFORE_RADIUS if request.radius_m else limits.MAX_ROAD_POINTS
    options = replace(
        request.reading, max_points=max_points, columns={} if request.victims else request.reading.columns
    )
    with open_source(request.source, options, account.notes) as source:
        usable, costs = _usable(source.roads(), request, account)
        finder = locating.RoadFinder(usable.ways)
        places = _located(source.places(listed=False) if listed is None else listed, finder, request, account)
        dmc = _dmc(request, places, source, finder)
    del source
    account.dmc = _spot(dmc)
    locating.check_dmc(account.dmc, finder, request.snap_m)
    victims = _within_radius([place for place in places if place.is_victim], request, account)
    if request.radius_m is not None:
        near = finder.ways_near(account.dmc, request.radius_m)
        usable, costs = replace(usable, ways=[usable.ways[index] for index in near]), [costs[index] for index in near]
    del finder
    graph, cut_ends = _joined(usable, costs, request, account)
    attachment = attach(graph, graph.plane.xy_array([_spot(victim) for victim in victims]), request.snap_m, cut_ends)
    _keep_needed(graph, attachment, account)
    credit = usable.attribution
    if any(victim.from_osm for victim in victims) and "openstreetmap" not in (credit or "").lower():
        credit = f"{credit}; {OSM_CREDIT}" if credit else OSM_CREDIT
    extra: dict[str, Any] = {
        "name": dmc.name or request.source.name.split(".")[0],
        "attribution": credit,
        "victims_without_a_place": [place.label for place in account.placeless],
    }
    nodes, roads = _assembled(graph, attachment, dmc, victims)
    return Network(nodes, roads, {key: value for key, value in extra.items() if value}), account


def _listed_victims(request: Request, account: Account) -> list[Place] | None:
    if request.victims is None:
        return None
    options = replace(
        request.reading,
        layer=request.victims_layer,
        layer_option="--victims-layer",
        max_points=limits.MAX_POINTS_BEFORE_RADIUS,
    )
    with open_source(request.victims, options, account.notes) as listing:
        return listing.places(listed=True)


def _dmc(request: Request, places: list[Place], source: Source, finder: locating.RoadFinder) -> Place:
    if spot := parse_pair(request.dmc):
        return Place(spot, None, "--dmc")
    found = locating.place_named(request.dmc, places, finder)
    if found is None and request.victims is not None:
        places = places + source.places(listed=False)
        found = locating.place_named(request.dmc, places, finder)
    if found is None:
        raise locating.no_such_place(request.dmc, places)
    return Place(found.place, found.name, found.source)


def _usable(road_map: RoadMap, request: Request, account: Account) -> tuple[RoadMap, list[float]]:
    if not road_map.ways:
        raise InputError(f"{request.source} holds no roads. A file of places goes after --victims")
    request.roads.check(road_map)
    costs = [request.roads.cost(way, road_map.osm_classes) for way in road_map.ways]
    ways = [way for way, cost in zip(road_map.ways, costs, strict=True) if cost is not None]
    account.lines_read, account.lines_not_for_trucks = len(costs), len(costs) - len(ways)
    if not ways:
        classes = first_few(sorted({way.road_class or "none" for way in road_map.ways}), 30)
        raise InputError(f"{request.source} has no road of the classes wanted. Choose with --roads from: {classes}")
    return replace(road_map, ways=ways), [cost for cost in costs if cost is not None]


def _located(places: list[Place], finder: locating.RoadFinder, request: Request, account: Account) -> list[Place]:
    """The places that have coordinates, the right way round."""
    account.not_settlements = sum(not place.is_victim for place in places)
    account.placeless = [place for place in places if place.is_victim and place.place is None]
    victims = [place for place in places if place.is_victim and place.place is not None]
    if not victims:
        if request.victims is None:
            raise InputError(f"{request.source} holds no settlements. Give the victims with --victims FILE")
        raise InputError(f"{request.victims} holds no place with coordinates")
    if request.victims is not None:
        victims = locating.right_way_round(victims, finder, str(request.victims), request.swap, account.notes)
    return victims + [place for place in places if not place.is_victim and place.place is not None]


def _within_radius(victims: list[Place], request: Request, account: Account) -> list[Place]:
    inside: list[Place] = []
    for victim in victims:
        is_inside = distance_m(account.dmc, _spot(victim)) <= (request.radius_m or math.inf)
        (inside if is_inside else account.outside).append(victim)
    if not inside:
        nearest_km = min(distance_m(account.dmc, _spot(victim)) for victim in victims) / 1000
        raise InputError(f"no victim is within --radius-km of the DMC; the nearest is {nearest_km:,.1f} km away")
    limits.check_count(len(inside), limits.MAX_VICTIMS, "victims", "Give a smaller --radius-km, or a shorter list")
    return inside


def _joined(road_map: RoadMap, costs: list[float], request: Request, account: Account) -> tuple[Graph, Any]:
    points = sum(len(way.points) for way in road_map.ways)
    limits.check_count(points, limits.MAX_ROAD_POINTS, "points on the roads", "Give a smaller --radius-km")
    no_road = InputError(
        "no road of any length is within --radius-km of the DMC" if request.radius_m else "no road has any length"
    )
    if not points:
        raise no_road
    graph, true_ends = joining.graph_of(road_map.ways, costs, LocalPlane(account.dmc), road_map.true_ends)
    if request.join_crossings or not road_map.joined:
        account.crossings_joined, account.crossings_apart = joining.join_crossings(graph, request.join_crossings)
    account.gaps = joining.close_gaps(graph, request.gap_m, true_ends)
    cut_ends = np.empty(0, dtype=np.int64)
    if request.radius_m is not None:
        cut_ends = joining.clip(graph, request.radius_m)
        account.gaps = account.gaps[np.hypot(*graph.plane.xy_array(account.gaps).T) <= request.radius_m]
    if not len(graph.ends):
        raise no_road
    return graph, cut_ends


def _keep_needed(graph: Graph, attachment: Attachment, account: Account) -> None:
    needed = needed_segments(graph, attachment)
    pieces = graph.pieces(needed)
    kept = needed & (pieces[graph.ends[:, 0]] == pieces[attachment.dmc])
    account.stray_m = float(graph.lengths_m(~kept & (graph.way_cost[graph.way] == SURVEYED)).sum())
    account.unused_xy = graph.xy[graph.ends[~kept]]
    graph.keep(kept)


def _assembled(graph: Graph, attachment: Attachment, dmc: Place, victims: list[Place]) -> tuple[list[Node], list[Road]]:
    def place_of(vertex: int) -> LonLat:
        lon, lat = graph.lonlat[vertex].tolist()
        return lon, lat

    nodes = [_node("dmc", "dmc", dmc, place_of(attachment.dmc))]
    ids = {attachment.dmc: "dmc"}
    doubles = []
    for number, (victim, vertex) in enumerate(zip(victims, attachment.victims, strict=True), 1):
        nodes.append(_node(f"v{number}", "victim", victim, vertex if isinstance(vertex, str) else place_of(vertex)))
        if isinstance(vertex, int) and ids.setdefault(vertex, nodes[-1].id) != nodes[-1].id:
            doubles.append((ids[vertex], nodes[-1]))
    roads: list[Road] = []
    settled = len(nodes)
    for chain in chains(graph, set(ids)):
        start, end = chain.vertices[0], chain.vertices[-1]
        for vertex in (start, end):
            if vertex not in ids:
                ids[vertex] = f"n{len(nodes) - settled + 1}"
                nodes.append(Node(ids[vertex], "crossing", place_of(vertex)))
        roads.append(road_of(graph, chain, f"r{len(roads) + 1}", ids[start], ids[end]))
    for first, node in doubles:  # a point has one kind and one name, so a second victim hangs on a road of no length
        roads.append(Road(f"r{len(roads) + 1}", first, node.id, (node.place, node.place)))
    return nodes, roads


def _node(node_id: str, kind: NodeKind, place: Place, on_road: LonLat | str) -> Node:
    """`on_road` is where it was snapped to, or why it was not."""
    own = (round(_spot(place)[0], DECIMALS), round(_spot(place)[1], DECIMALS))
    extra: dict[str, Any] = {"source_id": place.source_id} if place.source_id else {}
    if isinstance(on_road, str):
        return Node(node_id, kind, own, place.name, place.population, place.priority, extra | {"unjoined": on_road})
    extra |= {"own_place": list(own), "moved_m": round(distance_m(own, on_road))}
    return Node(node_id, kind, on_road, place.name, place.population, place.priority, extra)


def _spot(place: Place) -> LonLat:
    assert place.place is not None
    return place.place
