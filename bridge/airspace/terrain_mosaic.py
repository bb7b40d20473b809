"""Tiles that share one grid, seen as a single raster with its small voids filled."""

from functools import lru_cache

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError
from scipy import ndimage

from bridge.airspace.terrain_tiles import Heights, Tile
from planner.errors import InputError
from planner.geometry import GEOD, Floats

SMALL_VOID_M = 500.0
"""A void wider than this could hide a hill, so it stays missing."""

_BLOCK_CELLS = 512
_AROUND = np.ones((3, 3), bool)


class Mosaic:
    """Cells are counted from the centre of the first tile's first cell, and may be negative."""

    def __init__(self, first: Tile) -> None:
        self._crs, self._affine = first.crs, first.affine
        a, b, c, d, e, f = first.affine
        self._to_cells = np.linalg.inv([[a, b], [d, e]]).tolist()
        rows, columns = first.shape
        middle = (c + (a * columns + b * rows) / 2, f + (d * columns + e * rows) / 2)
        try:
            crs = CRS.from_user_input(first.crs).to_2d()
            transformer = Transformer.from_crs("EPSG:4326", crs, always_xy=True)
            middle_lonlat = transformer.transform(*middle, direction="INVERSE", errcheck=True)
            self._from_wgs84 = None if first.crs == "EPSG:4326" else transformer
            self._middle_lon = middle[0] if crs.is_geographic else None
            with np.errstate(invalid="ignore", divide="ignore"):
                cell_m = 1 / self.cells_per_m(np.array([middle_lonlat]))
        except ProjError:
            cell_m = np.array([np.nan])
        if not np.isfinite(cell_m).all():
            raise InputError("its coordinate system does not put it on the Earth; save it again with the right one")
        self.resolution_m = float(cell_m.max())
        self._void_cells = np.minimum(SMALL_VOID_M // cell_m, _BLOCK_CELLS).astype(int).tolist()
        # Where whole columns go round the Earth, a tile is also found one turn to the east and to the west.
        turn = 360 / a
        self._turns = [-round(turn), 0, round(turn)] if crs.is_geographic and not b and _whole(turn) else [0]
        self._tiles: list[tuple[Tile, int, int]] = []
        self._low, self._high = np.full(2, np.inf), np.full(2, -np.inf)
        self._place(first, 0, 0)

    def join(self, tile: Tile) -> bool:
        """Take in a tile if it lies on this grid."""
        a, b, c, d, e, f = tile.affine
        drift = np.subtract((a, b, d, e), [self._affine[index] for index in (0, 1, 3, 4)]).reshape(2, 2)
        if tile.crs != self._crs or np.abs(self._to_cells @ drift).max() * max(tile.shape) > 0.01:
            return False
        column, row = self._cells_of(np.array([c]), np.array([f]))[0]
        if not (_whole(column) and _whole(row)):
            return False
        self._place(tile, round(column), round(row))
        return True

    def cells(self, lonlat: Floats) -> Floats:
        """The (column, row) of each place."""
        x, y = lonlat[:, 0], lonlat[:, 1]
        return self._cells_of(*self._from_wgs84.transform(x, y)) if self._from_wgs84 else self._cells_of(x, y)

    def cells_per_m(self, lonlat: Floats) -> Floats:
        """The most columns, and the most rows, that one metre in any direction crosses at any of these places."""
        starts = np.repeat(lonlat, 4, axis=0)
        bearings = np.tile([0.0, 90, 180, 270], len(lonlat))
        ends = np.column_stack(GEOD.fwd(starts[:, 0], starts[:, 1], bearings, np.ones(len(starts)))[:2])
        steps = np.abs(self.cells(ends) - self.cells(starts)).reshape(-1, 2, 2, 2)
        # Of two opposite steps, one may cross the edge of the projection.
        return np.linalg.norm(steps.min(axis=1), axis=1).max(axis=0)

    def near(self, cells: Floats, margin_cells: float) -> np.ndarray:
        """Which of these lie within a margin of the box round all tiles."""
        low, high = self._low - margin_cells, self._high + margin_cells
        columns, rows = cells.T
        return (columns >= low[0]) & (columns <= high[0]) & (rows >= low[1]) & (rows <= high[1])

    def window(self, left: int, top: int, right: int, bottom: int) -> Heights:
        """The heights from (left, top) up to but without (right, bottom); NaN where there are none."""
        heights = np.empty((bottom - top, right - left), np.float32)
        for row in range(top - top % _BLOCK_CELLS, bottom, _BLOCK_CELLS):
            for column in range(left - left % _BLOCK_CELLS, right, _BLOCK_CELLS):
                rows, block_rows = _overlap(top, bottom, row, _BLOCK_CELLS)
                columns, block_columns = _overlap(left, right, column, _BLOCK_CELLS)
                heights[rows, columns] = _cached_block(self, column, row)[block_rows, block_columns]
        return heights

    def block(self, left: int, top: int) -> Heights:
        """Read with a border as wide as a small void, so that voids across blocks and tiles are seen whole."""
        columns, rows = (cells + 1 for cells in self._void_cells)
        heights = self._unfilled(left - columns, top - rows, left + _BLOCK_CELLS + columns, top + _BLOCK_CELLS + rows)
        _fill_small_voids(heights, *self._void_cells)
        return heights[rows:-rows, columns:-columns].copy()

    def _unfilled(self, left: int, top: int, right: int, bottom: int) -> Heights:
        heights = np.full((bottom - top, right - left), np.nan, np.float32)
        for tile, column, row in self._tiles:
            rows, tile_rows = _overlap(top, bottom, row, tile.shape[0])
            columns, tile_columns = _overlap(left, right, column, tile.shape[1])
            if rows.start < rows.stop and columns.start < columns.stop:
                heights[rows, columns] = np.fmax(heights[rows, columns], tile.read(tile_rows, tile_columns))
        return heights

    def _place(self, tile: Tile, column: int, row: int) -> None:
        for turn in self._turns:
            self._tiles.append((tile, column + turn, row))
            self._low = np.minimum(self._low, (column + turn, row))
            self._high = np.maximum(self._high, (column + turn + tile.shape[1] - 1, row + tile.shape[0] - 1))

    def _cells_of(self, x: Floats, y: Floats) -> Floats:
        (p, q), (r, s) = self._to_cells
        with np.errstate(invalid="ignore"):  # a projection gives infinity for places far outside it
            if self._middle_lon is not None:
                x = x - 360 * np.rint((x - self._middle_lon) / 360)
            east, north = x - self._affine[2], y - self._affine[5]
            return np.array([p * east + q * north, r * east + s * north]).T


@lru_cache(maxsize=128)  # a megabyte each
def _cached_block(mosaic: Mosaic, left: int, top: int) -> Heights:
    return mosaic.block(left, top)


def _fill_small_voids(heights: Heights, max_columns: int, max_rows: int) -> None:
    """Give each small void that data surrounds the highest value of its rim."""
    labels, _ = ndimage.label(np.isnan(heights), _AROUND)
    for label, (rows, columns) in enumerate(ndimage.find_objects(labels), start=1):
        small = rows.stop - rows.start <= max_rows and columns.stop - columns.start <= max_columns
        inside = min(rows.start, columns.start, heights.shape[0] - rows.stop, heights.shape[1] - columns.stop) > 0
        if small and inside:
            box = np.s_[rows.start - 1 : rows.stop + 1, columns.start - 1 : columns.stop + 1]
            void = labels[box] == label
            heights[box][void] = heights[box][ndimage.binary_dilation(void, _AROUND) & ~void].max()


def _overlap(start: int, stop: int, other_start: int, other_length: int) -> tuple[slice, slice]:
    """What two ranges share, counted from the start of each."""
    low, high = max(start, other_start), min(stop, other_start + other_length)
    return slice(low - start, high - start), slice(low - other_start, high - other_start)


def _whole(cells: float) -> bool:
    return abs(cells - round(cells)) < 0.01
