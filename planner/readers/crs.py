"""From a file's declared coordinate system to WGS 84."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from planner.errors import InputError
from planner.geometry import Floats


def geojson_crs(document: Mapping[str, Any]) -> str | None:
    """The `crs` member of the 2008 GeoJSON format, which QGIS still writes."""
    member = document.get("crs")
    if not isinstance(member, dict):
        return str(member) if member else None
    fields = member.get("properties")
    if isinstance(fields, dict) and "code" in fields:
        return f"EPSG:{fields['code']}"
    return str(fields.get("name", member) if isinstance(fields, dict) else member)


def to_wgs84(crs: str | None) -> Transformer | None:
    """A transformer of (x, y) to (longitude, latitude), or None where there is nothing to do."""
    if crs is None or crs.upper().endswith(("CRS84", ":4326")):
        return None
    try:
        return Transformer.from_crs(CRS.from_user_input(crs), "EPSG:4326", always_xy=True)
    except ProjError:
        raise InputError(f"the coordinate system '{crs[:80]}' is not known, or is not tied to the Earth") from None


def in_degrees(points: Floats) -> bool:
    return bool((np.abs(points) <= 360).all())


def to_lonlat(points: Floats, declared: str | None, stated: str | None, name: str) -> Floats:
    """A file's (x, y) in WGS 84. The user's word (`stated`) counts where the file declares nothing that fits.

    One option serves both the roads and the victims, so a grid in metres is not applied to a file in degrees.
    """
    if not np.isfinite(points).all():
        raise InputError(f"{name} has coordinates that are not numbers")
    crs = declared
    if not in_degrees(points) and (declared is None or _is_geographic(declared)):
        crs = None
    if crs is None and stated is not None and _is_geographic(stated) == in_degrees(points):
        crs = stated
    if crs is None and not in_degrees(points):
        x, y = points[(np.abs(points) > 360).any(axis=1)][0]
        raise InputError(
            f"{name}: ({x:.10g}, {y:.10g}) is not in degrees, and the file does not say which grid it is in. "
            "Name the grid with --crs, such as --crs EPSG:32616"
        )
    if transformer := to_wgs84(crs):
        points = np.column_stack(transformer.transform(points[:, 0], points[:, 1]))
        if not np.isfinite(points).all():
            raise InputError(f"{name} has coordinates that lie outside its coordinate system, '{str(crs)[:80]}'")
    lon = points[:, 0]
    return np.column_stack([np.where(np.abs(lon) > 180, (lon + 180) % 360 - 180, lon), points[:, 1]])


def _is_geographic(crs: str) -> bool:
    transformer = to_wgs84(crs)
    return transformer is None or CRS.from_user_input(crs).is_geographic
