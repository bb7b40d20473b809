"""One leg of a survey as a mission that stands alone: take-off, way out, the leg, its way home and the landing.

A leg was planned from wherever the aircraft then was, and nobody has checked a straight flight from home to there.
So the way out runs backwards along lines that the survey did check against terrain and fence. Those keep room to
circle at any point, which is also room for any turn but a hairpin; there the aircraft circles instead.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from bridge.aircraft.handling import CLOSE_RADIUS_M, Handling
from bridge.aircraft.profile import Profile
from bridge.journal.events import LegSent, MissionSent, RunBegun, SiteRead
from bridge.link.items import AltitudeFrame, Command, Item
from bridge.mission.layout import item_waypoint
from bridge.route.altitude import gradients
from bridge.route.guidance import cruise_s
from bridge.survey.folder import StoredSurvey
from planner.errors import InputError
from planner.geometry import GEOD, LocalPlane, LonLat, distance_m

_SAME_PLACE_M = 1.0
_SAME_ALTITUDE_M = 2.0
_HAIRPIN_DEG = 120.0
_FLOWN = (Command.WAYPOINT, Command.LOITER_TO_ALT, Command.LAND)


@dataclass(frozen=True)
class LegMission:
    home: Item
    items: list[Item]
    minutes: float
    """In still air."""
    cautions: list[str]


def leg_mission(survey: StoredSurvey, number: int) -> LegMission:
    legs = _legs(survey)
    if number not in legs:
        known = f"its legs are {min(legs)} to {max(legs)}" if legs else "it has none yet"
        raise InputError(f"the survey has no leg {number}; {known}")
    leg, run, mission, flown_profile = legs[number]
    head, profile = mission.head, Profile.model_validate(flown_profile)
    hold_seq = next(seq for seq, item in enumerate(head) if item.command == Command.LOITER_TIME)
    overhead = head[hold_seq - 1]  # the climbing circle over home

    # The hold waited for the next leg. Only its circle is kept, since the way home was drawn from one.
    entry, *onward = (_circle(item, overhead) if item.command == Command.LOITER_TIME else item for item in _flown(leg))
    alike = [other for other, its_run, its_mission, _ in legs.values() if its_run is run and its_mission.head == head]
    way_back = min(_checked_ways_home(entry, overhead, [leg, *alike]), key=_length_m)
    way_out = list(_flown_backwards([entry, *way_back], overhead, profile))
    items = [*head[1:hold_seq], *way_out, _circle(entry, overhead), *onward, *head[hold_seq + 1 :]]

    minutes = _minutes(survey.network.plane, mission.home, items, profile)
    usable_min = profile.endurance_min * (1 - profile.reserve_percent / 100)
    if minutes > usable_min:
        raise InputError(
            f"flown by itself, on lines that the survey checked, leg {number} takes {minutes:.0f} min, "
            f"and the aircraft has {usable_min:.0f} min above its reserve"
        )
    return LegMission(mission.home, items, minutes, _cautions(run))


def _legs(survey: StoredSurvey) -> dict[int, tuple[LegSent, RunBegun, MissionSent, dict[str, Any]]]:
    """Each leg with the run that planned it, its mission, and the profile with the vehicle's own speed and bank."""
    legs, run, mission, profile = {}, None, None, {}
    for event in survey.events:
        if isinstance(event, RunBegun):
            run, profile = event, event.profile
        elif isinstance(event, SiteRead):
            profile = event.handling.profile
        elif isinstance(event, MissionSent):
            mission = event
        elif isinstance(event, LegSent) and run and mission:
            legs[event.number] = (event, run, mission, profile)
    return legs


def _flown(leg: LegSent) -> list[Item]:
    """A slot's jumps lead to its next item, or at its end to the landing."""
    return [item for item in leg.items if item.command != Command.JUMP]


def _checked_ways_home(start: Item, overhead: Item, legs: Sequence[LegSent]) -> Iterator[list[Item]]:
    """The rest of each slot that passes through `start`. Each ends over home."""
    if _apart_m(start, overhead) < _SAME_PLACE_M:
        yield []
    for items in map(_flown, legs):
        passes = [index for index, item in enumerate(items) if _apart_m(item, start) < _SAME_PLACE_M]
        if passes:
            yield items[passes[-1] :]


def _flown_backwards(way_home: list[Item], overhead: Item, profile: Profile) -> Iterator[Item]:
    """What was a descent may be too steep as a climb; the aircraft then gains the rest in a circle beforehand."""
    climb = gradients(profile)[0]
    course_deg = None
    for here, there in pairwise([overhead, *reversed(way_home)]):
        leaving_deg, back_deg, apart_m = GEOD.inv(*_place(here), *_place(there))
        if apart_m < _SAME_PLACE_M:
            if abs(there.alt_m - here.alt_m) > _SAME_ALTITUDE_M:
                yield _circle(there, overhead)
            continue
        start_m = there.alt_m - climb * apart_m
        hairpin = course_deg is not None and abs((leaving_deg - course_deg + 180) % 360 - 180) > _HAIRPIN_DEG
        if hairpin or start_m > here.alt_m + _SAME_ALTITUDE_M:
            yield _circle(replace(here, alt_m=round(max(start_m, here.alt_m), 2)), overhead)
        course_deg = back_deg + 180
        yield replace(there, command=int(Command.WAYPOINT), params=(0, CLOSE_RADIUS_M, 0, 0))


def _circle(place: Item, overhead: Item) -> Item:
    """Circle until at the altitude of `place` and heading for the next item."""
    return replace(place, command=int(Command.LOITER_TO_ALT), params=overhead.params)


def _place(item: Item) -> LonLat:
    return item.lon_e7 / 1e7, item.lat_e7 / 1e7


def _apart_m(a: Item, b: Item) -> float:
    return distance_m(_place(a), _place(b))


def _length_m(items: list[Item]) -> float:
    return sum(_apart_m(a, b) for a, b in pairwise(items))


def _minutes(plane: LocalPlane, home: Item, items: list[Item], profile: Profile) -> float:
    flown = [item for item in (home, *items) if item.place and item.command in _FLOWN]
    above_sea = (replace(i, alt_m=i.alt_m + home.alt_m) if i.frame == AltitudeFrame.HOME else i for i in flown)
    start, *path = (item_waypoint(item, plane) for item in above_sea)
    return cruise_s(start, path, Handling(profile)) / 60


def _cautions(run: RunBegun) -> list[str]:
    cautions = ["It is for the same aircraft, launched from the same place. Nothing watches its battery or the wind."]
    if not run.terrain:
        cautions.append("It was planned without terrain data, for ground that is level with home.")
    if run.rehearsal:
        cautions.append("It comes from a rehearsal: its home, altitudes and landing are a simulator's. Do not fly it.")
    return cautions
