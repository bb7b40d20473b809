"""Victims, obstacles and roads as rows of named values. CSV, GeoJSON and KML all hold these same rows."""

from dataclasses import dataclass

from bridge.report import wording
from bridge.report.assessment import Assessment, Obstacle, RoadReport, VictimReport
from planner.geometry import LonLat

Value = str | float | bool | None


@dataclass(frozen=True)
class Row:
    values: dict[str, Value]
    places: tuple[LonLat, ...]
    """One for a point, more for a line."""
    style: str


@dataclass(frozen=True)
class ReportTable:
    name: str
    columns: tuple[str, ...]
    rows: list[Row]


_VICTIMS = (
    *("id", "name", "number", "status", "finding", "population", "lat", "lon"),
    *("route_km", "route", "obstacles", "clear_order", "off_road_m", "detail"),
)
_OBSTACLES = (
    *("id", "name", "status", "roads", "osm_way_ids", "lat", "lon", "exact_place"),
    *("time", "source", "cause", "note", "picture", "cuts_off", "clear_order", "error_m"),
)
_ROADS = (
    *("id", "name", "status", "finding", "osm_way_ids", "length_m", "unseen_m"),
    *("time", "source", "obstacles", "legs", "note"),
)


def tables(assessment: Assessment) -> list[ReportTable]:
    ranked = list(enumerate(assessment.clearances, start=1))
    victim_order = {victim: order for order, clearance in ranked for victim in clearance.victims}
    road_order = {road: order for order, clearance in ranked for road in clearance.roads}
    victims = [_victim(assessment, victim, victim_order.get(key)) for key, victim in assessment.victims.items()]
    obstacles = [_obstacle(assessment, each, road_order.get(each.roads[0].id)) for each in assessment.obstacles]
    return [
        ReportTable("victims", _VICTIMS, victims),
        ReportTable("obstacles", _OBSTACLES, obstacles),
        ReportTable("roads", _ROADS, [_road(road) for road in assessment.roads.values()]),
    ]


def dmc_table(assessment: Assessment) -> ReportTable:
    dmc = assessment.network.nodes[assessment.network.dmc]
    return ReportTable("dmc", ("id", "name"), [_row((dmc.place,), "dmc", id=dmc.id, name=dmc.name or "DMC")])


def _victim(assessment: Assessment, victim: VictimReport, order: int | None) -> Row:
    population = victim.node.population
    return _row(
        (victim.node.place,),
        victim.standing,
        id=victim.node.id,
        name=victim.name,
        number=victim.number,
        status=victim.status,
        finding=wording.STANDINGS[victim.standing],
        population=None if population is None else round(population),
        **_lat_lon(victim.node.place),
        route_km=round(victim.route_m / 1000, 3) if victim.route else None,
        route=" ".join(step.road.id for step in victim.route),
        obstacles=" ".join(obstacle.label for obstacle in victim.obstacles),
        clear_order=order,
        off_road_m=round(victim.off_road_m),
        detail=wording.explanation(assessment, victim),
    )


def _obstacle(assessment: Assessment, obstacle: Obstacle, order: int | None) -> Row:
    mark = obstacle.mark
    return _row(
        (obstacle.place,),
        "block" if obstacle.kind == "blocked" else "restriction",
        id=obstacle.label,
        name=f"{obstacle.label} {wording.obstacle_title(obstacle)}",
        status=obstacle.kind,
        roads=" ".join(road.id for road in obstacle.roads),
        osm_way_ids=" ".join(way for road in obstacle.roads for way in assessment.roads[road.id].way_ids),
        **_lat_lon(obstacle.place),
        exact_place=obstacle.exact,
        error_m=obstacle.error_m,
        time=mark.time if mark else None,
        source=mark.source if mark else "beforehand",
        cause=mark.cause if mark else None,
        note=mark.note if mark else None,
        picture=f"evidence/{mark.picture}" if mark and mark.picture else None,
        cuts_off=" ".join(victim.node.id for victim in assessment.cut_off_by(obstacle)),
        clear_order=order,
    )


def _road(report: RoadReport) -> Row:
    return _row(
        report.road.line,
        f"road-{report.verdict}",
        id=report.road.id,
        name=report.road.name,
        status=report.verdict,
        finding=wording.road_finding(report.verdict, report.source),
        osm_way_ids=" ".join(report.way_ids),
        length_m=round(report.road.length_m),
        unseen_m=round(report.unseen_m),
        time=report.time,
        source=report.source,
        obstacles=" ".join(obstacle.label for obstacle in report.obstacles),
        legs=" ".join(map(str, report.legs)),
        note=report.note,
    )


def _lat_lon(place: LonLat) -> dict[str, float]:
    return {"lat": round(place[1], 6), "lon": round(place[0], 6)}


def _row(places: tuple[LonLat, ...], style: str, /, **values: Value) -> Row:
    tidy = {key: wording.plain(value) or None if isinstance(value, str) else value for key, value in values.items()}
    return Row(tidy, places, style)
