"""What the camera has in its frame. Points are east, north and up in metres."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bridge.aircraft.profile import Camera
from planner.geometry import XY, Floats

MAX_OFF_NADIR_DEG = 65.0
"""Ground seen more obliquely than this cannot be judged, even inside the frame."""
REACH_PER_HEIGHT = math.tan(math.radians(MAX_OFF_NADIR_DEG))
SKEW_ALLOWED_DEG = 2.5
"""How far a camera that nobody has calibrated may be from its stated direction."""
LEAST_IN_VIEW_S = 1.0
"""The eye rests three or four times a second, and needs a few rests to find a road and see what lies on it."""

Mount = tuple[float, float, float]
"""How the camera is turned from its stated direction, in radians: to the picture's right, to its top, and clockwise."""
SQUARE: Mount = (0.0, 0.0, 0.0)


class Pose(NamedTuple):
    """Angles are in radians; yaw is clockwise from north."""

    x: float
    y: float
    alt_m: float
    roll: float
    pitch: float
    yaw: float


def half_sides(camera: Camera) -> XY:
    """Of the picture, at a depth of one: across and along."""
    return math.tan(math.radians(camera.across_deg) / 2), math.tan(math.radians(camera.along_deg) / 2)


def widened(camera: Camera, degrees: float) -> Camera:
    """On each side."""
    sides = {"across_deg": camera.across_deg + 2 * degrees, "along_deg": camera.along_deg + 2 * degrees}
    return camera.model_copy(update=sides)


def judging(camera: Camera, margin_deg: float = SKEW_ALLOWED_DEG) -> Camera:
    """The part of the frame that is sure to be in the real picture. A long lens keeps at least half of its own."""
    return widened(camera, -min(margin_deg, min(camera.across_deg, camera.along_deg) / 4))


def axes(camera: Camera, poses: Floats, mount: Mount = SQUARE) -> tuple[Floats, Floats, Floats]:
    """For each row of poses, unit vectors along the lens, to the picture's right and to its top."""
    roll, pitch, yaw = poses[:, 3], poses[:, 4], poses[:, 5]
    if camera.stabilised:
        roll = pitch = np.zeros_like(yaw)
    level_ahead = np.column_stack((np.sin(yaw), np.cos(yaw), np.zeros_like(yaw)))
    level_right = np.column_stack((np.cos(yaw), -np.sin(yaw), np.zeros_like(yaw)))
    up = np.array([0.0, 0.0, 1.0])
    nose = level_ahead * np.cos(pitch)[:, None] + up * np.sin(pitch)[:, None]
    unrolled_belly = level_ahead * np.sin(pitch)[:, None] - up * np.cos(pitch)[:, None]
    right = level_right * np.cos(roll)[:, None] + unrolled_belly * np.sin(roll)[:, None]
    belly = unrolled_belly * np.cos(roll)[:, None] - level_right * np.sin(roll)[:, None]
    lens, top = _turned(belly, nose, math.radians(camera.tilt_deg) + mount[1])
    if mount != SQUARE:
        lens, right = _turned(lens, right, mount[0])
        top, right = _turned(top, right, mount[2])
    return lens, right, top


def _turned(axis: Floats, towards: Floats, angle: float) -> tuple[Floats, Floats]:
    return axis * math.cos(angle) + towards * math.sin(angle), towards * math.cos(angle) - axis * math.sin(angle)


def in_lens(camera: Camera, poses: Floats, points: Floats, mount: Mount = SQUARE) -> Floats:
    """Each point as metres to the right, up and along the lens, from its own pose or from a single one."""
    lens, right, top = axes(camera, poses, mount)
    return np.column_stack([((points - poses[:, :3]) * axis).sum(axis=1) for axis in (right, top, lens)])


def in_frame(
    camera: Camera, poses: Floats, points: Floats, margin_m: float = 0.0, mount: Mount = SQUARE
) -> NDArray[np.bool_]:
    """Poses by points: whether all within `margin_m` of the point is in the frame and can be judged."""
    if not len(poses):
        return np.zeros((0, len(points)), dtype=bool)
    # Single precision is twice as quick, and near the first pose it is still good to a millimetre.
    places, points = (poses[:, :3] - poses[0, :3]).astype(np.float32), (points - poses[0, :3]).astype(np.float32)
    depth, across, along = (
        axis @ points.T - np.einsum("ij,ij->i", axis, places)[:, None]
        for axis in np.array(axes(camera, poses, mount), dtype=np.float32)
    )
    height = places[:, 2:3] - points[:, 2]
    seen = height <= camera.max_height_m
    for offset, angle_deg in ((across, camera.across_deg), (along, camera.along_deg)):
        half = math.radians(angle_deg) / 2
        seen &= depth * math.sin(half) - np.abs(offset) * math.cos(half) >= margin_m
    slant = np.sqrt(depth * depth + across * across + along * along)
    return seen & (height >= (slant + margin_m) * math.cos(math.radians(MAX_OFF_NADIR_DEG)) + margin_m)


def _on_ground(pose: Pose, rays: Floats, ground_m: float) -> Floats:
    level = np.hypot(rays[:, 0], rays[:, 1])
    down = np.maximum(-rays[:, 2], level / REACH_PER_HEIGHT + 1e-9)
    return np.array(pose[:2]) + rays[:, :2] * (max(pose.alt_m - ground_m, 0.0) / down)[:, None]


def footprint(camera: Camera, pose: Pose, ground_m: float) -> Floats:
    """The frame's corners on level ground, from its top left, clockwise; drawn in where they are too oblique."""
    lens, right, top = axes(camera, np.array([pose]))
    across, along = half_sides(camera)
    corners = np.array([(-across, along), (across, along), (across, -along), (-across, -along)])
    return _on_ground(pose, lens + corners[:, :1] * right + corners[:, 1:] * top, ground_m)


def aim(camera: Camera, pose: Pose, ground_m: float) -> Floats:
    """The middle of the picture on level ground."""
    return _on_ground(pose, axes(camera, np.array([pose]))[0], ground_m)[0]
