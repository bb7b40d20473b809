"""GPX for drivers: the proven way to each reachable victim, and the obstacles as waypoints."""

from xml.etree.ElementTree import Element

import numpy as np
import shapely

from bridge.report import wording
from bridge.report.assessment import Assessment, VictimReport
from bridge.report.markup import add, document
from planner.geometry import Floats, LonLat

_TRACK_TOLERANCE_M = 2
_MAX_ROUTE_POINTS = 250  # what hand-held receivers take


def gpx_text(assessment: Assessment) -> str:
    """Each way is there twice: a receiver may plan anew between a route's points, but never changes a track."""
    root = Element("gpx", version="1.1", creator="Roadscout", xmlns="http://www.topografix.com/GPX/1/1")
    metadata = add(root, "metadata")
    add(metadata, "name", wording.title(assessment))
    add(metadata, "desc", wording.preface(assessment))
    if assessment.credit:
        add(metadata, "copyright", author=wording.plain(assessment.credit))
    _add_waypoints(root, assessment)
    plane = assessment.network.plane
    ways = [(victim, _line(assessment, victim)) for victim in assessment.standing("reachable", "restricted")]
    for victim, line in ways:
        route = _add_way(root, "rte", assessment, victim)
        for place in plane.lonlat_array(_few_points(line)).tolist():
            _add_point(route, "rtept", place)
    for victim, line in ways:
        segment = add(_add_way(root, "trk", assessment, victim), "trkseg")
        for place in plane.lonlat_array(shapely.get_coordinates(line)).tolist():
            _add_point(segment, "trkpt", place)
    return document(root)


def _add_waypoints(root: Element, assessment: Assessment) -> None:
    dmc = assessment.network.nodes[assessment.network.dmc]
    points = [(dmc.place, dmc.name or "DMC", wording.preface(assessment), "dmc")]
    for victim in assessment.victims.values():
        name = f"{victim.name}: {wording.STANDINGS[victim.standing]}"
        points.append((victim.node.place, name, wording.explanation(assessment, victim), victim.status))
    for obstacle in assessment.obstacles:
        name = f"{obstacle.label} {obstacle.kind}: {wording.obstacle_title(obstacle)}"
        details = (
            wording.obstacle_place(obstacle),
            wording.obstacle_source(obstacle),
            obstacle.mark.note if obstacle.mark else "",
        )
        points.append((obstacle.place, name, "; ".join(filter(None, details)), obstacle.kind))
    for place, name, description, kind in points:
        point = _add_point(root, "wpt", place)
        add(point, "name", _flagged(assessment, name))
        add(point, "desc", description)
        add(point, "type", kind)


def _add_way(root: Element, tag: str, assessment: Assessment, victim: VictimReport) -> Element:
    way = add(root, tag)
    warning = ", restricted" if victim.standing == "restricted" else ""
    add(way, "name", _flagged(assessment, f"{victim.name} ({wording.distance(victim.route_m)}{warning})"))
    add(way, "desc", wording.explanation(assessment, victim))
    if assessment.credit:
        add(way, "src", assessment.credit)
    return way


def _flagged(assessment: Assessment, name: str) -> str:
    """A receiver shows little but names."""
    return f"REHEARSAL {name}" if assessment.rehearsal else name


def _add_point(parent: Element, tag: str, place: LonLat) -> Element:
    lon = (round(place[0], 6) + 180) % 360 - 180  # GPX has no +180
    return add(parent, tag, lat=f"{place[1]:.6f}", lon=f"{lon:.6f}")


def _line(assessment: Assessment, victim: VictimReport) -> shapely.LineString:
    pieces = [assessment.network.line_xy(step.road.id)[:: 1 if step.forward else -1] for step in victim.route]
    return shapely.LineString(np.concatenate(pieces)).simplify(_TRACK_TOLERANCE_M, preserve_topology=False)


def _few_points(line: shapely.LineString) -> Floats:
    tolerance_m, points = float(_TRACK_TOLERANCE_M), shapely.get_coordinates(line)
    while len(points) > _MAX_ROUTE_POINTS:
        tolerance_m *= 1.4
        points = shapely.get_coordinates(line.simplify(tolerance_m, preserve_topology=False))
    return points
