"""Takes the pilot's taps on junctions, and chooses the frame for the next."""

import math

import numpy as np
from scipy.spatial import cKDTree

from bridge.coverage.calibration import MOST_TAPS, Calibration, JunctionSight, calibrated, most_telling
from bridge.coverage.passes import Passes
from bridge.survey.footage import Footage
from bridge.survey.orders import JunctionTap, Receipt, Refused, Shot
from bridge.survey.views import CalibrationView, JunctionFrame
from planner.network import Network

_LOOKS_BACK_S = 240.0
_NEAR_M = 300.0
_APART_LOOKS = 3


def is_junction(network: Network, node: str) -> bool:
    return len(network.roads_at[node]) >= 3


class Calibrator:
    def __init__(self, passes: Passes, footage: Footage) -> None:
        self._passes, self._footage = passes, footage
        self._tapped_looks: list[int] = []

    def forget(self) -> Receipt:
        self._passes.calibration, self._tapped_looks = Calibration(), []
        return Receipt(message="The camera is taken as stated again.")

    def take(self, order: JunctionTap) -> Receipt:
        clip, known = self._footage.clip(order.tap), self._passes.calibration
        if clip is None or not clip.is_known() or self._footage.calibration(order.tap.look) is not known:
            raise Refused("The aircraft's position is not known for that frame. Tap another.")
        if order.junction not in clip.viewer.network.nodes:
            raise Refused(f"The network has no point '{order.junction}'.")
        point = np.array([clip.viewer.network.xy[order.junction]])
        junction = np.append(point, clip.viewer.ground(point))
        sight = JunctionSight(clip.trail, clip.time_s, junction, clip.in_lens(order.tap))
        # The same frame tapped again is a correction, and no second witness.
        kept = [pair for pair in zip(self._tapped_looks, known.sights, strict=True) if pair[0] != order.tap.look]
        looks, sights = zip(*[*kept, (order.tap.look, sight)][-MOST_TAPS:], strict=True)
        found = calibrated(clip.viewer.camera, sights) if np.isfinite(junction).all() else None
        if found is None:
            raise Refused(
                "That does not fit the stated camera and your earlier taps. Is it the same junction? "
                "If so, start again, and check --video-delay and the camera in the aircraft's profile."
            )
        self._passes.calibration, self._tapped_looks = found, list(looks)
        return Receipt(message="The camera is calibrated." if found.is_fine else "Noted. Another tap will help.")

    def view(self, delay_s: float, passed_over: tuple[str, ...] = ()) -> CalibrationView:
        known = self._passes.calibration
        return CalibrationView(
            taps=len(known.sights),
            fine=known.is_fine,
            lag_s=round(known.lag_s, 2),
            askew_deg=round(math.degrees(math.hypot(*known.mount)), 1),
            shift_m=round(math.hypot(*known.shift_m), 1),
            next=self._next_frame(delay_s, passed_over),
        )

    def _next_frame(self, delay_s: float, passed_over: tuple[str, ...]) -> JunctionFrame | None:
        clip = self._footage.clip(Shot(look=self._passes.look), _LOOKS_BACK_S)
        if clip is None:
            return None
        viewer, trail = clip.viewer, clip.trail
        network, roads = viewer.network, viewer.roads_round(trail.poses, _NEAR_M)
        ends = dict.fromkeys(end for road in roads for end in (network.roads[road].start, network.roads[road].end))
        nodes = [node for node in ends if is_junction(network, node) and node not in passed_over]
        if not nodes:
            return None
        points = np.array([network.xy[node] for node in nodes])
        points = np.column_stack((points, viewer.ground(points)))
        apart_m, nearest = cKDTree(points[:, :2]).query(trail.at(trail.times_s - delay_s)[:, :2])
        looks = np.array([moment.look for moment in trail.moments])
        is_new = (np.abs(looks[:, None] - self._tapped_looks) > _APART_LOOKS).all(axis=1)
        # A frame is used only if the reports before it are sound and close together.
        flaws = np.cumsum(~trail.is_sound | (np.diff(trail.times_s, prepend=-np.inf) > 0.7))
        is_clean = flaws == flaws[np.searchsorted(trail.times_s, trail.times_s - delay_s - 3)]
        rows = np.flatnonzero(
            (apart_m < _NEAR_M) & is_new & is_clean & (trail.times_s - trail.times_s[0] > delay_s + 3)
        )
        best = most_telling(
            viewer.camera, viewer.calibration, trail, trail.times_s[rows] - delay_s, points[nearest[rows]]
        )
        return None if best is None else JunctionFrame(look=looks[rows[best]], junction=nodes[nearest[rows[best]]])
