"""Adding a victim to a network that is already being surveyed."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import shapely

from planner.geometry import LonLat, distance_m, stations_m
from planner.network import Network, Node


@dataclass(frozen=True)
class OnRoad:
    road: str
    share: float
    distance_m: float


@dataclass(frozen=True)
class Split:
    """`road` gave way to `first` and `second`, which meet `share` of the way along it."""

    road: str
    share: float
    first: str
    second: str


def nearest_on_roads(network: Network, place: LonLat, roads: Iterable[str]) -> OnRoad | None:
    names = list(roads)
    if not names:
        return None
    point = shapely.Point(network.plane.xy(place))
    lines = [shapely.LineString(network.line_xy(road)) for road in names]
    distances = shapely.distance(lines, point)
    best = int(np.argmin(distances))
    share = lines[best].project(point, normalized=True) if lines[best].length else 0.0
    return OnRoad(names[best], round(share, 6), float(distances[best]))


def with_victim(network: Network, victim: Node, on: OnRoad | None) -> tuple[Network, Split | None]:
    """The network with `victim` moved onto a road, which is split there; with no road, it stands alone."""
    if on is None:
        return Network([*network.nodes.values(), victim], network.roads.values(), network.extra), None
    road = network.roads[on.road]
    place = road.place_at(on.share)
    moved = replace(victim, place=place, extra={**victim.extra, "moved_m": round(distance_m(place, victim.place))})
    stations = stations_m(network.line_xy(road.id))
    cut = int(np.clip(np.searchsorted(stations, on.share * stations[-1]), 1, len(road.line) - 1))
    first = replace(road, id=unused_id(f"{road.id}.1", network), end=victim.id, line=(*road.line[:cut], place))
    second = replace(road, id=unused_id(f"{road.id}.2", network), start=victim.id, line=(place, *road.line[cut:]))
    others = [other for other in network.roads.values() if other is not road]
    grown = Network([*network.nodes.values(), moved], [*others, first, second], network.extra)
    return grown, Split(road.id, on.share, first.id, second.id)


def unused_id(wanted: str, network: Network) -> str:
    while wanted in network.roads or wanted in network.nodes:
        wanted += "'"
    return wanted
