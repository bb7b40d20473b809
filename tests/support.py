"""Helpers that tests of every part use."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from planner.geometry import LocalPlane
from planner.network import Network, Node, Road

data_folder = Path(__file__).resolve().parents[2] / "shared"
"""pytest's option `--data` replaces it."""


def shared(name):
    """A file of the optional data folder, or skip."""
    path = data_folder / name
    if not path.exists():
        pytest.skip(f"{name} is not in {data_folder}; give --data=DIR, laid out as in docs/benchmarks.md")
    return path


def roadscout(*arguments, **options):
    """Run the command as a user would."""
    command = [sys.executable, "-m", "roadscout", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


def write_damage(folder, blocks):
    damage = {"blocked": [{"road": road, "at": at} for road, at in blocks.items()]}
    (folder / "damage.json").write_text(json.dumps(damage), encoding="utf-8")
    return folder / "damage.json"


def sketch(points, roads, origin=(11.5, 50.0)):
    """A network from places in metres. "dmc" is the DMC, and ids that start with "v" are victims.

    `roads` maps an id to (start, end, *bends).
    """
    plane = LocalPlane(origin)
    kinds = {name: "dmc" if name == "dmc" else "victim" if name[0] == "v" else "crossing" for name in points}
    return Network(
        [Node(name, kinds[name], plane.lonlat(xy)) for name, xy in points.items()],
        [
            Road(name, start, end, tuple(plane.lonlat(xy) for xy in (points[start], *bends, points[end])))
            for name, (start, end, *bends) in roads.items()
        ],
    )
