"""What a survey means for a relief team. The page and every export are written from this."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

from bridge.findings.blocks import error_m, repeats
from bridge.findings.ledger import Ledger
from bridge.findings.marks import Mark, RoadFinding
from bridge.findings.outcome import victim_views
from bridge.findings.spans import SHARE_TOLERANCE, merged
from bridge.journal.events import LegSent, RunBegun
from bridge.report.clearing import Clearance, Islands
from bridge.report.ways import Drive, Ways
from bridge.survey.folder import StoredSurvey
from planner.geometry import LonLat
from planner.knowledge import VictimStatus
from planner.network import Network, Node, Road
from planner.readers.network_file import OSM_CREDIT
from planner.readers.values import as_number, as_text

Standing = Literal["reachable", "restricted", "cut-off", "undecided", "unjoined"]
"""Finer than a status: `restricted` is reachable, and `unjoined` is cut off by the map and not by the disaster."""

EXACT_M = 50
_NO_FINDING = RoadFinding(None)


@dataclass(frozen=True)
class Obstacle:
    """A block or a restriction."""

    label: str
    kind: Literal["blocked", "restricted"]
    roads: list[Road]
    place: LonLat
    error_m: int | None
    """How far from `place` it may lie. None if that is only the middle of the road or stretch."""
    mark: Mark | None
    """None for a block that was known before the survey."""

    @property
    def exact(self) -> bool:
        return self.error_m is not None and self.error_m <= EXACT_M


@dataclass(frozen=True)
class RoadReport:
    road: Road
    verdict: str
    """`open`, `restricted`, `blocked`, `unseen` or `unknown`."""
    source: str
    """`air`, `ground`, `beforehand`, or empty if nothing is known."""
    time: str
    unseen_m: float
    note: str
    obstacles: list[Obstacle] = field(default_factory=list)
    legs: list[int] = field(default_factory=list)
    """The legs that were planned over it."""

    @property
    def way_ids(self) -> list[str]:
        ids = self.road.extra.get("osm_way_ids")
        return [text for each in (ids if isinstance(ids, list | tuple) else [ids]) if (text := as_text(each))]


@dataclass(frozen=True)
class VictimReport:
    number: int
    """Its number on the map."""
    node: Node
    status: VictimStatus
    standing: Standing
    reason: str
    route: list[Drive]
    """Empty unless it is reachable."""
    obstacles: list[Obstacle]
    """The restrictions on its route, or the blocks that cut it off."""
    unseen_m: dict[str, float]
    """For an undecided victim, what is still to be seen on its best-known way."""

    @property
    def name(self) -> str:
        return self.node.name or self.node.id

    @property
    def route_m(self) -> float:
        return sum(step.road.length_m for step in self.route)

    @property
    def off_road_m(self) -> float:
        """How far the victim lies from its point on the road."""
        return as_number(self.node.extra.get("moved_m")) or 0.0


@dataclass(frozen=True)
class Assessment:
    network: Network
    victims: dict[str, VictimReport]
    roads: dict[str, RoadReport]
    obstacles: list[Obstacle]
    clearances: list[Clearance]
    ranked_by_people: bool
    began: str
    as_of: str
    """The time of the journal's last record."""
    sorties: int
    finished: bool
    rehearsal: bool
    credit: str

    def standing(self, *standings: Standing) -> list[VictimReport]:
        return [victim for victim in self.victims.values() if victim.standing in standings]

    def cut_off_by(self, obstacle: Obstacle) -> list[VictimReport]:
        return [victim for victim in self.standing("cut-off") if any(each is obstacle for each in victim.obstacles)]


def assess(survey: StoredSurvey) -> Assessment:
    ledger, network, left_out = survey.ledger, survey.ledger.network, survey.ledger.facts().left_out
    roads = {
        road.id: _road_report(road, ledger.findings.get(road.id, _NO_FINDING), left_out.get(road.id))
        for road in network.roads.values()
    }
    obstacles = [*_blocks(ledger, roads), *_restrictions(ledger, roads)]
    for obstacle in obstacles:
        for road in obstacle.roads:
            roads[road.id].obstacles.append(obstacle)
    for leg in (event for event in survey.events if isinstance(event, LegSent)):
        for key in roads.keys() & leg.roads:
            roads[key].legs.append(leg.number)
    barred = _barred(ledger)
    islands = Islands(network, {key: len(road.obstacles) for key, road in roads.items() if key in barred})
    by_people = all(network.nodes[victim].population is not None for victim in islands.cut_off)
    times = [event.time for event in survey.events]
    return Assessment(
        network=network,
        victims={victim.node.id: victim for victim in _victims(ledger, roads, islands.responsible())},
        roads=roads,
        obstacles=obstacles,
        clearances=list(islands.clearances({key: road.unseen_m for key, road in roads.items()}, by_people)),
        ranked_by_people=by_people,
        began=times[0] if times else "",
        as_of=times[-1] if times else "",
        sorties=survey.logbook.sorties,
        finished=survey.logbook.finished,
        rehearsal=survey.logbook.is_rehearsal
        or any(isinstance(event, RunBegun) and event.rehearsal for event in survey.events),
        credit=as_text(network.extra.get("attribution"))
        or (OSM_CREDIT if any(r.way_ids for r in roads.values()) else ""),
    )


def _barred(ledger: Ledger) -> set[str]:
    """The blocked roads, one piece of each split road that is blocked somewhere, and suspects that lead nowhere."""
    return {road for road, state in ledger.knowledge().states.items() if state == "blocked"}


def _road_report(road: Road, finding: RoadFinding, left_out: str | None) -> RoadReport:
    marks = finding.marks
    if finding.verdict in ("open", "restricted"):
        unseen = 0.0
    else:
        spans = [span for mark in marks if mark.kind in ("open", "restricted") for span in mark.spans(road.id)]
        unseen = 1 - sum(end - start for start, end in merged(spans))
    if reported := [mark.kind for mark in marks if mark.source == "ground"]:
        source = "ground" if finding.verdict in reported or all(mark.source == "ground" for mark in marks) else "air"
    else:
        source = "beforehand" if road.state and road.state == finding.verdict else "air" if marks else ""
    notes = [text for mark in marks for text in (mark.cause, mark.note) if text]
    return RoadReport(
        road,
        finding.verdict or "unknown",
        source,
        marks[-1].time if marks and source != "beforehand" else "",
        # A road of no length can still be unseen.
        max(unseen * road.length_m, 0.01) if unseen > SHARE_TOLERANCE else 0.0,
        "; ".join(dict.fromkeys([*notes, f"left out: {left_out}"] if left_out else notes)),
    )


def _standing_marks(ledger: Ledger, kind: str) -> Iterator[tuple[Mark, list[Road]]]:
    """The marks of a kind, oldest first, each with the roads on which nothing has undone or replaced it."""
    for mark in ledger.marks.values():
        if mark.kind == kind:
            roads = [road for road in mark.roads if mark in ledger.findings.get(road, _NO_FINDING).marks]
            if roads:
                yield mark, [ledger.network.roads[road] for road in roads]


def _blocks(ledger: Ledger, roads: dict[str, RoadReport]) -> Iterator[Obstacle]:
    same = repeats(ledger)
    roads_of: dict[str, dict[str, Road]] = defaultdict(dict)
    for mark, on in _standing_marks(ledger, "blocked"):
        roads_of[same.get(mark.id, mark.id)] |= {road.id: road for road in on}
    marked = [(ledger.marks[key], list(on.values())) for key, on in roads_of.items()]
    placed = {road.id for _, on in marked for road in on}
    barred = _barred(ledger)
    known = [report.road for key, report in roads.items() if key in barred and key not in placed]
    for number, road in enumerate(known, start=1):
        yield Obstacle(f"B{number}", "blocked", [road], road.place_at(0.5), None, None)
    for number, (mark, on) in enumerate(marked, start=len(known) + 1):
        yield Obstacle(f"B{number}", "blocked", on, _place(mark, on), error_m(mark, ledger.network), mark)


def _restrictions(ledger: Ledger, roads: dict[str, RoadReport]) -> Iterator[Obstacle]:
    number = 0
    for mark, on in _standing_marks(ledger, "restricted"):
        if usable := [road for road in on if roads[road.id].verdict != "blocked"]:
            number += 1
            yield Obstacle(f"R{number}", "restricted", usable, _place(mark, usable), None, mark)


def _place(mark: Mark, roads: list[Road]) -> LonLat:
    if mark.place:
        return mark.place
    stretches = [(road, start, end) for road in roads for start, end in mark.spans(road.id)]
    road, start, end = max(stretches, key=lambda each: each[0].length_m * (each[2] - each[1]))
    return road.place_at((start + end) / 2)


def _victims(ledger: Ledger, roads: dict[str, RoadReport], responsible: dict[str, list[str]]) -> Iterator[VictimReport]:
    network, views = ledger.network, victim_views(ledger)
    passable = {key: road for key, road in roads.items() if road.verdict in ("open", "restricted")}
    proven = Ways(network, {key: road.verdict == "restricted" for key, road in passable.items()})
    possible = Ways(network, {key: road.unseen_m for key, road in roads.items() if road.verdict != "blocked"})
    by_name = sorted(views, key=lambda victim: (network.nodes[victim].name is None, _sort_key(network.nodes[victim])))
    for number, victim in enumerate(by_name, start=1):
        view = views[victim]
        standing: Standing = "restricted" if view.restricted else view.status
        route = proven.to(victim) if view.status == "reachable" else []
        hoped_for = possible.to(victim) if view.status == "undecided" else []
        if view.status == "cut-off" and victim not in responsible:
            standing = "unjoined"
        met = responsible.get(victim) or [step.road.id for step in route]
        obstacles = {obstacle.label: obstacle for road in met for obstacle in roads[road].obstacles}
        in_order = sorted(obstacles, key=lambda label: int(label[1:])) if victim in responsible else list(obstacles)
        yield VictimReport(
            number,
            network.nodes[victim],
            view.status,
            standing,
            view.reason,
            route,
            [obstacles[label] for label in in_order],
            {step.road.id: metres for step in hoped_for if (metres := roads[step.road.id].unseen_m)},
        )


def _sort_key(node: Node) -> tuple[str, int, str]:
    """Names as in a directory, whatever their accents; ids such as n9 before n10."""
    return unicodedata.normalize("NFKD", node.name or "").casefold(), len(node.id), node.id
