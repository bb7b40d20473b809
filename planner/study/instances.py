"""Artificial instances (section 5.1 of the paper): a spanning tree, added cycles, and two breakpoints a road."""

import math
import re
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay, KDTree, QhullError

from planner.errors import InputError
from planner.geometry import Floats, LocalPlane
from planner.network import Network, Node, NodeKind, Road
from planner.readers.text import read_text
from planner.readers.values import as_number

Pairs = NDArray[np.intp]

VICTIM_SHARE = 0.3
CYCLE_SHARE = 0.3
SPACING_M = 1500.0
"""Random points get a square of this side each."""
MAX_SPREAD_KM = 1000.0


def read_chao(path: Path) -> Floats:
    """The points of a file of Chao, Golden and Wasil (1996) in metres, taking its unit as a kilometre.

    The last point, where the tours of that problem end, is dropped. That gives the paper's 20 to 101 nodes.
    """
    lines = [(number, re.split(r"[\s;]+", line.strip())) for number, line in enumerate(read_text(path).split("\n"), 1)]
    rows = [(number, fields) for number, line in lines if (fields := [field for field in line if field])]
    if [fields[0].lower() for _, fields in rows[:3]] != ["n", "m", "tmax"]:
        raise InputError(f"{path} is not a Chao file, which starts with the lines 'n', 'm' and 'tmax'")
    points = []
    for number, fields in rows[3:]:
        values = [as_number(field.replace(",", ".")) for field in fields]
        if len(values) != 3 or None in values:
            raise InputError(f"{path}, line {number}: expected x, y and a score, but found '{' '.join(fields)}'")
        points.append((values[0], values[1]))
    if as_number(rows[0][1][-1]) != len(points):
        raise InputError(f"{path} announces {rows[0][1][-1]} points and holds {len(points)}")
    distinct = np.array(list(dict.fromkeys(points[:-1])), dtype=float)
    if len(distinct) < 2:
        raise InputError(f"{path} needs at least two different points before its last one")
    if np.ptp(distinct, axis=0).max() > MAX_SPREAD_KM:
        raise InputError(f"{path}: the points are more than {MAX_SPREAD_KM:g} apart, and the unit is taken as 1 km")
    return distinct * 1000


def random_points(count: int, seed: int) -> Floats:
    return np.random.default_rng([seed, 1]).random((count, 2)) * SPACING_M * math.sqrt(count)


def make_instance(
    points_m: Floats, seed: int = 0, victim_share: float = VICTIM_SHARE, cycle_share: float = CYCLE_SHARE
) -> Network:
    """The first point is the DMC. Both shares are of the number of points."""
    rng = np.random.default_rng(seed)
    points = points_m - points_m[0]
    count = len(points)
    pairs = _tree_and_cycles(points, round(cycle_share * count), rng)
    lines = _with_breakpoints(points[pairs], rng)
    kinds: list[NodeKind] = ["crossing"] * count
    kinds[0] = "dmc"
    for victim in 1 + rng.permutation(count - 1)[: max(1, round(victim_share * count))]:
        kinds[victim] = "victim"

    plane = LocalPlane((0.0, 0.0))  # open sea, so that nobody takes it for a map
    places = plane.lonlat_array(points).round(7).tolist()
    shapes = plane.lonlat_array(lines).round(7).reshape(-1, 4, 2).tolist()
    return Network(
        [Node(f"n{node}", kinds[node], (lon, lat)) for node, (lon, lat) in enumerate(places)],
        [
            Road(f"r{road}", f"n{a}", f"n{b}", tuple((lon, lat) for lon, lat in shapes[road]))
            for road, (a, b) in enumerate(pairs.tolist())
        ],
        {"name": "Generated network", "generated": True},
    )


def _tree_and_cycles(points: Floats, cycles: int, rng: np.random.Generator) -> Pairs:
    """Cycles are closed by random edges of the Gabriel graph: they join neighbours and never cross."""
    pairs = _triangulation(points)
    lengths = np.hypot(*(points[pairs[:, 0]] - points[pairs[:, 1]]).T)
    tree = minimum_spanning_tree(coo_array((lengths, tuple(pairs.T)), shape=(len(points),) * 2).tocsr())
    chosen = {(min(a, b), max(a, b)) for a, b in np.transpose(tree.nonzero()).tolist()}
    clear = KDTree(points).query(points[pairs].mean(axis=1))[0] > lengths / 2 * (1 - 1e-9)
    spare = [(a, b) for a, b in pairs[clear].tolist() if (a, b) not in chosen]
    chosen.update(spare[index] for index in rng.permutation(len(spare))[:cycles])
    return np.array(sorted(chosen))


def _triangulation(points: Floats) -> Pairs:
    try:
        pairs = Delaunay(points).simplices[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2)
    except QhullError:  # all on one line
        order = np.argsort(points[:, np.ptp(points, axis=0).argmax()])
        pairs = np.column_stack((order[:-1], order[1:]))
    return np.unique(np.sort(pairs, axis=1), axis=0)


def _with_breakpoints(ends: Floats, rng: np.random.Generator) -> Floats:
    """One breakpoint to the left of each road and one to the right, drawn in until no two roads cross."""
    along = ends[:, 1] - ends[:, 0]
    left = along[:, ::-1] * (-1, 1)
    swing = rng.uniform(0.05, 0.2, (len(ends), 2)) * (1, -1)
    while True:
        bends = [ends[:, 0] + along * (bend + 1) / 3 + left * swing[:, [bend]] for bend in (0, 1)]
        lines = np.stack([ends[:, 0], *bends, ends[:, 1]], axis=1)
        shapes = shapely.linestrings(lines)
        crossing = np.unique(shapely.STRtree(shapes).query(shapes, predicate="crosses"))
        if not swing[crossing].any():
            return lines
        swing[crossing] = np.where(np.abs(swing[crossing]) < 1e-6, 0, swing[crossing] / 2)
