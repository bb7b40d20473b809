"""A simulated route as a picture."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from planner.geometry import Floats
from planner.simulation import Damage, Outcome

_VICTIMS = {"reachable": ("o", "#0072b2"), "cut-off": ("v", "#d55e00"), "undecided": ("D", "#e69f00")}


def draw_route(outcome: Outcome, damage: Damage, title: str, path: Path) -> None:
    network, states = outcome.knowledge.network, outcome.knowledge.states
    figure = Figure(figsize=(10, 8), layout="constrained")
    axes = figure.subplots()

    def lines(label: str, shapes: list[Floats], **style: Any) -> None:
        if shapes:
            axes.add_collection(LineCollection([shape / 1000 for shape in shapes], label=label, **style))

    def marks(label: str, places: list[tuple[float, float]], marker: str, colour: str, size: int = 30) -> None:
        if places:
            east, north = np.array(places).T / 1000
            axes.scatter(east, north, size, colour, marker=marker, label=label, zorder=3)

    for label, state, colour, width in (
        ("not flown", None, "#c4c4c4", 0.8),
        ("open", "open", "#009e73", 1.8),
        ("blocked", "blocked", "#d55e00", 1.8),
    ):
        roads = [network.line_xy(road) for road in network.roads if states.get(road) == state]
        lines(label, roads, color=colour, linewidth=width)

    air_legs, blocks, here = [], [], network.xy[network.dmc]
    for step in outcome.route:
        if step["kind"] == "air":
            air_legs.append(np.array([here, network.xy[step["to"]]]))
            here = network.xy[step["to"]]
        elif step["kind"] == "road" and step["verdict"] == "open":
            here = network.xy[network.roads[step["road"]].other_end(step["from"])]
        elif step["kind"] == "road":
            here = network.plane.xy(network.roads[step["road"]].place_at(damage[step["road"]]))
            blocks.append(here)
    lines("air leg", air_legs, color="#5b4b8a", linewidth=0.8, linestyle="--")
    marks("block found", blocks, "x", "black")
    statuses = outcome.knowledge.victims()
    for status, (marker, colour) in _VICTIMS.items():
        marks(status, [network.xy[victim] for victim in statuses if statuses[victim] == status], marker, colour)
    marks("DMC", [network.xy[network.dmc]], "*", "black", 200)

    axes.set(xlabel="km east of the DMC", ylabel="km north of the DMC")
    axes.set_title(title, parse_math=False)
    axes.set_aspect("equal", adjustable="datalim")
    figure.legend(loc="outside lower center", ncols=5, frameon=False)
    if credit := network.extra.get("attribution"):
        axes.text(0.99, 0.01, str(credit), ha="right", size=7, transform=axes.transAxes, parse_math=False)
    figure.savefig(path, dpi=150)
