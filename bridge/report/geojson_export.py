"""Everything in one GeoJSON file. The property `layer` tells the kinds of feature apart."""

import json
import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from bridge.report import wording
from bridge.report.assessment import Assessment
from bridge.report.tables import ReportTable
from planner.geometry import LonLat


def geojson_text(assessment: Assessment, tables: Sequence[ReportTable]) -> str:
    # A GIS drops the members of the collection, so what must not be lost is in each feature too.
    shared = {"rehearsal": assessment.rehearsal} | ({"attribution": assessment.credit} if assessment.credit else {})
    features = [
        {"type": "Feature", "properties": _properties(table, row.values) | shared, "geometry": _geometry(row.places)}
        for table in tables
        for row in table.rows
    ]
    members = {"name": "report", "description": wording.preface(assessment), "as_of": assessment.as_of}
    return json.dumps({"type": "FeatureCollection", **members, **shared, "features": features}, ensure_ascii=False)


def _properties(table: ReportTable, values: dict[str, Any]) -> dict[str, Any]:
    return {"layer": table.name} | {key: value for key, value in values.items() if key not in ("lat", "lon")}


def _geometry(places: Sequence[LonLat]) -> dict[str, Any]:
    places = [(round(lon, 7), round(lat, 7)) for lon, lat in places]
    if len(places) == 1:
        return {"type": "Point", "coordinates": places[0]}
    parts = _cut_at_antimeridian(places)
    if len(parts) == 1:
        return {"type": "LineString", "coordinates": parts[0]}
    return {"type": "MultiLineString", "coordinates": parts}


def _cut_at_antimeridian(line: Sequence[LonLat]) -> list[list[LonLat]]:
    """As RFC 7946 asks; otherwise a GIS draws the road right round the Earth."""
    parts = [[line[0]]]
    for (lon, lat), (next_lon, next_lat) in pairwise(line):
        if abs(next_lon - lon) > 180:
            edge, width = math.copysign(180, lon), 360 - abs(next_lon - lon)
            crossing_lat = round(lat + (next_lat - lat) * (abs(edge - lon) / width if width else 0), 7)
            parts[-1].append((edge, crossing_lat))
            parts.append([(-edge, crossing_lat)])
        parts[-1].append((next_lon, next_lat))
    return parts
