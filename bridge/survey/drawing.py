"""What the console draws on a frame of the video: the roads in it, their junctions, and the blocks."""

import math
from collections.abc import Collection, Iterator
from typing import get_args

import numpy as np
from numpy.typing import NDArray

from bridge.findings.backlog import Backlog
from bridge.findings.blocks import standing_blocks
from bridge.findings.ledger import Ledger
from bridge.findings.marks import spans_of
from bridge.findings.spans import cells_touching, cells_within
from bridge.route.camera import half_sides, in_lens
from bridge.route.cells import cell_count, cell_edges, runs
from bridge.survey.calibrator import is_junction
from bridge.survey.footage import Clip
from bridge.survey.views import Drawing, DrawnLine, DrawnPlace, LineState
from planner.geometry import Floats

_STATES = get_args(LineState)
_BEYOND_EDGE = 0.25
_REACH_M = 700.0


def drawing(clip: Clip | None, ledger: Ledger, backlog: Backlog, watched: Collection[str]) -> Drawing:
    """Empty where the position is in doubt, since lines in the wrong place would mislead."""
    if clip is None or not clip.is_known():
        return Drawing()
    viewer, network, pose = clip.viewer, clip.viewer.network, clip.pose
    reach_m = min(viewer.reach_m(pose), _REACH_M)

    def in_picture(points: Floats, beyond_edge: float = 0.0) -> Floats:
        """NaN for what is outside."""
        found, near = np.full((len(points), 2), np.nan), np.hypot(*(points - pose[:, :2]).T) < reach_m
        lens = in_lens(viewer.camera, pose, viewer.in_space(points[near]), viewer.calibration.mount)
        found[near] = 0.5 + lens[:, :2] / np.maximum(lens[:, 2:], 1e-3) / half_sides(viewer.camera) * (0.5, -0.5)
        return np.where((np.abs(found - 0.5) <= 0.5 + beyond_edge).all(axis=1)[:, None], found.round(4), np.nan)

    lines: list[DrawnLine] = []
    for road in viewer.roads_round(pose, reach_m):
        edges = in_picture(cell_edges(network, road), _BEYOND_EDGE)
        if (is_in := np.isfinite(edges[1:, 0] + edges[:-1, 0])).any():
            lines += _lines(road, edges, np.where(is_in, _states(road, ledger, backlog, road in watched), -1))
    roads = [network.roads[road] for road in dict.fromkeys(line.road for line in lines)]
    places = [
        DrawnPlace(
            id=node.id, kind="junction" if node.kind == "crossing" else node.kind, name=node.name or "", x=0, y=0
        )
        for node in {end: network.nodes[end] for road in roads for end in (road.start, road.end)}.values()
        if node.kind != "crossing" or is_junction(network, node.id)
    ]
    points = [network.xy[place.id] for place in places]
    for mark in {mark.id: mark for road in roads for mark in standing_blocks(ledger, road.id)}.values():
        if mark.place and mark.tapped and not mark.is_unplaced:
            places.append(DrawnPlace(id=mark.id, kind="block", name=mark.cause, x=0, y=0))
            points.append(network.plane.xy(mark.place))
    spots = zip(places, in_picture(np.reshape(points, (-1, 2))).tolist(), strict=True)
    return Drawing(
        lines=lines, places=[each.model_copy(update={"x": x, "y": y}) for each, (x, y) in spots if math.isfinite(x)]
    )


def _states(road: str, ledger: Ledger, backlog: Backlog, is_watched: bool) -> NDArray[np.int_]:
    count, finding = cell_count(ledger.network, road), ledger.findings.get(road)
    states = np.full(count, _STATES.index("watch" if is_watched else "other"))
    if finding:
        states[cells_within(finding.passable, count)] = _STATES.index("open")
        states[cells_within(spans_of(finding.marks, road, "restricted"), count)] = _STATES.index("restricted")
        if finding.verdict == "blocked":
            states[:] = _STATES.index("blocked")
    states[cells_touching(ledger.revisits.get(road, ()), count)] = _STATES.index("watch")
    states[backlog.pending(road)] = _STATES.index("awaiting")
    unplaced = [mark for mark in standing_blocks(ledger, road) if mark.entered in ledger.doubts]
    states[cells_touching(spans_of(unplaced, road, "blocked"), count)] = _STATES.index("suspect")
    return states


def _lines(road: str, edges: Floats, states: NDArray[np.int_]) -> Iterator[DrawnLine]:
    for code in np.unique(states[states >= 0]).tolist():
        for first, end in runs(states == code):
            yield DrawnLine(road=road, state=_STATES[code], points=edges[first : end + 1].tolist())
