"""From a file's declared coordinate system to WGS 84."""

from collections.abc import Mapping
from typing import Any

from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from planner.errors import InputError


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
