"""Zones drawn in a GIS (GeoJSON, KML), which need not say whether they keep the aircraft in or out."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any
from xml.etree import ElementTree

import shapely

from bridge.airspace.fence import Fence, combined, flat_polygon, ring_of
from planner.errors import InputError
from planner.geometry import LonLat, distance_m
from planner.readers.crs import geojson_crs, to_wgs84
from planner.readers.text import decode
from planner.readers.values import numbers

Outline = Sequence[LonLat]

_KEEP_IN = re.compile(r"(keep[-_ ]?in|inclusion)(?![a-z])", re.IGNORECASE)
_NO_FLY = re.compile(r"(no[-_ ]?fly|keep[-_ ]?out|exclusion|nfz)", re.IGNORECASE)
_MAX_KML_BYTES = 50_000_000


@dataclass
class Zone:
    label: str
    keep_in: bool | None
    polygons: list[list[Outline]] = field(default_factory=list)
    """Each is its outline and then its holes."""
    circles: list[tuple[LonLat, float]] = field(default_factory=list)


def fence_from_zones(zones: Sequence[Zone], dmc: LonLat | None) -> Fence:
    parts: list[Fence] = []
    for zone in zones:
        try:
            parts += _zone_fences(zone, dmc)
        except InputError as error:
            raise InputError(f"{zone.label}: {error}") from None
    return combined(parts)


def _zone_fences(zone: Zone, dmc: LonLat | None) -> Iterator[Fence]:
    if zone.keep_in is None and dmc is None and (zone.polygons or zone.circles):
        raise InputError("it does not say what it is; give it the property 'fence', as 'keep-in' or 'no-fly'")
    for centre, radius_m in zone.circles:
        holds_dmc = dmc is not None and distance_m(centre, dmc) < radius_m
        yield Fence.circle(centre, radius_m, keep_in=holds_dmc if zone.keep_in is None else zone.keep_in)
    polygons = _joined(zone.polygons)
    round_dmc = [rings for rings in polygons if _holds(rings[0], dmc) and not any(_holds(h, dmc) for h in rings[1:])]
    if polygons and (round_dmc if zone.keep_in is None else zone.keep_in):
        if len(polygons) > 1 and not round_dmc:
            raise InputError("it is a keep-in area of several parts, and none holds the DMC")
        outline, *holes = (round_dmc or polygons)[0]  # no other part can be flown to
        yield Fence.polygon(outline, keep_in=True)
        yield from (Fence.polygon(hole, keep_in=False) for hole in holes)
        return
    for outline, *holes in polygons:
        clearing = next((hole for hole in holes if _holds(hole, dmc)), None)
        yield Fence.polygon(clearing or outline, keep_in=clearing is not None)


def _joined(polygons: list[list[Outline]]) -> Sequence[Sequence[Outline]]:
    """Join parts that touch: GeoJSON cuts an area in two at the antimeridian."""
    if len(polygons) < 2:
        return polygons
    lon = flat_polygon(polygons[0][0]).bounds[0]
    rings = [[flat_polygon(ring, lon).exterior for ring in polygon] for polygon in polygons]
    areas = [shapely.Polygon(outline, holes) for outline, *holes in rings]
    if not shapely.is_valid(areas).all():
        return polygons
    return [list(map(ring_of, shapely.get_rings(area))) for area in shapely.get_parts(shapely.union_all(areas))]


def _holds(outline: Outline, place: LonLat | None) -> bool:
    return place is not None and bool(shapely.intersects_xy(flat_polygon(outline, place[0]), *place))


def _new_zone(properties: Mapping[str, Any], number: int) -> tuple[Zone, float | None]:
    """An empty zone, and the radius that its points have."""
    fields = {str(key).strip().lower(): value for key, value in properties.items() if value not in (None, "")}
    label = f"zone '{fields['name']}'" if "name" in fields else f"zone {number}"
    radius = fields.get("radius_m", fields.get("radius"))
    return Zone(label, _says_keep_in(fields, label)), None if radius is None else numbers([radius])[0]


def _says_keep_in(fields: Mapping[str, Any], label: str) -> bool | None:
    for key in ("fence", "kind", "type", "name"):
        word = str(fields.get(key, "")).strip()
        if _KEEP_IN.match(word) or _NO_FLY.match(word):
            return bool(_KEEP_IN.match(word))
        if key == "fence" and word:
            raise InputError(f"{label}: 'fence' is '{word}'; it must be 'keep-in' or 'no-fly'")
    return None


def _add_point(zone: Zone, place: LonLat, radius_m: float | None) -> None:
    """A point that says nothing is only a pin on the map."""
    if radius_m is not None:
        zone.circles.append((place, radius_m))
    elif zone.keep_in is not None:
        raise InputError(f"{zone.label} is a point; give it the property 'radius_m', or draw it as a polygon")


def _add_line(zone: Zone, line: Outline) -> None:
    if not line or line[0] != line[-1]:
        raise InputError(f"{zone.label} is an open line, which encloses nothing; draw it as a polygon, or remove it")
    zone.polygons.append([line])


def geojson_zones(document: Any) -> list[Zone]:
    transformer = to_wgs84(geojson_crs(document))

    def place(position: list[Any]) -> LonLat:
        x, y = numbers(position[:2])
        return transformer.transform(x, y) if transformer else (x, y)

    zones = []
    for number, feature in enumerate(document.get("features", [document]), start=1):
        zone, radius_m = _new_zone(feature.get("properties") or {}, number)
        for kind, coordinates in _simple_geometries(feature.get("geometry", feature)):
            if kind == "Polygon":
                zone.polygons.append([list(map(place, ring)) for ring in coordinates])
            elif kind == "LineString":
                _add_line(zone, list(map(place, coordinates)))
            elif kind == "Point":
                _add_point(zone, place(coordinates), radius_m)
            else:
                raise InputError(f"{zone.label} is a '{kind}', which GeoJSON does not have")
        zones.append(zone)
    return zones


def _simple_geometries(geometry: Mapping[str, Any] | None) -> Iterator[tuple[str, Any]]:
    if geometry is None:
        return
    kind = geometry["type"]
    if kind == "GeometryCollection":
        for member in geometry["geometries"]:
            yield from _simple_geometries(member)
    elif kind.startswith("Multi"):
        yield from ((kind.removeprefix("Multi"), part) for part in geometry["coordinates"])
    else:
        yield kind, geometry["coordinates"]


def kml_text(data: bytes, name: str) -> str:
    """A file's text, taken out of a KMZ if it is one, in the encoding that an XML declaration names."""
    if data.startswith(b"PK"):
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                names = [n for n in archive.namelist() if n.lower().endswith(".kml") and not n.startswith("__MACOSX")]
                if len(names) != 1:
                    raise InputError(f"{name} holds {len(names)} KML files; save the zones as one KML or GeoJSON file")
                with archive.open(names[0]) as member:
                    data = member.read(_MAX_KML_BYTES + 1)
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
            raise InputError(f"{name} is a damaged KMZ file: {error}") from None
        if len(data) > _MAX_KML_BYTES:
            raise InputError(f"{name} unpacks to more than {_MAX_KML_BYTES // 10**6} MB; keep only the zones nearby")
    declared = re.match(rb"<\?xml[^>]*encoding=[\"'](?!utf)([\w-]+)", data, re.IGNORECASE)
    return decode(data, name, declared[1].decode() if declared else None)[0]


def kml_zones(text: str) -> list[Zone]:
    if "<!ENTITY" in text:
        raise InputError("it declares XML entities, which KML does not use")
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InputError(f"it is not valid KML: {error}") from None
    if root.find(".//{*}NetworkLink") is not None:
        raise InputError("it links to zones that it does not hold; save the zones themselves as KML")
    zones = []
    for number, placemark in enumerate(root.iterfind(".//{*}Placemark"), start=1):
        properties = {"name": (placemark.findtext("{*}name") or "").strip()}
        for data in (*placemark.iterfind(".//{*}Data"), *placemark.iterfind(".//{*}SimpleData")):
            properties[data.get("name", "")] = (data.findtext("{*}value") or data.text or "").strip()
        zone, radius_m = _new_zone(properties, number)
        for polygon in placemark.iterfind(".//{*}Polygon"):
            (outline,) = _kml_lines(polygon, "{*}outerBoundaryIs")
            zone.polygons.append([outline, *_kml_lines(polygon, "{*}innerBoundaryIs")])
        for tag in (".//{*}LineString", "{*}LinearRing", ".//{*}MultiGeometry/{*}LinearRing"):
            for line in _kml_lines(placemark, tag):
                _add_line(zone, line)
        for (place,) in [] if zone.polygons else _kml_lines(placemark, ".//{*}Point"):  # else it carries the label
            _add_point(zone, place, radius_m)
        zones.append(zone)
    return zones


def _kml_lines(element: ElementTree.Element, path: str) -> list[Outline]:
    lines: list[Outline] = []
    for coordinates in element.iterfind(path + "//{*}coordinates"):
        positions = [numbers(p.split(",")) for p in re.sub(r"\s*,\s*", ",", coordinates.text or "").split()]
        if any(len(position) not in (2, 3) for position in positions):
            raise InputError(f"'{(coordinates.text or '').strip()[:40]}' is not a list of longitude,latitude")
        lines.append([(position[0], position[1]) for position in positions])
    return lines
