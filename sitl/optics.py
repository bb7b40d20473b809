"""The simulated camera as it really is: a little askew, and later than stated. It shares no geometry with `bridge`."""

import math
import random
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from bridge.aircraft.profile import Camera
from bridge.route.camera import Pose
from planner.geometry import Floats

MOST_ASKEW_DEG = 2.0
LAGS_S = (0.3, 1.0)
_FROM_NED = np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1]])


@dataclass(frozen=True)
class Optics:
    askew_deg: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """A rotation vector, about the picture's top, its right, and the lens."""
    lag_s: float = 0.0

    @classmethod
    def flawed(cls, dice: random.Random) -> "Optics":
        axis = np.array([dice.gauss(0, 1) for _ in range(3)])
        x, y, z = (axis / np.linalg.norm(axis) * MOST_ASKEW_DEG * dice.uniform(0.5, 1)).tolist()
        return cls((x, y, z), dice.uniform(*LAGS_S))

    def axes(self, camera: Camera, pose: Pose) -> Floats:
        """Three rows, each as east, north and up: the picture's top, its right, and the lens."""
        roll, pitch = (0.0, 0.0) if camera.stabilised else (pose.roll, pose.pitch)
        body = Rotation.from_euler("ZYX", (pose.yaw, pitch, roll))
        mount = Rotation.from_euler("Y", camera.tilt_deg, degrees=True) * Rotation.from_rotvec(self.askew_deg, True)
        return np.asarray(_FROM_NED @ (body * mount).as_matrix()).T

    def in_picture(self, camera: Camera, pose: Pose, points: Floats) -> Floats:
        """Each point as shares of the picture's width and height, from its top left. NaN if it is outside."""
        top, right, depth = self.axes(camera, pose) @ (points - pose[:3]).T
        width, height = (2 * math.tan(math.radians(angle / 2)) for angle in (camera.across_deg, camera.along_deg))
        shares = 0.5 + np.column_stack((right / width, -top / height)) / np.maximum(depth, 1e-6)[:, None]
        return np.where(((shares >= 0) & (shares <= 1)).all(axis=1)[:, None], shares, np.nan)


AS_STATED = Optics()
