"""Small places to fly over."""

from dataclasses import replace

import numpy as np

from bridge.airspace.fence import Fence
from bridge.airspace.terrain import read_terrain
from planner.geometry import LocalPlane
from planner.readers.network_file import read_network, write_network
from planner.study.damage import make_damage
from tests.support import sketch, write_damage

HAMLET_BLOCKS = {"north": 0.5}
HILL_ORIGIN = (11.5, 50.5)


def hamlets():
    """With `HAMLET_BLOCKS`, v2 is cut off, and the other two can be reached."""
    return sketch(
        {"dmc": (0, 0), "fork": (700, 100), "v1": (1400, -100), "v2": (900, 900), "v3": (2000, 300)},
        {
            "main": ("dmc", "fork", (250, 90), (450, -20)),
            "east": ("fork", "v1", (1000, 80), (1200, -120)),
            "north": ("fork", "v2", (760, 500)),
            "far": ("v1", "v3", (1750, -20)),
        },
    )


def long_valley():
    """One straight road of 9 km, long enough for several legs."""
    return sketch({"dmc": (0, 0), "v1": (3000, 0), "v2": (9000, 0)}, {"a": ("dmc", "v1"), "b": ("v1", "v2")})


def one_road(length_m=800):
    return sketch({"dmc": (0, 0), "v": (length_m, 0)}, {"a": ("dmc", "v")})


def horseshoe():
    """The road goes round three sides, so the way home from its end crosses the middle."""
    points = {"dmc": (0, 0), "v1": (0, 1700), "v2": (3000, 1700), "v3": (3000, 0)}
    roads = {"up": ("dmc", "v1"), "across": ("v1", "v2", (1500, 1900)), "down": ("v2", "v3")}
    return sketch(points, roads, origin=HILL_ORIGIN)


def write_hill(folder, peak_m=420):
    """An SRTM tile for `horseshoe`: the ground rises eastwards, and a steep hill stands in the middle."""
    degrees = np.linspace(0, 1, 1201)
    lon, lat = np.meshgrid(11 + degrees, 51 - degrees)
    x, y = (lon - HILL_ORIGIN[0]) * 70_900, (lat - HILL_ORIGIN[1]) * 111_240
    heights = 200 + np.clip(x - 1000, 0, 2500) * 0.06 + peak_m * np.exp(-((x - 1700) ** 2 + y**2) / (2 * 330**2))
    path = folder / "N50E011.hgt"
    heights.round().astype(">i2").tofile(path)
    return path, read_terrain(path)


def box(network, west, south, east, north):
    corners = ((west, south), (east, south), (east, north), (west, north))
    return tuple(LocalPlane(network.nodes[network.dmc].place).lonlat(corner) for corner in corners)


def no_fly(network, *bounds):
    return replace(Fence(), keep_out=(box(network, *bounds),))


def damaged(network, level, seed, folder):
    """The damage file that `roadscout generate damage` would write, the network and the blocks."""
    roads = read_network(network)
    blocks = make_damage(roads, level, seed, "long")
    return write_damage(folder, blocks), roads, blocks


def write_files(folder, network=None, blocks=HAMLET_BLOCKS):
    """The network and damage files, as a user has them."""
    write_network(network or hamlets(), folder / "network.geojson")
    return folder / "network.geojson", write_damage(folder, blocks)
