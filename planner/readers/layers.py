"""Layers of features: GeoJSON, and through GDAL GeoPackage, Shapefile and KML."""

import json
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from planner.errors import InputError, import_extra
from planner.readers.crs import geojson_crs
from planner.readers.limits import MAX_FEATURES, check_count
from planner.readers.map_data import folded
from planner.readers.text import decode, parse_json, read_bytes


@dataclass(frozen=True)
class Features:
    shapes: NDArray[Any]
    """Shapely geometries, or None."""
    fields: list[dict[str, Any]]
    """Without nulls. Keys are folded, with "_" between words."""
    crs: str | None
    attribution: str | None = None


@dataclass(frozen=True)
class Layer:
    name: str
    shape: str
    """The declared type of geometry, such as "MultiLineString", or "Unknown" for a mixture."""
    read: Callable[[], Features]


def geojson_layer(path: Path, name: str, encoding: str | None) -> Layer:
    document = parse_json(decode(read_bytes(path), name, encoding)[0], name)
    if isinstance(document, dict) and document.get("type") == "Feature":
        document = {"features": [document]}
    if not isinstance(document, dict) or not isinstance(document.get("features"), list):
        raise InputError(f"{name} is JSON, but not a GeoJSON FeatureCollection")
    check_count(len(document["features"]), MAX_FEATURES, f"features in {name}")
    shapes, fields = [], []
    for number, feature in enumerate(document["features"], 1):
        try:
            shapes.append(_geojson_shape(feature.get("geometry")))
            found = {"id": feature.get("id")} | (feature.get("properties") or {})
        except (AttributeError, TypeError, ValueError, LookupError, shapely.errors.ShapelyError):
            raise InputError(f"{name}: feature {number} is not a valid GeoJSON feature") from None
        fields.append({_key(key): value for key, value in found.items() if value is not None and value != ""})
    credit = document.get("attribution") or document.get("copyright")
    features = Features(np.array(shapes, dtype=object), fields, geojson_crs(document), str(credit) if credit else None)
    return Layer(Path(name).stem, "Unknown", lambda: features)


def _geojson_shape(geometry: Any) -> Any:
    if not geometry or geometry.get("coordinates") == []:
        return None
    if geometry["type"] == "LineString" and len(geometry["coordinates"]) == 1:
        return None
    return shapely.geometry.shape(geometry)


def gdal_layers(path: Path, name: str, encoding: str | None) -> list[Layer]:
    pyogrio = import_extra("pyogrio", "gis", f"Reading {name}")
    with _gdal_errors(name):
        listed = pyogrio.list_layers(path.resolve()).tolist()
    return [
        Layer(layer, shape, cache(partial(_read_layer, pyogrio, path.resolve(), name, layer, encoding)))
        for layer, shape in listed
        if shape is not None
    ]


def _read_layer(pyogrio: Any, path: Path, name: str, layer: str, encoding: str | None) -> Features:
    is_shapefile = path.suffix.lower() == ".shp"
    with _gdal_errors(name):
        info = pyogrio.read_info(path, layer=layer)
        check_count(info["features"], MAX_FEATURES, f"features in {name}")
        # With no declared code page, take the bytes as they are, and tell the encoding as for any text.
        undeclared = is_shapefile and (encoding is not None or not _declares_encoding(path))
        meta, _, shapes, columns = pyogrio.raw.read(
            path, layer=layer, force_2d=True, datetime_as_string=True, encoding="ISO-8859-1" if undeclared else None
        )
    keys, values = meta["fields"].tolist(), [column.tolist() for column in columns]
    if undeclared:
        keys, *values = _decoded([keys, *values], name, encoding)
    keys = [_key(key) for key in keys]
    fields = [
        {key: value for key, value in zip(keys, row, strict=True) if not _is_null(value)}
        for row in (zip(*values, strict=True) if values else [()] * len(shapes))
    ]
    crs = meta["crs"]
    is_undefined = crs is not None and "undefined" in crs[:40].lower()  # GeoPackage's way to declare none
    return Features(shapely.from_wkb(shapes, on_invalid="ignore"), fields, None if is_undefined else crs)


def _declares_encoding(shapefile: Path) -> bool:
    return any(shapefile.with_suffix(suffix).exists() for suffix in (".cpg", ".CPG"))


def _decoded(columns: list[list[Any]], name: str, encoding: str | None) -> list[list[Any]]:
    text = decode(json.dumps(columns, ensure_ascii=False, default=str).encode("latin-1"), name, encoding)[0]
    return parse_json(text, name)


def _is_null(value: Any) -> bool:
    return value is None or (isinstance(value, str) and not value) or (isinstance(value, float) and np.isnan(value))


@cache
def _key(key: str) -> str:
    return folded(key).replace(" ", "_")


@contextmanager
def _gdal_errors(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about heights and measures, which are not used
            yield
    except (RuntimeError, UnicodeError) as error:
        cause = str(error).split(" Set SHAPE_RESTORE_SHX")[0].split("; It might help")[0]
        raise InputError(f"{name} is damaged or incomplete: {cause}") from None
