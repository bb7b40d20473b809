"""The report's maps, laid out for SVG: an overview, and closer sheets where that has no room for the names."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from bridge.report.assessment import Assessment
from bridge.report.labels import Box, Label, Labeller
from bridge.report.symbols import LINES, MARKERS
from planner.geometry import XY

WIDTH = 1000

Lines = dict[str, list[shapely.LineString]]

_HEIGHTS = (480, 1000)
_MARGIN = 60
_SMALLEST_SPAN_M = 400
_LONGEST_NAME = 26
_LETTERS = "ABCDEF"
_ZOOM = 3
_UNNAMED_SHARE = 0.05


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
    named: set[str]
    """The short names of the markers that have their full label."""
    scale_width: float
    scale_text: str
    frames: tuple[tuple[str, Box], ...] = ()
    """Where the closer sheets lie on this one."""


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
    unnamed = [m for m in markers if m.short_name not in overview.named and _within(m.point, area, 0)]
    closer: list[Sheet] = []
    frames = []
    side_m = max(area[2] - area[0], area[3] - area[1]) / _ZOOM
    while len(unnamed) > _UNNAMED_SHARE * len(markers) and len(closer) < len(_LETTERS):
        letter = _LETTERS[len(closer)]
        part, sheet = _closer_sheet(f"Closer map {letter}", unnamed, side_m, markers, lines)
        if not any(marker.short_name in sheet.named for marker in unnamed):
            break
        unnamed = [marker for marker in unnamed if marker.short_name not in sheet.named]
        closer.append(sheet)
        frames.append((letter, _bounds(_Projection(area).apply(np.reshape(part, (2, 2))))))
    return [_sheet("Overview", area, markers, lines, tuple(frames)), *closer]


def _markers(assessment: Assessment) -> list[Marker]:
    """The most important first: they get the best places for their labels."""
    network = assessment.network
    dmc = network.nodes[network.dmc]
    markers = [
        Marker("dmc", network.xy[dmc.id], f"DMC {_shortened(dmc.name or '').removeprefix('DMC')}".strip(), "DMC")
    ]
    for obstacle in assessment.obstacles:
        style = "block" if obstacle.kind == "blocked" else "restriction"
        markers.append(Marker(style, network.plane.xy(obstacle.place), obstacle.label, obstacle.label))
    for victim in sorted(assessment.victims.values(), key=lambda victim: victim.standing != "cut-off"):
        name = f"{victim.number} {_shortened(victim.name)}"
        markers.append(Marker(victim.standing, network.xy[victim.node.id], name, str(victim.number)))
    return markers


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def _lines(assessment: Assessment) -> Lines:
    on_routes = {step.road.id for victim in assessment.victims.values() for step in victim.route}
    lines = defaultdict(list)
    for key, road in assessment.roads.items():
        style = "route" if road.verdict == "open" and key in on_routes else road.verdict
        lines[style].append(shapely.LineString(assessment.network.line_xy(key)))
    return lines


def _closer_sheet(
    caption: str, unnamed: list[Marker], side_m: float, markers: list[Marker], lines: Lines
) -> tuple[Box, Sheet]:
    """The square that holds most of the unnamed markers, made smaller until most of those in it have names."""
    points = np.array([marker.point for marker in unnamed])
    tree = KDTree(points)
    while True:
        busiest = tree.query_ball_point(points, side_m / 2, p=np.inf, return_length=True).argmax()
        held = tree.query_ball_point(points[busiest], side_m / 2, p=np.inf)
        part = _bounds(points[held], side_m / 6)
        sheet = _sheet(caption, part, markers, lines)
        if (
            sum(unnamed[index].short_name in sheet.named for index in held) >= 0.8 * len(held)
            or side_m < _SMALLEST_SPAN_M
        ):
            return part, sheet
        side_m /= 2


class _Projection:
    """Fits an area of the plane onto a sheet."""

    def __init__(self, area: Box) -> None:
        left, bottom, right, top = area
        width_m, height_m = max(right - left, _SMALLEST_SPAN_M), max(top - bottom, _SMALLEST_SPAN_M)
        self.scale = min((WIDTH - 2 * _MARGIN) / width_m, (_HEIGHTS[1] - 2 * _MARGIN) / height_m)
        self.height = max(round(height_m * self.scale + 2 * _MARGIN), _HEIGHTS[0])
        self._centre = ((left + right) / 2, (bottom + top) / 2)

    def apply(self, points: np.ndarray) -> np.ndarray:
        return ((points - self._centre) * (self.scale, -self.scale) + (WIDTH / 2, self.height / 2 - 10)).round(1)


def _sheet(
    caption: str, area: Box, markers: list[Marker], lines: Lines, frames: tuple[tuple[str, Box], ...] = ()
) -> Sheet:
    projection = _Projection(area)
    height, scale = projection.height, projection.scale
    points = projection.apply(np.array([marker.point for marker in markers])).tolist()
    placed = [replace(marker, point=(x, y)) for marker, (x, y) in zip(markers, points, strict=True)]
    placed = [marker for marker in placed if _within(marker.point, (0, 0, WIDTH, height), -8)]
    bar_m = _round_length_m(WIDTH / 5 / scale)
    labeller = Labeller(WIDTH, height)
    labeller.reserve((0, height - 42, 40 + bar_m * scale, height))
    labeller.reserve((WIDTH - 44, 0, WIDTH, 62))  # the north arrow
    for _, (left, top, _, _) in frames:
        labeller.reserve((left - 18, top - 18, left, top))
    labels, named = _labels(labeller, placed)
    paths = {
        style: _path(shapely.transform(lines[style], projection.apply), height) for style in LINES if style in lines
    }
    on_top = sorted(placed, key=lambda marker: (marker.style == "dmc", list(MARKERS).index(marker.style)))
    bar_text = f"{bar_m / 1000:g} km" if bar_m >= 1000 else f"{bar_m:g} m"
    return Sheet(caption, height, paths, on_top, labels, named, round(bar_m * scale, 1), bar_text, frames)


def _labels(labeller: Labeller, markers: list[Marker]) -> tuple[list[Label], set[str]]:
    for marker in markers:
        labeller.reserve_marker(marker.point)
    labels, named = [], set()
    for marker in markers:
        if label := labeller.place(marker.point, marker.name, far=False):
            named.add(marker.short_name)
        if label := label or labeller.place(marker.point, marker.short_name, far=True):
            labels.append(label)
    return labels, named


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


def _bounds(points: np.ndarray, margin: float = 0) -> Box:
    (left, bottom), (right, top) = (points.min(axis=0) - margin).tolist(), (points.max(axis=0) + margin).tolist()
    return left, bottom, right, top


def _within(point: XY, box: Box, margin: float) -> bool:
    return box[0] - margin <= point[0] <= box[2] + margin and box[1] - margin <= point[1] <= box[3] + margin
