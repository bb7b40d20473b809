"""The demo's valley. It is generated: the roads and villages do not exist."""

import math

import numpy as np

from planner.geometry import XY, LocalPlane, LonLat
from planner.network import Network, Node, Road

# On the Beni plain of Bolivia, which is low and level for a hundred kilometres.
_ORIGIN = (-65.2, -14.2)
_POINT_SPACING_M = 20

# id: metres east and north of the DMC, name, population
_POINTS: dict[str, tuple[XY, str | None, int | None]] = {
    "dmc": ((0, 0), "Relief base", None),
    "x1": ((620, 130), None, None),
    "x2": ((2080, 330), None, None),
    "x3": ((1500, -620), None, None),
    "v1": ((1330, 330), "San Isidro", 640),
    "v2": ((820, 900), "Las Lomas", 210),
    "v3": ((1720, 1080), "El Mirador", 150),
    "v4": ((760, -640), "Puerto Viejo", 380),
    "v5": ((2120, -720), "La Ribera", 460),
    "v6": ((2950, 620), "Santa Rosa", 820),
    "v7": ((3800, 1160), "Agua Fría", 120),
    "v8": ((1640, -1720), "Los Sauces", 95),
}
# id: from, to, name, bends, how far they swing in metres (to the left first, if positive)
_ROADS = {
    "r1": ("dmc", "x1", "Valley road", 2, 45),
    "r2": ("x1", "v1", "Valley road", 2, -70),
    "r3": ("v1", "x2", "Valley road", 2, 75),
    "r4": ("x2", "v6", "Valley road", 3, -70),
    "r5": ("v6", "v7", "Upper valley road", 3, 60),
    "r6": ("x1", "v2", "Hill road", 3, 65),
    "r7": ("v2", "v3", "Hill road", 3, 85),
    "r8": ("v3", "v1", "Hill road", 2, 80),
    "r9": ("x1", "v4", "Ferry road", 2, -80),
    "r10": ("v4", "x3", "River road", 3, -60),
    "r11": ("x3", "v5", "River road", 2, 70),
    "r12": ("v5", "x2", "Bridge road", 2, -85),
    "r13": ("x3", "v8", "Willow lane", 3, 65),
}
# Santa Rosa and Agua Fría are cut off. La Ribera is reached only the long way round, by the bridge road.
_DAMAGE = {"r4": 0.55, "r11": 0.45, "r7": 0.6}


def valley() -> tuple[Network, dict[str, float]]:
    """The network, and where its roads are blocked."""
    plane = LocalPlane(_ORIGIN)
    nodes = [
        Node(key, "dmc" if key == "dmc" else "victim" if name else "crossing", _place(plane, xy), name, population)
        for key, (xy, name, population) in _POINTS.items()
    ]
    roads = []
    for key, (start, end, name, bends, swing_m) in _ROADS.items():
        line = _winding(_POINTS[start][0], _POINTS[end][0], bends, swing_m)
        roads.append(Road(key, start, end, tuple(_place(plane, xy) for xy in line), name))
    return Network(nodes, roads, {"name": "Example valley (generated, not a real place)"}), dict(_DAMAGE)


def _winding(start: XY, end: XY, bends: int, swing_m: float) -> list[XY]:
    """A wave about the straight line, which dies away towards both ends."""
    length_m = math.dist(start, end)
    share = np.linspace(0, 1, round(length_m / _POINT_SPACING_M) + 1)
    aside_m = 1.3 * swing_m * np.sin(math.pi * bends * share) * np.sin(math.pi * share) ** 0.5
    east, north = end[0] - start[0], end[1] - start[1]
    x = start[0] + east * share - north / length_m * aside_m
    y = start[1] + north * share + east / length_m * aside_m
    return [start, *zip(x[1:-1].tolist(), y[1:-1].tolist(), strict=True), end]


def _place(plane: LocalPlane, xy: XY) -> LonLat:
    lon, lat = plane.lonlat(xy)
    return round(lon, 7), round(lat, 7)
