"""Merge segments into roads, each from one crossing, victim or dead end to the next."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from planner.importing.classes import SURVEYED
from planner.importing.graph import Arms, Graph
from planner.network import Road

STUB_M = 20.0
"""A dead end shorter than this, with no victim, is a line drawn a little too far."""


@dataclass(frozen=True)
class Chain:
    vertices: list[int]
    segments: list[int]


def chains(graph: Graph, stops: set[int]) -> list[Chain]:
    """The graph must be in one piece, which holds the `stops`. Its stubs are removed."""
    found = _walk(graph, stops)
    degrees, lengths_m = graph.degrees(), graph.lengths_m()
    keep = np.ones(len(graph.ends), dtype=bool)
    for chain in found:
        is_dead_end = any(degrees[end] == 1 and end not in stops for end in (chain.vertices[0], chain.vertices[-1]))
        if is_dead_end and lengths_m[chain.segments].sum() < STUB_M:
            keep[chain.segments] = False
    if keep.all():
        return found
    graph.keep(keep)
    return _walk(graph, stops)


def _walk(graph: Graph, stops: set[int]) -> list[Chain]:
    degrees, arms = graph.degrees(), Arms(graph)
    nodes = stops | set(np.flatnonzero((degrees > 0) & (degrees != 2)).tolist())
    walked, found = set(), []
    for node in sorted(nodes):
        for segment, vertex in arms.at(node):
            if segment in walked:
                continue
            chain = Chain([node, vertex], [segment])
            while vertex not in nodes:
                segment, vertex = arms.onward(vertex, segment)
                chain.vertices.append(vertex)
                chain.segments.append(segment)
            walked.add(segment)
            found.append(chain)
    return found


def road_of(graph: Graph, chain: Chain, road_id: str, start: str, end: str) -> Road:
    indices = graph.way[chain.segments].tolist()
    ways = [graph.ways[index] for index in dict.fromkeys(indices)]
    by_class: Counter[str | None] = Counter()
    for index, length_m in zip(indices, graph.lengths_m(chain.segments).tolist(), strict=True):
        by_class[graph.ways[index].road_class] += length_m
    extra: dict[str, Any] = {
        "highway": by_class.most_common(1)[0][0],
        "osm_way_ids": list(dict.fromkeys(osm_id for way in ways for osm_id in way.osm_ids)),
        "lesser": bool((graph.way_cost[indices] != SURVEYED).any()),
    }
    name = " / ".join(dict.fromkeys(part for way in ways if way.name for part in way.name.split(" / "))) or None
    line = tuple((lon, lat) for lon, lat in graph.lonlat[chain.vertices].tolist())
    return Road(road_id, start, end, line, name, extra={key: value for key, value in extra.items() if value})
