"""The report's maps, laid out for SVG: an overview, and closer sheets where that has no room for the names."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import shapely

from bridge.report import wording
from bridge.report.assessment import Assessment
from bridge.report.labels import Box, Label, Labeller
from bridge.report.symbols import LINES, MARKERS
from planner.geometry import XY

WIDTH = 1000

_HEIGHTS = (480, 900)
_MARGIN = 60
_SMALLEST_SPAN_M = 400
_LONGEST_NAME = 26
_MOST_DIVISIONS = 3
_UNNAMED_SHARE = 0.1


@dataclass(frozen=True)
class Marker:
    style: str
    point: XY
    name: str
    short_name: str


@dataclass(frozen=True)
class Sheet:
    caption: str
    height: int
    paths: dict[str, str]
    """SVG path data for each style of line."""
    markers: list[Marker]
    labels: list[Label]
    unnamed: int
    """How many markers have only their number, or no label at all."""
    scale_width: float
    scale_text: str


def sheets(assessment: Assessment) -> list[Sheet]:
    network = assessment.network
    markers, lines = _markers(assessment), _lines(assessment)
    # A victim with no road may be on another island, and would shrink everything else to a dot.
    shown = [marker.point for marker in markers if marker.style != "unjoined"]
    judged = [network.line_xy(key) for key, road in assessment.roads.items() if road.verdict != "unknown"]
    core = _bounds(np.concatenate([shown, *judged]))
    reach_m = max(core[2] - core[0], core[3] - core[1], 4 * _SMALLEST_SPAN_M) / 2
    nearby = [marker.point for marker in markers if _within(marker.point, core, reach_m)]
    area = _bounds(np.array([*nearby, core[:2], core[2:]]))
    overview = _sheet("Overview", area, markers, lines)
    closer: list[Sheet] = []
    for divisions in range(2, _MOST_DIVISIONS + 1):
        if sum(sheet.unnamed for sheet in closer or [overview]) <= _UNNAMED_SHARE * len(markers):
            break
        closer = [_sheet(caption, part, markers, lines) for caption, part in _parts(area, divisions, nearby)]
    return [overview, *closer]


def _markers(assessment: Assessment) -> list[Marker]:
    """The most important first: they get the best places for their labels."""
    network = assessment.network
    dmc = network.nodes[network.dmc]
    markers = [Marker("dmc", network.xy[dmc.id], f"DMC {_shortened(dmc.name or '')}".strip(), "DMC")]
    for obstacle in assessment.obstacles:
        style = "block" if obstacle.kind == "blocked" else "restriction"
        markers.append(Marker(style, network.plane.xy(obstacle.place), obstacle.label, obstacle.label))
    for victim in sorted(assessment.victims.values(), key=lambda victim: victim.standing != "cut-off"):
        name = f"{victim.number} {_shortened(victim.name)}"
        markers.append(Marker(victim.standing, network.xy[victim.node.id], name, str(victim.number)))
    return markers


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def _lines(assessment: Assessment) -> dict[str, list[shapely.LineString]]:
    on_routes = {step.road.id for victim in assessment.victims.values() for step in victim.route}
    lines = defaultdict(list)
    for key, road in assessment.roads.items():
        style = "route" if road.verdict == "open" and key in on_routes else road.verdict
        lines[style].append(shapely.LineString(assessment.network.line_xy(key)))
    return lines


def _parts(area: Box, divisions: int, points: list[XY]) -> list[tuple[str, Box]]:
    """The parts of a grid that hold something, each shrunk to what it holds."""
    left, bottom, right, top = area
    held = defaultdict(list)
    for x, y in points:
        column = min(int((x - left) / ((right - left) or 1) * divisions), divisions - 1)
        row = min(int((top - y) / ((top - bottom) or 1) * divisions), divisions - 1)
        held[row, column].append((x, y))
    parts = []
    for row, column in sorted(held):
        north_south = "north" if row == 0 else "south" if row == divisions - 1 else ""
        west_east = "west" if column == 0 else "east" if column == divisions - 1 else ""
        caption = "-".join(filter(None, (north_south, west_east))) or "centre"
        parts.append((caption.capitalize(), _bounds(np.array(held[row, column]))))
    return parts


def _sheet(caption: str, area: Box, markers: list[Marker], lines: dict[str, list[shapely.LineString]]) -> Sheet:
    left, bottom, right, top = area
    width_m, height_m = max(right - left, _SMALLEST_SPAN_M), max(top - bottom, _SMALLEST_SPAN_M)
    scale = min((WIDTH - 2 * _MARGIN) / width_m, (_HEIGHTS[1] - 2 * _MARGIN) / height_m)
    height = max(round(height_m * scale + 2 * _MARGIN), _HEIGHTS[0])

    def to_sheet(points: np.ndarray) -> np.ndarray:
        return (points - ((left + right) / 2, (bottom + top) / 2)) * (scale, -scale) + (WIDTH / 2, height / 2 - 10)

    points = to_sheet(np.array([marker.point for marker in markers])).round(1).tolist()
    placed = [Marker(m.style, (x, y), m.name, m.short_name) for m, (x, y) in zip(markers, points, strict=True)]
    placed = [marker for marker in placed if _within(marker.point, (0, 0, WIDTH, height), -8)]
    bar_m = _round_length_m(WIDTH / 5 / scale)
    labeller = Labeller(WIDTH, height)
    labeller.reserve((0, height - 42, 40 + bar_m * scale, height))
    labeller.reserve((WIDTH - 44, 0, WIDTH, 62))  # the north arrow
    labels, unnamed = _labels(labeller, placed)
    paths = {style: _path(shapely.transform(lines[style], to_sheet), height) for style in LINES if style in lines}
    bar_text = f"{bar_m / 1000:g} km" if bar_m >= 1000 else wording.distance(bar_m)
    on_top = sorted(placed, key=lambda marker: (marker.style == "dmc", list(MARKERS).index(marker.style)))
    return Sheet(caption, height, paths, on_top, labels, unnamed, round(bar_m * scale, 1), bar_text)


def _labels(labeller: Labeller, markers: list[Marker]) -> tuple[list[Label], int]:
    for marker in markers:
        labeller.reserve_marker(marker.point)
    labels, unnamed = [], 0
    for marker in markers:
        label = labeller.place(marker.point, marker.name, far=False)
        label = label or labeller.place(marker.point, marker.short_name, far=True)
        unnamed += label is None or label.text != marker.name
        if label:
            labels.append(label)
    return labels, unnamed


def _path(lines: np.ndarray, height: int) -> str:
    visible = shapely.get_parts(shapely.clip_by_rect(lines, -10, -10, WIDTH + 10, height + 10))
    # Joined up, short roads do not each start their dashes afresh.
    joined = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(visible)))
    return "".join(
        "M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in shapely.get_coordinates(line).tolist())
        for line in shapely.simplify(joined, 0.3, preserve_topology=False)
    )


def _round_length_m(most_m: float) -> float:
    power = 10 ** math.floor(math.log10(most_m))
    return max(step * power for step in (1, 2, 5) if step * power <= most_m)


def _bounds(points: np.ndarray) -> Box:
    (left, bottom), (right, top) = points.min(axis=0).tolist(), points.max(axis=0).tolist()
    return left, bottom, right, top


def _within(point: XY, box: Box, margin: float) -> bool:
    return box[0] - margin <= point[0] <= box[2] + margin and box[1] - margin <= point[1] <= box[3] + margin
