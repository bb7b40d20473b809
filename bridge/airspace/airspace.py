"""Where the aircraft may be: between a floor and a ceiling, inside the fence and within radio reach.

The floor at a point clears all ground within the corridor's half width, which holds a circle in the strongest wind
allowed. So the aircraft can hold at any point of any line of waypoints that keeps above the floor. Turns are checked
on top of that, along their predicted track.
"""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from bridge.aircraft.handling import Handling
from bridge.aircraft.profile import ALTITUDE_ERROR_M
from bridge.airspace.fence import Fence
from bridge.airspace.terrain import Terrain
from planner.geometry import XY, Floats, LocalPlane

TRACK_ERROR_M = 50.0
"""How far the real track may lie from the predicted one."""
_CELL_M = 30.0
_MOST_CELLS = 6_000_000
_BORDER_M = 4000.0


def corridor_m(handling: Handling) -> float:
    """How far the aircraft may stray to either side of its waypoints."""
    profile = handling.profile
    swing_m = profile.turn_radius_m * (2 + profile.max_wind_mps / profile.speed_mps)
    return max(swing_m, 1.5 * handling.circle_radius_m) + TRACK_ERROR_M


@dataclass(frozen=True)
class Grid:
    """Square cells on the plane; rows run north and columns east."""

    origin: XY
    cell_m: float
    shape: tuple[int, int]

    @classmethod
    def over(cls, bounds: tuple[float, float, float, float], finest_m: float, most_cells: int) -> "Grid":
        width, height = bounds[2] - bounds[0], bounds[3] - bounds[1]
        cell_m = max(finest_m, math.sqrt(width * height / most_cells))
        return cls(bounds[:2], cell_m, (math.ceil(height / cell_m), math.ceil(width / cell_m)))

    def centres(self, rows: slice = slice(None)) -> Floats:
        x, y = np.meshgrid(np.arange(self.shape[1]) + 0.5, np.arange(self.shape[0])[rows] + 0.5)
        return np.column_stack((x.ravel(), y.ravel())) * self.cell_m + self.origin

    def cells(self, points: Floats) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Rows and columns; a point outside gets the nearest cell of the edge."""
        index = np.floor((points[:, :2] - self.origin) / self.cell_m).astype(np.intp)
        return np.clip(index[:, 1], 0, self.shape[0] - 1), np.clip(index[:, 0], 0, self.shape[1] - 1)


def _widened(heights: Floats, radius_cells: float) -> Floats:
    """The highest within a disc round each cell. Beyond the edge nothing is known, so it is infinitely high."""
    reach = math.ceil(radius_cells)
    padded = np.pad(heights, ((reach, reach), (0, 0)), constant_values=np.inf)
    highest = heights.copy()
    for step in range(reach + 1):
        half = math.ceil(math.sqrt(max(radius_cells**2 - max(step - 1, 0) ** 2, 0)))
        wide = maximum_filter1d(padded, 2 * half + 1, axis=1, mode="constant", cval=np.inf)
        for row in {reach - step, reach + step}:
            np.maximum(highest, wide[row : row + len(heights)], out=highest)
    return highest


class Airspace:
    def __init__(
        self,
        plane: LocalPlane,
        area: Floats,
        home_alt_m: float,
        handling: Handling,
        terrain: Terrain | None = None,
        fence: Fence | None = None,
        terrain_bias_m: float = 0.0,
    ) -> None:
        """`area` holds the points to be flown over. With no terrain, the ground is level with home.

        `terrain_bias_m` is how much higher the vehicle's altimeter reads than the elevation data.
        """
        self._bias_m = terrain_bias_m
        self.plane, self.home_alt_m, self.terrain, self.profile = plane, home_alt_m, terrain, handling.profile
        self.fence = fence or Fence()
        low, high = area.min(axis=0) - _BORDER_M, area.max(axis=0) + _BORDER_M
        self.bounds = (float(low[0]), float(low[1]), float(high[0]), float(high[1]))
        top_m = home_alt_m
        if terrain:
            self._grid = Grid.over(self.bounds, _CELL_M, _MOST_CELLS)
            highest = self._highest_in_cells(terrain)
            top_m = float(highest[np.isfinite(highest)].max(initial=home_alt_m))
        self.corridor_m = corridor_m(handling.at_altitude(top_m + self.profile.height_m))
        if terrain:
            self._in_corridor = _widened(highest, self.corridor_m / self._grid.cell_m)
            self._near_track = _widened(highest, TRACK_ERROR_M / self._grid.cell_m)
        self.permitted = self._permitted()
        self._room = self._shrunk(self.corridor_m)
        self._track_room = self._shrunk(TRACK_ERROR_M)
        limit_m = self.fence.max_height_m
        self._top_m = math.inf if limit_m is None else home_alt_m + limit_m - ALTITUDE_ERROR_M
        self.unbounded = terrain is None and self.permitted is None and limit_m is None

    def ground_m(self, points: Floats) -> Floats:
        """NaN where there is no data."""
        if self.terrain is None:
            return np.full(len(points), self.home_alt_m)
        return self.terrain.elevation_m(self.plane.lonlat_array(points[:, :2])) + self._bias_m

    def floor_m(self, points: Floats) -> Floats:
        """The lowest altitude for a line of waypoints; infinite where it may not go."""
        highest = self._in_corridor[self._grid.cells(points)] if self.terrain else self.ground_m(points)
        floor = highest.astype(float) + self.profile.clearance_m + ALTITUDE_ERROR_M
        return np.where(self.has_room(points), floor, np.inf)

    def limits_m(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """Floor, preferred altitude and ceiling. Where the floor is above the ceiling, it is infinite."""
        floor, ground = self.floor_m(points), np.nan_to_num(self.ground_m(points))
        ceiling = np.minimum(ground + self.profile.ceiling_m - ALTITUDE_ERROR_M, self._top_m)
        floor = np.where(floor <= ceiling, floor, np.inf)
        return floor, np.maximum(floor, np.minimum(ground + self.profile.height_m, ceiling)), ceiling

    def has_room(self, points: Floats) -> NDArray[np.bool_]:
        """Whether the whole corridor round each point is inside the fence and within radio reach."""
        if self._room is None:
            return np.ones(len(points), dtype=bool)
        return shapely.contains_xy(self._room, points[:, 0], points[:, 1])

    def track_is_clear(self, track: Floats) -> NDArray[np.bool_]:
        """For each point of a predicted track, whether it keeps the clearance and the fence, errors allowed for."""
        highest = self._near_track[self._grid.cells(track)] if self.terrain else self.home_alt_m
        clear = track[:, 2] >= highest + self.profile.clearance_m + ALTITUDE_ERROR_M / 4
        if self._track_room is not None:
            clear &= shapely.contains_xy(self._track_room, track[:, 0], track[:, 1])
        return clear

    def _highest_in_cells(self, terrain: Terrain) -> Floats:
        rows, columns = self._grid.shape
        band = max(1, 500_000 // columns)  # Bounds the memory that projecting takes.
        radius_m = self._grid.cell_m / math.sqrt(2)
        parts = [
            terrain.highest_m(self.plane.lonlat_array(self._grid.centres(slice(row, row + band))), radius_m)
            for row in range(0, rows, band)
        ]
        highest = np.concatenate(parts).astype(np.float32).reshape(rows, columns)
        return np.where(np.isnan(highest), np.inf, highest + self._bias_m)

    def _permitted(self) -> shapely.Geometry | None:
        def polygons(rings: tuple) -> list[shapely.Geometry]:
            return [shapely.make_valid(shapely.Polygon(self.plane.xy_array(ring))) for ring in rings]

        inside, outside = polygons(self.fence.keep_in), polygons(self.fence.keep_out)
        if self.profile.radio_reach_km:
            inside.append(shapely.Point(0, 0).buffer(self.profile.radio_reach_km * 1000, quad_segs=32))
        if not inside and not outside:
            return None
        everywhere = shapely.box(*self.bounds).buffer(10 * _BORDER_M)
        return shapely.intersection_all([everywhere, *inside]).difference(shapely.union_all(outside))

    def _shrunk(self, margin_m: float) -> shapely.Geometry | None:
        if self.permitted is None:
            return None
        room = self.permitted.buffer(-margin_m)
        shapely.prepare(room)
        return room
