"""A picture of an import, to check it by eye."""

import io
import warnings
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from planner.geometry import Floats, LocalPlane
from planner.importing.build import Account
from planner.network import Network, Node

_MAX_NAMES = 150


def draw(network: Network, account: Account, image_format: str) -> bytes:
    plane = LocalPlane(account.dmc)
    figure = Figure(figsize=(14, 10), dpi=130, layout="constrained")
    axes = figure.subplots()
    _lines(axes, list(account.unused_xy / 1000), color="0.75", linewidth=0.5, label="not in the network")
    lines = {road.id: plane.xy_array(road.line) / 1000 for road in network.roads.values()}
    for lesser, colour, label in ((False, "#1f3b73", "road"), (True, "#d9820b", "uses a lesser road")):
        chosen = [lines[road.id] for road in network.roads.values() if bool(road.extra.get("lesser")) == lesser]
        _lines(axes, chosen, color=colour, linewidth=1.1, label=label)

    victims = [network.nodes[victim] for victim in network.victims]
    joined = [victim for victim in victims if "unjoined" not in victim.extra]
    unjoined = [victim for victim in victims if "unjoined" in victim.extra]
    moves = [plane.xy_array([victim.extra["own_place"], victim.place]) / 1000 for victim in joined]
    _lines(axes, moves, color="#1a8a3c", linewidth=1, linestyle=":", label="moved onto a road")
    for places, marker, colour, size, label in (
        (account.gaps, "+", "#a020c0", 6, "gap closed"),
        ([victim.place for victim in joined], "o", "#1a8a3c", 4, f"victim ({len(joined):,})"),
        ([victim.place for victim in unjoined], "x", "#d01818", 6, f"victim not joined to the DMC ({len(unjoined):,})"),
        ([network.nodes[network.dmc].place], "*", "black", 15, "DMC"),
    ):
        if len(places):
            x, y = plane.xy_array(places).T / 1000
            axes.plot(x, y, marker, color=colour, markersize=size, label=label)

    # Frame the roads: one mistyped victim must not shrink the map to a dot.
    roads_km = np.concatenate([np.zeros((1, 2)), account.unused_xy.reshape(-1, 2) / 1000, *lines.values()])
    margin_km = 0.05 * np.ptp(roads_km, axis=0).max() + 0.5
    low, high = roads_km.min(axis=0) - margin_km, roads_km.max(axis=0) + margin_km
    axes.set(
        xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal", xlabel="km east of the DMC", ylabel="km north"
    )
    hidden = _name(axes, plane, joined + unjoined, low, high)
    title = f"{network.extra.get('name', '')}: {len(network.roads):,} roads, {len(victims):,} victims"
    axes.set_title(title + (f", of which {hidden:,} lie beyond this frame" if hidden else ""), parse_math=False)
    axes.text(
        0.995,
        0.005,
        network.extra.get("attribution", ""),
        transform=axes.transAxes,
        ha="right",
        va="bottom",
        fontsize=8,
        parse_math=False,
    )
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    image = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")  # scripts that the font lacks
        figure.savefig(image, format=image_format, bbox_inches="tight")
    return image.getvalue()


def _lines(axes: Any, lines: list[Floats], **style: Any) -> None:
    """As one line with breaks, which draws many times faster than a line each."""
    if lines:
        gap = np.full((1, 2), np.nan)
        axes.plot(*np.concatenate([part for line in lines for part in (line, gap)]).T, **style)


def _name(axes: Any, plane: LocalPlane, victims: list[Node], low: Floats, high: Floats) -> int:
    """Write the names that have room. Returns how many victims lie outside the frame."""
    points = plane.xy_array([victim.place for victim in victims]) / 1000
    inside = np.flatnonzero(((points >= low) & (points <= high)).all(axis=1))
    room_km = max((high - low) / (14, 9)) * np.array([0.8, 0.13])
    written: list[Floats] = []
    for index in inside:
        if len(written) < _MAX_NAMES and not any((np.abs(points[index] - other) < room_km).all() for other in written):
            written.append(points[index])
            name = victims[index].name or victims[index].id
            axes.annotate(name[:30], points[index], (3, 3), textcoords="offset points", fontsize=7, parse_math=False)
    return len(victims) - len(inside)
