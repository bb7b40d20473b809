"""The report's sentences, the same on the page and in the exports."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from itertools import groupby

from bridge.report.assessment import Assessment, Obstacle, Standing, VictimReport
from bridge.report.ways import Drive
from planner.geometry import LonLat
from planner.network import Road

STANDINGS: dict[Standing, str] = {
    "reachable": "Reachable",
    "restricted": "Reachable with a restriction",
    "cut-off": "Cut off",
    "undecided": "Undecided",
    "unjoined": "No road on the map",
}
CAUTION = (
    "Open means that no obstruction was seen from the air at the time given. "
    "The air does not show mines, soft ground or what a bridge will bear."
)
REHEARSAL = "REHEARSAL: the flight was simulated. Do not act on this."
OFF_ROAD_M = 100
"""A victim that is farther than this from its point on the road is said to be so."""

_SOURCES = {"air": "seen from the air", "ground": "reported from the ground", "beforehand": "known before the survey"}
_MOST_LISTED = 8
_SHORT_STRETCH_M = 60
# XML cannot hold these, and terminals act on them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]+")


def plain(text: str) -> str:
    """Users' text on one line."""
    return _UNPRINTABLE.sub(" ", text)


def distance(metres: float) -> str:
    return f"{metres / 1000:,.1f} km" if metres >= 995 else f"{max(round(metres, -1), 10 if metres else 0):.0f} m"


def position(place: LonLat) -> str:
    return f"{place[1]:.5f}, {place[0]:.5f}"


def moment(time: str) -> str:
    return datetime.fromisoformat(time).astimezone(UTC).strftime("%Y-%m-%d %H:%M UTC")


def counted(number: float, noun: str) -> str:
    plural = "people" if noun == "person" else f"{noun}s"
    return f"{number:,.0f} {noun if number == 1 else plural}"


def listed(names: Iterable[str]) -> str:
    names = list(names)
    more = len(names) - _MOST_LISTED
    return ", ".join(names) if more <= 1 else f"{', '.join(names[:_MOST_LISTED])} and {more} more"


def people(victims: Sequence[VictimReport]) -> str:
    """Empty if no population is known."""
    known = [victim.node.population for victim in victims if victim.node.population is not None]
    return ("at least " if len(known) < len(victims) else "") + counted(sum(known), "person") if known else ""


def road_name(road: Road) -> str:
    return f"{road.name} ({road.id})" if road.name else road.id


def title(assessment: Assessment) -> str:
    dmc = assessment.network.nodes[assessment.network.dmc]
    return f"{'Rehearsal: road' if assessment.rehearsal else 'Road'} access from {dmc.name or 'the DMC'}"


def progress(assessment: Assessment) -> str:
    as_of = f"As of {moment(assessment.as_of)}. " if assessment.as_of else ""
    return as_of + ("The survey is finished." if assessment.finished else "The survey is not finished.")


def preface(assessment: Assessment) -> str:
    """What must travel with every export."""
    return " ".join(
        filter(None, (REHEARSAL if assessment.rehearsal else "", progress(assessment), CAUTION, assessment.credit))
    )


def road_finding(verdict: str, source: str) -> str:
    if verdict == "open":
        return "no obstruction seen from the air" if source == "air" else f"open, {_SOURCES[source]}"
    if verdict == "unknown" and source == "ground":
        return "a reported block may be on it"
    if verdict in ("unseen", "unknown"):
        return "the pilot could not see it" if verdict == "unseen" else "partly seen" if source else "not surveyed"
    return f"{'blocked' if verdict == 'blocked' else 'passable with restrictions'}, {_SOURCES[source]}"


def obstacle_title(obstacle: Obstacle) -> str:
    cause = obstacle.mark.cause if obstacle.mark else ""
    roads = (" or " if obstacle.mark and obstacle.mark.is_unplaced else ", ").join(map(road_name, obstacle.roads))
    return f"{cause or ('block' if obstacle.kind == 'blocked' else 'restriction')} on {roads}"


def obstacle_place(obstacle: Obstacle) -> str:
    if obstacle.error_m is None:
        return f"{position(obstacle.place)} (the middle of the stretch; no exact place was given)"
    return position(obstacle.place) + (f" (to within {obstacle.error_m} m)" if obstacle.error_m else "")


def obstacle_source(obstacle: Obstacle) -> str:
    mark = obstacle.mark
    return f"{moment(mark.time)}, {_SOURCES[mark.source]}" if mark else _SOURCES["beforehand"]


def roads_in_order(steps: Sequence[Drive]) -> str:
    """Such as "Valley road (r1, r2), 1.4 km → r7, 600 m". Roundabouts and the like count with the road before."""
    stretches: list[list[Road]] = []
    for name, run in groupby(steps, lambda step: step.road.name):
        roads = [step.road for step in run]
        if stretches and (stretches[-1][0].name == name or sum(road.length_m for road in roads) < _SHORT_STRETCH_M):
            stretches[-1] += roads
        else:
            stretches.append(roads)
    parts = []
    for roads in stretches:
        ids, length = ", ".join(road.id for road in roads), distance(sum(road.length_m for road in roads))
        parts.append(f"{roads[0].name} ({ids}), {length}" if roads[0].name else f"{ids} ({length})")
    return " → ".join(parts)


def unseen_roads(assessment: Assessment, unseen_m: Mapping[str, float]) -> list[str]:
    """Each road with how much of it is unseen."""
    parts = []
    for key, metres in unseen_m.items():
        road = assessment.roads[key].road
        share = "" if metres >= road.length_m - 1 else f" of {distance(road.length_m)}"
        parts.append(f"{road_name(road)}: {distance(metres)}{share}")
    return parts


def route_evidence(assessment: Assessment, victim: VictimReport) -> str:
    """What the route rests on, and how old that is."""
    roads = [assessment.roads[step.road.id] for step in victim.route]
    sources = {road.source for road in roads}
    if victim.standing == "restricted":
        labels = ", ".join(f"{obstacle.label}, {obstacle_title(obstacle)}" for obstacle in victim.obstacles)
        sentences = [f"There is no proven route without a restriction. This one passes {labels}."]
    else:
        sentences = ["No obstruction seen from the air."] if sources == {"air"} else []
    if sources != {"air"}:
        for source, words in _SOURCES.items():
            if source in sources:
                metres = sum(road.road.length_m for road in roads if road.source == source)
                sentences.append(f"{distance(metres)} {words}.")
    if times := [road.time for road in roads if road.time]:
        sentences.append(f"Oldest verdict: {moment(min(times))}.")
    return " ".join(sentences)


def off_road(victim: VictimReport) -> str:
    if victim.off_road_m <= OFF_ROAD_M:
        return ""
    return f"It lies {distance(victim.off_road_m)} off the mapped road; nothing is known of that last stretch."


def explanation(assessment: Assessment, victim: VictimReport) -> str:
    """Why the victim has its status."""
    if victim.status == "reachable":
        sentences = [route_evidence(assessment, victim)]
    elif victim.standing == "cut-off":
        blocks = listed(f"{obstacle.label} ({obstacle_title(obstacle)})" for obstacle in victim.obstacles)
        sentences = [f"Every mapped way from the DMC is blocked: {blocks}."]
    elif victim.standing == "unjoined":
        sentences = [_sentence(victim.reason), "That is a gap in the map, not damage that was seen."]
    else:
        total = distance(sum(victim.unseen_m.values()))
        roads = listed(road_name(assessment.roads[road].road) for road in victim.unseen_m)
        sentences = [_sentence(victim.reason), f"Its best-known way has {total} unseen, on {roads}." if roads else ""]
        if hidden := [road for road in victim.unseen_m if assessment.roads[road].verdict == "unseen"]:
            sentences.append(f"The pilot could not see {listed(hidden)}.")
    return " ".join(filter(None, (*sentences, off_road(victim))))


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:].rstrip(".") + "." if text else ""
