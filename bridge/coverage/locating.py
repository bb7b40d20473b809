"""Which stretches of road a pilot may mean: those in the picture over some seconds, or those under a tap."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import binary_dilation

from bridge.aircraft.profile import Camera
from bridge.airspace.sight import Ground, first_hits
from bridge.coverage.calibration import Calibration
from bridge.coverage.trail import Trail
from bridge.route.camera import axes, half_sides, in_lens, widened
from bridge.route.cells import CELL_M, Mask, cell_xy
from planner.geometry import XY, Floats
from planner.network import Network

NOTICED_PER_HEIGHT = math.tan(math.radians(80))
"""A block may catch the eye far beyond where a road could be judged."""
FARTHEST_NOTICED_M = 1500.0
_BLOCK_M = 15.0
"""The edge of a block shows before its middle does."""
_FINGER_M = 10.0
"""How far off a tap is allowed to be, straight below the aircraft."""
_MAP_M = 5.0
_OFF_ROAD_M = 60.0


@dataclass(frozen=True)
class Viewer:
    """A camera over a map."""

    network: Network
    camera: Camera
    calibration: Calibration
    ground: Ground

    def in_space(self, points: Floats) -> Floats:
        """Points of the map, as they stand before the camera."""
        return self.calibration.on_ground(np.column_stack((points, self.ground(points))))

    def reach_m(self, poses: Floats) -> float:
        heights_m = np.nan_to_num(poses[:, 2] - self.ground(poses), nan=math.inf)
        return float(np.clip(NOTICED_PER_HEIGHT * heights_m.max(), 0, FARTHEST_NOTICED_M))

    def roads_round(self, points: Floats, reach_m: float) -> list[str]:
        return self.network.roads_touching(points[:, :2].min(axis=0) - reach_m, points[:, :2].max(axis=0) + reach_m)

    def pictured(self, poses: Floats) -> dict[str, Mask]:
        """The cells that may have been in any of these frames. The road that was shown most comes first."""
        roads = self.roads_round(poses, reach_m := self.reach_m(poses))
        if not roads:
            return {}
        cells = [cell_xy(self.network, road) for road in roads]
        flat, frames = np.vstack(cells), np.zeros(sum(map(len, cells)), dtype=int)
        near = np.flatnonzero(np.hypot(*(flat - poses[:, :2].mean(axis=0)).T) < reach_m + np.ptp(poses[:, :2], 0).sum())
        points, halves = self.in_space(flat[near]), half_sides(widened(self.camera, self.calibration.margin_deg))
        points[:, 2] = np.nan_to_num(points[:, 2], nan=poses[:, 2].min() - reach_m / NOTICED_PER_HEIGHT)
        for pose in poses:
            right, up, depth = in_lens(self.camera, pose[None], points, self.calibration.mount).T
            is_in = (np.abs(right) <= depth * halves[0] + _BLOCK_M) & (np.abs(up) <= depth * halves[1] + _BLOCK_M)
            level_m = np.hypot(*(points[:, :2] - pose[:2]).T)
            frames[near] += is_in & (depth > 0) & (level_m <= NOTICED_PER_HEIGHT * (pose[2] - points[:, 2]))
        counts = dict(zip(roads, np.split(frames, np.cumsum([len(each) for each in cells])[:-1]), strict=True))
        shown = sorted((road for road in roads if counts[road].any()), key=lambda road: -counts[road].sum())
        return {road: binary_dilation(counts[road] > 0) for road in shown}

    def tapped(self, trail: Trail, time_s: float, in_picture: XY) -> tuple[XY, dict[str, Mask]] | None:
        """The likeliest point of the map, and the cells that the tap may mean, the nearest road first.

        None if no road is near. `in_picture` is right and up, over depth.
        """
        known = self.calibration
        lags_s = np.linspace(*known.lags_s, 2 + math.ceil((known.lags_s[1] - known.lags_s[0]) / 0.04))
        poses = trail.at(time_s - np.array([known.lag_s, *lags_s]))
        lens, right, top = axes(self.camera, poses, known.mount)
        rays = lens + in_picture[0] * right + in_picture[1] * top
        hits = first_hits(self.ground, poses[:, :3], rays, FARTHEST_NOTICED_M)
        is_hit = np.isfinite(hits[:, 0])
        if not is_hit.any():
            return None
        hits, lines = hits[is_hit], (poses[:, :3] - hits)[is_hit]
        points, slant_m = hits[:, :2] - known.shift_m, np.linalg.norm(lines, axis=1)
        stretch = slant_m / np.maximum(lines[:, 2], slant_m / NOTICED_PER_HEIGHT)
        radii_m = (_FINGER_M + slant_m * math.radians(known.margin_deg)) * stretch + _MAP_M + CELL_M / 2
        apart_m = {
            road: np.linalg.norm(cell_xy(self.network, road)[:, None] - points, axis=2)
            for road in self.roads_round(points, 2 * (radii_m.max() + _OFF_ROAD_M))
        }
        if not any((each <= radii_m + _OFF_ROAD_M).any() for each in apart_m.values()):
            return None
        # Where no road is under the tap, the map is off, and the nearest road need not be the one that is meant.
        radii_m = np.maximum(radii_m, 2 * min(each.min() for each in apart_m.values()) + CELL_M)
        cells = {road: (apart_m[road] <= radii_m).any(axis=1) for road in apart_m}
        roads = sorted((road for road in cells if cells[road].any()), key=lambda road: apart_m[road][:, 0].min())
        return (points[0, 0], points[0, 1]), {road: cells[road] for road in roads}
