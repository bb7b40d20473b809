"""The height of the ground above sea level, from SRTM and GeoTIFF files. Missing data is NaN, never zero."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage

from bridge.airspace.terrain_mosaic import Mosaic
from bridge.airspace.terrain_tiles import SUFFIXES, Heights, NotElevation, open_tiles
from planner.errors import InputError
from planner.geometry import GEOD, Floats

Indices = NDArray[np.intp]

_BATCH_POINTS = 200_000
_PATCH_CELLS = 512
_SCALE_MARGIN = 1.01  # a projection's scale changes a little across a patch
_ROUNDING_M = 0.002  # more than single precision loses on the highest mountain
_MAX_SEAM_SAMPLES = 40_000


class Terrain:
    """Places are rows of (longitude, latitude). Where sources overlap, the finest that has data counts."""

    def __init__(self, mosaics: Sequence[Mosaic]) -> None:
        self._mosaics = sorted(mosaics, key=lambda mosaic: mosaic.resolution_m)

    @property
    def resolution_m(self) -> float:
        """The cell size of the finest source. Parts of the area may have only a coarser one: see `resolution_at`."""
        return self._mosaics[0].resolution_m

    def resolution_at(self, lonlat: ArrayLike) -> Floats:
        """The cell size, in metres, of the source that counts at each place; NaN where none has data."""
        return self._surface(_places(lonlat))[1]

    def elevation_m(self, lonlat: ArrayLike) -> Floats:
        """The bilinear surface through the centres of the cells; NaN in cells with no data."""
        return self._surface(_places(lonlat))[0]

    def highest_m(self, lonlat: ArrayLike, radius_m: float) -> Floats:
        """At least the surface within `radius_m` of each place, and the value of every cell that this disc touches.

        It is NaN if any of that is missing. What is searched is the square round the disc, out to the next half cell.
        """
        places = _places(lonlat)
        highest = np.empty(len(places))
        for start in range(0, len(places), _BATCH_POINTS):
            batch = slice(start, start + _BATCH_POINTS)
            highest[batch] = self._highest(places[batch], radius_m)
        return highest

    def _surface(self, places: Floats) -> tuple[Floats, Floats]:
        heights, resolutions = np.full((2, len(places)), np.nan)
        left = np.arange(len(places))
        for mosaic in self._mosaics:
            cells = mosaic.cells(places[left])
            for patch in _patches(cells, np.flatnonzero(mosaic.near(cells, 0.5))):
                heights[left[patch]] = _bilinear(mosaic, cells[patch])
            missing = np.isnan(heights[left])
            resolutions[left[~missing]] = mosaic.resolution_m
            left = left[missing]
            if not len(left):
                break
        return heights, resolutions

    def _highest(self, places: Floats, radius_m: float) -> Floats:
        highest = np.full(len(places), -np.inf)
        whole = np.zeros(len(places), bool)
        sources = np.zeros(len(places), int)
        for mosaic in self._mosaics:
            left = np.flatnonzero(~whole)
            cells = mosaic.cells(places[left])
            near = mosaic.near(cells, 1 + 10 * radius_m / mosaic.resolution_m)  # cells are not always square
            for patch in _patches(cells, np.flatnonzero(near)):
                chosen, patch_cells = left[patch], cells[patch]
                extremes = chosen[[*patch_cells.argmin(axis=0), *patch_cells.argmax(axis=0)]]
                reach_cells = mosaic.cells_per_m(places[extremes]) * radius_m * _SCALE_MARGIN
                top, whole[chosen] = _highest_in_boxes(mosaic, patch_cells, reach_cells)
                highest[chosen] = np.maximum(highest[chosen], top)
                sources[chosen] += np.isfinite(top)
        on_seam = np.flatnonzero(~whole & (sources > 1))
        whole[on_seam] = self._covered(places[on_seam], radius_m)
        return np.where(whole, highest + _ROUNDING_M, np.nan)

    def _covered(self, places: Floats, radius_m: float) -> NDArray[np.bool_]:
        """Whether several sources together have data all over each disc, tried at every half cell of the finest."""
        across = 1 + 2 * math.ceil(max(2 * radius_m / self.resolution_m, 1))
        steps_m = np.linspace(-radius_m, radius_m, min(across, math.isqrt(_MAX_SEAM_SAMPLES)))
        east_m, north_m = (axis.ravel() for axis in np.meshgrid(steps_m, steps_m))
        bearings, distances_m = np.degrees(np.arctan2(east_m, north_m)), np.hypot(east_m, north_m)
        covered = np.empty(len(places), bool)
        count = _BATCH_POINTS // len(bearings)
        for start in range(0, len(places), count):
            centres = places[start : start + count]
            lon, lat = np.repeat(centres, len(bearings), axis=0).T
            samples = GEOD.fwd(lon, lat, np.tile(bearings, len(centres)), np.tile(distances_m, len(centres)))[:2]
            heights = self.elevation_m(np.column_stack(samples)).reshape(len(centres), -1)
            covered[start : start + count] = np.isfinite(heights).all(axis=1)
        return covered


def read_terrain(path: Path) -> Terrain:
    """Open an elevation file, or all of those in a folder and its subfolders. Heights are read when asked for."""
    path = Path(path)
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    mosaics: list[Mosaic] = []
    for file in _files_in(path) if path.is_dir() else [path]:
        try:
            tiles = open_tiles(file)
        except NotElevation:
            if file == path:
                raise
            continue
        for tile in tiles:
            try:
                if not any(mosaic.join(tile) for mosaic in mosaics):
                    mosaics.append(Mosaic(tile))
            except InputError as error:
                raise InputError(f"{file}: {error}") from error
    if not mosaics:
        raise InputError(f"{path} holds no elevation data (.hgt, .hgt.zip or .tif)")
    return Terrain(mosaics)


def _files_in(folder: Path) -> list[Path]:
    # macOS leaves a "._" file beside each one that it copies to a stick.
    found = (file for file in folder.rglob("*") if file.suffix.lower() in SUFFIXES and not file.name.startswith("."))
    return sorted(file for file in found if file.is_file())


def _places(lonlat: ArrayLike) -> Floats:
    return np.asarray(lonlat, dtype=float).reshape(-1, 2)


def _patches(cells: Floats, chosen: Indices) -> Iterator[Indices]:
    """Split the chosen points into groups that each lie within a small window."""
    if len(chosen) == 1:
        yield chosen
    elif len(chosen):
        for axis in cells.T:
            values = axis[chosen]
            low, high = values.min(), values.max()
            if high - low > _PATCH_CELLS:
                first = values < (low + high) / 2
                yield from _patches(cells, chosen[first])
                yield from _patches(cells, chosen[~first])
                return
        yield chosen


def _bilinear(mosaic: Mosaic, cells: Floats) -> Floats:
    """Beside missing data, the neighbours that exist share all the weight."""
    corners = np.floor(cells).astype(np.intp)
    across, down = (cells - corners).T
    low = corners.min(axis=0)
    window = mosaic.window(*low.tolist(), *(corners.max(axis=0) + 2).tolist())
    columns, rows = (corners - low).T
    values = window[rows + np.array([[0], [0], [1], [1]]), columns + np.array([[0], [1], [0], [1]])]
    weights = np.array([(1 - across) * (1 - down), across * (1 - down), (1 - across) * down, across * down])
    missing = np.isnan(values)
    if not missing.any():
        return (values * weights).sum(axis=0)
    in_void = missing[weights.argmax(axis=0), np.arange(len(cells))]
    weights[missing] = 0
    return np.nansum(values * weights, axis=0) / np.where(in_void, np.nan, weights.sum(axis=0))


def _highest_in_boxes(mosaic: Mosaic, cells: Floats, reach_cells: Floats) -> tuple[Heights, NDArray[np.bool_]]:
    """The highest ground that exists in a box round each point, and whether the box has data all over.

    Over a quarter of a cell the surface peaks at a corner, and one of those corners is the cell's own value. So it
    is enough to look at the surface at every half cell.
    """
    first = np.floor(2 * (cells - reach_cells)).astype(np.intp)
    last = np.ceil(2 * (cells + reach_cells)).astype(np.intp)
    low = first.min(axis=0) // 2
    halves = _at_half_cells(mosaic.window(*low.tolist(), *(last.max(axis=0) // 2 + 2).tolist()))
    first, last = first - 2 * low, last - 2 * low
    missing = np.isnan(halves)
    top = _box_maxima(np.where(missing, -np.inf, halves), first, last)
    return top, ~_box_maxima(missing, first, last) if missing.any() else np.ones(len(cells), bool)


def _at_half_cells(heights: Heights) -> Heights:
    known = ~np.isnan(heights)
    total, weight = np.where(known, heights, 0), known.astype(np.float32)
    for _ in range(2):
        total, weight = _with_rows_between(total).T, _with_rows_between(weight).T
    return np.divide(total, weight, out=np.full_like(total, np.nan), where=weight > 0)


def _with_rows_between(values: Heights) -> Heights:
    doubled = np.empty((2 * len(values) - 1, values.shape[1]), np.float32)
    doubled[::2], doubled[1::2] = values, (values[:-1] + values[1:]) / 2
    return doubled


def _box_maxima(values: NDArray, first: Indices, last: Indices) -> NDArray:
    """The maximum from each `first` (column, row) to its `last`. Four of the smallest box cover any of them."""
    width, height = ((last - first).min(axis=0) + 1).tolist()
    maxima = ndimage.maximum_filter(values, (height, width), origin=(-(height // 2), -(width // 2)))
    (left, top), (right, bottom) = first.T, (last - (width - 1, height - 1)).T
    return np.maximum.reduce([maxima[row, column] for row in (top, bottom) for column in (left, right)])
