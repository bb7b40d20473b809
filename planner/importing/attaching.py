"""Put the DMC and the victims on roads, and keep the lesser roads that they need."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse.csgraph import dijkstra

from planner.geometry import Floats
from planner.importing.classes import SURVEYED
from planner.importing.graph import Feet, Graph, Ints, Mask

AS_NEAR_M = 100.0
"""A place is a point for a whole village. A better road that is no more than this much further away serves it too."""
_SHARE_VERTEX_M = 3.0
_GAP_WORTH_TELLING_M = 200.0


@dataclass(frozen=True)
class Attachment:
    dmc: int
    victims: list[int | str]
    """Each one's vertex, or a sentence that says why it has none."""


def attach(graph: Graph, victims_xy: Floats, snap_m: float, cut_ends: Ints) -> Attachment:
    """The DMC is at the plane's origin. `cut_ends` are where the radius cut a road."""
    shapes, pieces = graph.shapes(), graph.pieces()
    piece = pieces[graph.ends[:, 0]]
    joined = piece == _home_piece(graph, shapes, piece)
    points = np.vstack([np.zeros(2), victims_xy])
    feet, joined_m = _best_feet(graph, shapes, joined, points, snap_m)
    stray = graph.nearest(points, ~joined, shapes)
    on_stray = (stray.distance_m <= snap_m) & ((stray.distance_m + AS_NEAR_M < joined_m) | (joined_m > snap_m))
    attached = (joined_m <= snap_m) & ~on_stray
    attached[0], on_stray[0] = True, False

    gaps = _gaps(graph, shapes, joined, pieces, piece[stray.segment[on_stray]])
    cut_pieces = set(pieces[cut_ends].tolist())
    outcomes: list[int | str] = []
    for index, nearest_m in enumerate(np.minimum(joined_m, stray.distance_m).tolist()):
        if on_stray[index]:
            own = int(piece[stray.segment[index]])
            where = "Within the imported radius, the map" if own in cut_pieces else "The map"
            outcomes.append(f"{where} does not join its road to the DMC{gaps.get(own, '')}.")
        else:
            outcomes.append(f"It is far from any road: the nearest one imported is {distance_text(nearest_m)} away.")
    vertices = graph.split(feet.segment[attached], feet.share[attached], _SHARE_VERTEX_M).tolist()
    for index, vertex in zip(np.flatnonzero(attached).tolist(), vertices, strict=True):
        outcomes[index] = vertex
    return Attachment(vertices[0], outcomes[1:])


def distance_text(metres: float) -> str:
    return f"{metres:,.0f} m" if metres < 1000 else f"{metres / 1000:,.1f} km"


def _home_piece(graph: Graph, shapes: NDArray[Any], piece: Ints) -> int:
    """The longest piece of the map beside the DMC, so that a yard which nobody joined up does not strand it."""
    distances_m = graph.feet(np.zeros((len(shapes), 2)), np.arange(len(shapes))).distance_m
    beside = np.unique(piece[distances_m <= distances_m.min() + AS_NEAR_M])
    return int(beside[np.bincount(piece, weights=graph.lengths_m())[beside].argmax()])


def _best_feet(graph: Graph, shapes: NDArray[Any], joined: Mask, points: Floats, snap_m: float) -> tuple[Feet, Floats]:
    """Where each point joins the network, and how far the very nearest road is.

    A lesser road, a bridge or tunnel and a motorway count as further away than they are.
    """
    way_handicap = (graph.way_cost != SURVEYED).astype(int) + (graph.way_level != 0) + 3 * graph.way_is_motorway
    handicap = way_handicap[graph.way]
    steps = np.unique(handicap[joined])
    options = [graph.nearest(points, joined & (handicap == step), shapes) for step in steps]
    distances_m = np.array([option.distance_m for option in options])
    nearest_m = distances_m.min(axis=0)
    within = distances_m <= np.maximum(snap_m, nearest_m)
    best = np.where(within, distances_m + AS_NEAR_M * steps[:, None], np.inf).argmin(axis=0), np.arange(len(points))
    segments, shares = np.array([option.segment for option in options]), np.array([option.share for option in options])
    return Feet(segments[best], shares[best], distances_m[best]), nearest_m


def _gaps(graph: Graph, shapes: NDArray[Any], joined: Mask, pieces: Ints, wanted: Ints) -> dict[int, str]:
    """For each wanted piece that ends near the DMC's roads, words that say where: the map may lack a few metres."""
    ends = np.flatnonzero((graph.degrees() == 1) & np.isin(pieces, wanted))
    if not len(ends):
        return {}
    tree = shapely.STRtree(shapes[joined])
    (near, _), distances_m = tree.query_nearest(
        shapely.points(graph.xy[ends]), _GAP_WORTH_TELLING_M, return_distance=True
    )
    gaps = {}
    for index in np.argsort(-distances_m).tolist():  # the shortest is written last
        lon, lat = graph.lonlat[ends[near[index]]]
        gaps[int(pieces[ends[near[index]]])] = f"; it stops {distances_m[index]:.0f} m short at {lat:.5f},{lon:.5f}"
    return gaps


def needed_segments(graph: Graph, attachment: Attachment) -> Mask:
    """The surveyed roads, and for each victim the least length of lesser road that joins it to the DMC."""
    cost = graph.way_cost[graph.way]
    # Surveyed roads are all but free, so that a lesser road is never taken as a short cut.
    weights = (graph.lengths_m() + 0.01) * np.where(cost == SURVEYED, 1e-6, cost)
    _, towards_dmc = dijkstra(graph.matrix(weights), directed=False, indices=attachment.dmc, return_predecessors=True)
    on_the_way = np.zeros(len(graph.xy), dtype=bool)
    for vertex in attachment.victims:
        while isinstance(vertex, int) and vertex >= 0 and not on_the_way[vertex]:
            on_the_way[vertex] = True
            vertex = int(towards_dmc[vertex])
    a, b = graph.ends.T
    return (cost == SURVEYED) | (on_the_way[a] & (towards_dmc[a] == b)) | (on_the_way[b] & (towards_dmc[b] == a))
