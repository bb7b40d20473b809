"""A rehearsal's video. It is drawn here on the server, so the hidden damage reaches the page only as pixels."""

import io
import math
import threading
import time
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
from PIL import Image, ImageDraw

from bridge.console.frames import VideoFrame
from bridge.coverage.trail import Trail
from bridge.route.camera import Pose
from bridge.survey.views import AircraftView, Desk
from planner.geometry import XY, Floats, LonLat
from sitl.optics import AS_STATED, Optics
from sitl.scenery import TILE_PX, Scenery

LONG_SIDE_PX = 800
INTERVAL_S = 1 / 12
HAZE = (196, 208, 216)
_REACH_HEIGHTS = 6.0
"""Ground farther off than this many times the height is haze."""
_MIN_HEIGHT_M = 60.0
"""On the runway a true picture would be one blade of grass."""
_MAX_TILES_ACROSS = 5


class SimulatedCamera:
    """A `FrameSource`. It draws only when a frame is asked for, and each frame once for all who ask."""

    def __init__(
        self,
        desk: Desk,
        blocks: Sequence[LonLat],
        optics: Optics = AS_STATED,
        trail: Callable[[int, float], Trail | None] = lambda look, before_s: None,
    ) -> None:
        """`trail` gives the flight up to a look, from which a lagging picture is drawn."""
        self._desk, self._optics, self._trail = desk, optics, trail
        self._blocks = list(blocks)
        self._lock = threading.Lock()
        self._lens: Lens | None = None
        self._frame: VideoFrame | None = None
        self._shown: AircraftView | None = None
        self._looked_s = -math.inf

    def frame(self, after: int, timeout_s: float) -> VideoFrame | None:
        deadline_s = time.monotonic() + timeout_s
        while True:
            with self._lock:
                if time.monotonic() - self._looked_s >= INTERVAL_S:
                    self._look()
                if self._frame and self._frame.number > after:
                    return self._frame
                next_s = self._looked_s + INTERVAL_S
            time.sleep(max(0.0, min(next_s, deadline_s) - time.monotonic()))
            if next_s > deadline_s:
                return None

    def trouble(self) -> str:
        return "the simulated camera is waiting for the aircraft's position"

    def _look(self) -> None:
        self._looked_s = time.monotonic()
        snapshot = self._desk.snapshot()
        if (aircraft := snapshot.aircraft) is None or aircraft == self._shown:
            return
        self._lens = self._lens or Lens(self._desk, self._blocks, self._optics)
        jpeg = io.BytesIO()
        self._lens.picture(self._earlier(aircraft, snapshot.look)).save(jpeg, "JPEG", quality=80)
        number = self._frame.number + 1 if self._frame else 1
        self._frame, self._shown = VideoFrame(number, jpeg.getvalue(), snapshot.look), aircraft

    def _earlier(self, aircraft: AircraftView, look: int) -> AircraftView:
        if (trail := self._trail(look, self._optics.lag_s)) is None:
            return aircraft
        x, y, alt_m, *angles = trail.at(-self._optics.lag_s)[0].tolist()
        lon, lat = self._desk.network().plane.lonlat((x, y))
        height_m = aircraft.height_m and aircraft.height_m + alt_m - aircraft.alt_m
        attitude = dict(zip(("roll_deg", "pitch_deg", "heading_deg"), map(math.degrees, angles), strict=True))
        return aircraft.model_copy(update={"lon": lon, "lat": lat, "height_m": height_m, **attitude})


class Lens:
    """A pinhole camera over level ground. The top of the picture is towards the aircraft's nose."""

    def __init__(self, desk: Desk, blocks: Sequence[LonLat], optics: Optics = AS_STATED) -> None:
        network, profile, self._optics = desk.network(), desk.profile(), optics
        self._plane, self._camera, self._usual_height_m = network.plane, profile.camera, profile.height_m
        self._tile = lru_cache(maxsize=200)(Scenery(network, blocks).tile)
        self._mosaic = lru_cache(maxsize=1)(self._join_tiles)
        self._half = [math.tan(math.radians(angle / 2)) for angle in (self._camera.across_deg, self._camera.along_deg)]
        width, height = (max(2, round(LONG_SIDE_PX * half / max(self._half))) for half in self._half)
        self.size = width, height

    def picture(self, aircraft: AircraftView) -> Image.Image:
        height_m = max(_MIN_HEIGHT_M, self._usual_height_m if aircraft.height_m is None else aircraft.height_m)
        x, y = self._plane.xy((aircraft.lon, aircraft.lat))
        rays = self._rays(aircraft)
        to_ground = np.array([[height_m, 0, x], [0, height_m, y], [0, 0, 1]]) @ rays
        ground = self._ground_in_picture(rays[2])
        if len(ground) < 3:
            return Image.new("RGB", self.size, HAZE)

        corners = np.column_stack([ground, np.ones(len(ground))]) @ to_ground.T
        corners = corners[:, :2] / corners[:, 2:]
        side_m = 2.0 ** math.ceil(math.log2(max(32.0, np.ptp(corners, axis=0).max() / _MAX_TILES_ACROSS)))
        west, south = np.floor(corners.min(axis=0) / side_m).astype(int).tolist()
        east, north = np.ceil(corners.max(axis=0) / side_m).astype(int).tolist()
        scale = TILE_PX / side_m
        to_mosaic = np.array([[scale, 0, -west * TILE_PX], [0, -scale, north * TILE_PX], [0, 0, 1]]) @ to_ground
        picture = self._mosaic(west, south, east, north, side_m).transform(
            self.size,
            Image.Transform.PERSPECTIVE,
            (to_mosaic / (to_mosaic[2, 2] or 1e-9)).ravel()[:8].tolist(),
            Image.Resampling.BILINEAR,
        )
        if ground == self._picture_corners():
            return picture
        mask = Image.new("L", self.size)
        ImageDraw.Draw(mask).polygon(ground, 255)
        return Image.composite(picture, Image.new("RGB", self.size, HAZE), mask)

    def _rays(self, aircraft: AircraftView) -> Floats:
        """Takes a pixel (column, row, 1) to its ray (east, north, down) on the network's plane."""
        (width, height), (across, along) = self.size, self._half
        angles = np.radians([aircraft.roll_deg, aircraft.pitch_deg, aircraft.heading_deg])
        top, right, lens = self._optics.axes(self._camera, Pose(0, 0, 0, *angles)) * (1, 1, -1)
        top_left = lens - across * right + along * top
        return np.column_stack((2 * across / width * right, -2 * along / height * top, top_left))

    def _picture_corners(self) -> list[XY]:
        width, height = self.size
        return [(0, 0), (width, 0), (width, height), (0, height)]

    def _ground_in_picture(self, downwardness: Floats) -> list[XY]:
        """The picture's outline, less what is too near the horizon or above it."""
        corners = self._picture_corners()
        below = [float(downwardness @ (*corner, 1)) - 1 / _REACH_HEIGHTS for corner in corners]
        outline: list[XY] = []
        for index, (a, b) in enumerate(zip(corners, corners[1:] + corners[:1], strict=True)):
            here, there = below[index], below[(index + 1) % 4]
            if here >= 0:
                outline.append(a)
            if here * there < 0:
                share = here / (here - there)
                outline.append((a[0] + (b[0] - a[0]) * share, a[1] + (b[1] - a[1]) * share))
        return outline

    def _join_tiles(self, west: int, south: int, east: int, north: int, side_m: float) -> Image.Image:
        mosaic = Image.new("RGB", ((east - west) * TILE_PX, (north - south) * TILE_PX))
        for column in range(west, east):
            for row in range(south, north):
                mosaic.paste(self._tile(column, row, side_m), ((column - west) * TILE_PX, (north - 1 - row) * TILE_PX))
        return mosaic
