"""Elevation files as tiles: where each lies is known at once, and its heights are read only when asked for."""

import re
import warnings
import zipfile
import zlib
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from planner.errors import InputError, import_extra

Heights = NDArray[np.float32]
Affine = tuple[float, float, float, float, float, float]

SUFFIXES = (".hgt", ".zip", ".tif", ".tiff")
# No ground lies outside these, so such a value marks a void even where the file does not declare it.
LOWEST_M, HIGHEST_M = -450, 8900

_HGT_SIDES = {2 * side * side: side for side in (1201, 3601)}
_HGT_NAME = re.compile(r"([NS])(\d\d)([EW])(\d\d\d)", re.IGNORECASE)
_METRES_IN = {"ft": 0.3048, "foot": 0.3048, "feet": 0.3048, "us survey foot": 1200 / 3937, "cm": 0.01}
_ZIP_ERRORS = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)


class NotElevation(InputError):
    """The file is sound but holds something else. In a folder, it is passed over."""


class Tile(Protocol):
    @property
    def crs(self) -> str: ...

    @property
    def affine(self) -> Affine:
        """(a, b, c, d, e, f): the centre of a cell is at x = a·column + b·row + c, y = d·column + e·row + f."""

    @property
    def shape(self) -> tuple[int, int]: ...

    def read(self, rows: slice, columns: slice) -> Heights:
        """Metres above sea level, NaN in voids."""


def open_tiles(path: Path) -> list[Tile]:
    suffix = path.suffix.lower()
    if suffix == ".hgt":
        return [_hgt_tile(path, None, path.stat().st_size)]
    if suffix == ".zip":
        return _zipped_tiles(path)
    if suffix in SUFFIXES:
        return [_geotiff_tile(path)]
    raise NotElevation(f"{path}: terrain is read from .hgt, .hgt.zip and .tif files, or a folder of them")


@dataclass(frozen=True, eq=False)
class HgtTile:
    path: Path
    member: str | None
    affine: Affine
    shape: tuple[int, int]
    crs: str = "EPSG:4326"

    def read(self, rows: slice, columns: slice) -> Heights:
        return _plausible(_hgt_samples(self)[rows, columns].astype(np.float32))


@lru_cache(maxsize=6)
def _hgt_samples(tile: HgtTile) -> NDArray[np.int16]:
    try:
        if tile.member is None:
            data = tile.path.read_bytes()
        else:
            with zipfile.ZipFile(tile.path) as archive:
                data = archive.read(tile.member)
        return np.frombuffer(data, ">i2").reshape(tile.shape)
    except (*_ZIP_ERRORS, KeyError, ValueError) as error:
        raise InputError(f"{tile.path} is damaged or gone ({error}); copy or download it again") from error


def _hgt_tile(path: Path, member: str | None, size_bytes: int) -> HgtTile:
    label = f"{path}: {member}" if member else str(path)
    corner = _HGT_NAME.search(PurePosixPath(member).name if member else path.name)
    if not corner or int(corner[2]) > 90 or int(corner[4]) > 180:
        raise InputError(f"{label}: only its name says where an .hgt tile lies; restore it (such as N50E011.hgt)")
    if size_bytes not in _HGT_SIDES:
        raise InputError(
            f"{label} holds {size_bytes:,} bytes, and an SRTM tile holds 2,884,802 or 25,934,402; "
            "copy or download it again"
        )
    south = int(corner[2]) * (1 if corner[1] in "Nn" else -1)
    west = int(corner[4]) * (1 if corner[3] in "Ee" else -1)
    side = _HGT_SIDES[size_bytes]
    step_deg = 1 / (side - 1)
    return HgtTile(path, member, (step_deg, 0, west, 0, -step_deg, south + 1), (side, side))


def _zipped_tiles(path: Path) -> list[Tile]:
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except _ZIP_ERRORS as error:
        raise InputError(f"{path} is not a whole zip file; copy or download it again") from error
    tiles: list[Tile] = [
        _hgt_tile(path, member.filename, member.file_size)
        for member in members
        if member.filename.lower().endswith(".hgt") and not PurePosixPath(member.filename).name.startswith(".")
    ]
    if not tiles:
        raise NotElevation(f"{path} holds no .hgt tile; if it holds GeoTIFF files, unpack it")
    return tiles


@dataclass(frozen=True, eq=False)
class GeoTiffTile:
    path: Path
    crs: str = field(repr=False)
    affine: Affine
    shape: tuple[int, int]
    scale: float
    offset_m: float

    def read(self, rows: slice, columns: slice) -> Heights:
        window = ((rows.start, rows.stop), (columns.start, columns.stop))
        try:
            with _open_geotiff(self.path) as source:
                values = source.read(1, window=window, masked=True)
        except OSError as error:
            raise InputError(f"{self.path} is damaged or cut short; copy or download it again") from error
        with np.errstate(over="ignore"):
            return _plausible((values.astype(float).filled(np.nan) * self.scale + self.offset_m).astype(np.float32))


def _open_geotiff(path: Path) -> Any:
    rasterio = import_extra("rasterio", "gis", f"Reading {path.name}")
    try:
        return rasterio.open(path.resolve(), driver="GTiff")
    except OSError as error:
        raise InputError(f"{path} cannot be read as a GeoTIFF; copy or download it again") from error


def _geotiff_tile(path: Path) -> GeoTiffTile:
    # GDAL's warning about a missing position becomes the error below.
    with warnings.catch_warnings(action="ignore"), _open_geotiff(path) as source:
        bands = sum(meaning.name != "alpha" for meaning in source.colorinterp)
        if bands > 1 or (source.dtypes[0] in ("uint8", "int8") and source.scales[0] == 1):
            raise NotElevation(f"{path} is a picture or a mask (several bands, or 8 bits), not elevation data")
        if source.crs is None or source.transform.is_identity or source.transform.is_degenerate:
            raise InputError(f"{path} does not say where it lies; save it again with its coordinate system")
        unit = (source.units[0] or "m").strip().lower()
        if unit not in _METRES_IN and not re.fullmatch(r"m|met(er|re)s?", unit):
            raise InputError(f"{path} gives its heights in '{unit}'; save it again in metres")
        unit_m = _METRES_IN.get(unit, 1.0)
        a, b, c, d, e, f = source.transform[:6]
        affine = (a, b, c + (a + b) / 2, d, e, f + (d + e) / 2)
        scale, offset_m = source.scales[0] * unit_m, source.offsets[0] * unit_m
        return GeoTiffTile(path, source.crs.to_string(), affine, source.shape, scale, offset_m)


def _plausible(heights: Heights) -> Heights:
    heights[(heights < LOWEST_M) | (heights > HIGHEST_M)] = np.nan
    return heights
