"""Which lines meet. A false junction can end in a false "reachable", so doubt is settled against joining."""

import heapq
import math
from collections import defaultdict

import numpy as np
import shapely

from planner.geometry import Floats, LocalPlane
from planner.importing.graph import DECIMALS, Arms, Graph, Ints, Mask
from planner.readers.map_data import Way

TOUCH_M = 0.15
"""Nearer than this is the same place: coordinates are rounded, and reprojected."""
_ALREADY_JOINED_GAPS = 4
_ENOUGH_JUNCTIONS = 20
_CROSSINGS_PER_JUNCTION = 0.1


def graph_of(ways: list[Way], costs: list[float], plane: LocalPlane, true_ends: frozenset[int]) -> tuple[Graph, Ints]:
    """The ways, joined where they share a point; and the vertices at which a road is known to stop."""
    lonlat = np.concatenate([way.points for way in ways]).round(DECIMALS)
    way_of = np.repeat(np.arange(len(ways)), [len(way.points) for way in ways])
    if ways[0].nodes is not None:
        keys = np.concatenate([way.nodes for way in ways if way.nodes is not None])
    else:
        keys = _place_keys(lonlat, way_of, np.array([way.level for way in ways])[way_of])
    unique, first, vertex = np.unique(keys, return_index=True, return_inverse=True)
    steps = np.flatnonzero(way_of[1:] == way_of[:-1])
    ends = np.column_stack([vertex[steps], vertex[steps + 1]])
    stops = np.flatnonzero(np.isin(unique, list(true_ends)))
    return Graph(plane, ways, costs, lonlat[first], ends, way_of[steps]), stops


def _place_keys(lonlat: Floats, way_of: Ints, levels: Ints) -> Ints:
    """One key for points at one place, unless roads pass through it on different levels."""
    units = np.rint(lonlat * 10**DECIMALS).astype(np.int64)
    around = 360 * 10**DECIMALS
    place = np.unique(units[:, 1] * around + units[:, 0] % around, return_inverse=True)[1]
    same_way = (way_of[1:] == way_of[:-1]) & (place[1:] != place[:-1])
    arms = np.append(same_way, False).astype(int) + np.insert(same_way, 0, False)
    level_count = levels.max() - levels.min() + 1
    groups, group = np.unique(place * level_count + levels - levels.min(), return_inverse=True)
    passes = np.bincount(group, weights=arms) >= 2
    levels_passing = np.bincount(groups // level_count, weights=passes)
    return np.where(levels_passing[place] >= 2, len(place) + group, place)


def join_crossings(graph: Graph, wanted: bool | None) -> tuple[int, int]:
    """Join lines that cross on one level with no point in common. Returns how many were joined, and left apart.

    Left to itself (`wanted` is None), it leaves them apart in a map whose junctions nearly all have a common
    point: there, a crossing without one is a bridge that no field marks.
    """
    shapes = graph.shapes()
    a, b = shapely.STRtree(shapes).query(shapes)
    wanted_pairs = (a < b) & (graph.way_level[graph.way[a]] == graph.way_level[graph.way[b]])
    a, b = a[wanted_pairs], b[wanted_pairs]
    apart = (graph.ends[a][:, :, None] != graph.ends[b][:, None, :]).all(axis=(1, 2))
    a, b = a[apart], b[apart]
    start_a, start_b = graph.xy[graph.ends[a, 0]], graph.xy[graph.ends[b, 0]]
    step_a, step_b = graph.xy[graph.ends[a, 1]] - start_a, graph.xy[graph.ends[b, 1]] - start_b
    with np.errstate(divide="ignore", invalid="ignore"):  # parallel segments give no share
        share_a = _cross(start_b - start_a, step_b) / _cross(step_a, step_b)
        share_b = _cross(start_b - start_a, step_a) / _cross(step_a, step_b)
        meet = (np.abs(share_a - 0.5) <= 0.5 + TOUCH_M / graph.lengths_m(a)) & (
            np.abs(share_b - 0.5) <= 0.5 + TOUCH_M / graph.lengths_m(b)
        )
    places = (start_a[meet] + share_a[meet, None] * step_a[meet]).round()
    count = len(np.unique(places, axis=0))
    if wanted is None:
        junctions = int((graph.degrees() >= 3).sum())
        wanted = junctions < _ENOUGH_JUNCTIONS or count > _CROSSINGS_PER_JUNCTION * junctions
    if not wanted or not count:
        return 0, count
    shares = np.concatenate([share_a[meet], share_b[meet]]).clip(0, 1)
    graph.merge(graph.split(np.concatenate([a[meet], b[meet]]), shares, TOUCH_M).reshape(2, -1).T)
    return count, 0


def _cross(a: Floats, b: Floats) -> Floats:
    return a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]


def close_gaps(graph: Graph, gap_m: float, true_ends: Ints) -> Floats:
    """Carry each dead end on to the roads within `gap_m` of it. Returns where, as longitude and latitude."""
    gap_m = max(gap_m, TOUCH_M)
    is_loose = graph.degrees() == 1
    is_loose[true_ends] = False
    loose = np.flatnonzero(is_loose)
    which, segments = shapely.STRtree(graph.shapes()).query(shapely.points(graph.xy[loose]), "dwithin", gap_m)
    own_ways = graph.way[Arms(graph).first(loose)][which]
    starts = loose[which]
    feet = graph.feet(graph.xy[starts], segments)
    allowed = _may_join(graph, starts, own_ways, segments, is_loose, gap_m) & ~np.isin(
        graph.ends[segments], true_ends
    ).any(axis=1)
    by_distance = np.flatnonzero(allowed)[np.argsort(feet.distance_m[allowed], kind="stable")]
    end_and_way = starts[by_distance] * len(graph.ways) + graph.way[segments[by_distance]]
    chosen = by_distance[np.sort(np.unique(end_and_way, return_index=True)[1])]
    targets = graph.split(segments[chosen], feet.share[chosen], min(gap_m, 2.0))

    arms = Arms(graph)
    added: dict[int, list[int]] = defaultdict(list)
    links, ways = [], []
    for start, target, way in zip(starts[chosen].tolist(), targets.tolist(), own_ways[chosen].tolist(), strict=True):
        if not _is_within(graph, arms, added, start, target, _ALREADY_JOINED_GAPS * gap_m):
            added[start].append(target)
            added[target].append(start)
            links.append((start, target))
            ways.append(way)
    graph.add(links, ways)
    pairs = np.array(links, dtype=np.int64).reshape(-1, 2)
    touching = np.hypot(*(graph.xy[pairs[:, 0]] - graph.xy[pairs[:, 1]]).T) <= TOUCH_M
    graph.merge(pairs[touching])
    return graph.lonlat[pairs[~touching, 0]]


def _may_join(graph: Graph, starts: Ints, own_ways: Ints, segments: Ints, is_loose: Mask, gap_m: float) -> Mask:
    ways, ends = graph.way[segments], graph.ends[segments]
    closes_ring = is_loose[ends].any(axis=1) & (ends != starts[:, None]).all(axis=1)
    # A bridge or a motorway is entered only where it stops, never from the side or from below.
    at_its_end = (is_loose[ends] & (np.linalg.norm(graph.xy[ends] - graph.xy[starts, None], axis=2) <= gap_m)).any(
        axis=1
    )
    on_level = (graph.way_level[ways] == 0) | (graph.way_level[ways] == graph.way_level[own_ways])
    open_sided = on_level & (~graph.way_is_motorway[ways] | graph.way_is_motorway[own_ways])
    return np.where(ways == own_ways, closes_ring, open_sided | at_its_end)


def _is_within(graph: Graph, arms: Arms, added: dict[int, list[int]], start: int, goal: int, reach_m: float) -> bool:
    """Whether a short way by road already leads from one vertex to the other."""
    queue, seen = [(0.0, start)], set()
    while queue:
        gone_m, vertex = heapq.heappop(queue)
        if vertex == goal:
            return True
        if vertex not in seen:
            seen.add(vertex)
            for other in [other for _, other in arms.at(vertex)] + added.get(vertex, []):
                if (further_m := gone_m + math.dist(graph.xy[vertex], graph.xy[other])) <= reach_m:
                    heapq.heappush(queue, (further_m, other))
    return False


def clip(graph: Graph, radius_m: float) -> Ints:
    """Keep what lies within the radius of the plane's origin. Returns the vertices at which roads were cut."""
    start = graph.xy[graph.ends[:, 0]]
    step = graph.xy[graph.ends[:, 1]] - start
    square, along = (step**2).sum(axis=1), (start * step).sum(axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        half_chord = np.sqrt(along**2 - square * ((start**2).sum(axis=1) - radius_m**2))
        shares = np.concatenate([-along - half_chord, -along + half_chord]) / np.tile(square, 2)
    cuts = np.flatnonzero((shares >= 0) & (shares <= 1))
    edge = graph.split(cuts % len(start), shares[cuts], TOUCH_M)
    graph.keep(np.hypot(*graph.xy[graph.ends].mean(axis=1).T) <= radius_m)
    return edge
