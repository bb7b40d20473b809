"""Builds the console's views of a running survey."""

import math
from collections.abc import Iterable, Sequence
from itertools import islice

import numpy as np

from bridge.findings.ledger import Ledger
from bridge.flight.area import FlightArea
from bridge.flight.leg import Leg
from bridge.flight.operations import Operations
from bridge.flight.sortie import Sortie
from bridge.flight.states import Stage, Steering
from bridge.link.autopilot import Autopilot
from bridge.mission.pattern import landing_path
from bridge.route.camera import aim, footprint
from bridge.route.cells import runs
from bridge.route.guidance import Waypoint
from bridge.survey.survey import Survey
from bridge.survey.views import (
    AircraftView,
    EarlierPasses,
    EnergyView,
    Forecast,
    LegView,
    Limits,
    Line,
    Phase,
    Snapshot,
)
from bridge.survey.wording import STAGE_WORDS, leg_reason, road_reason
from planner.geometry import GEOD, Floats, LocalPlane

_RECENT_S = 6.0
_RECENT_MOMENTS = 15
_WARNING_S = 12.0
"""Before a road leaves the frame, and so about half of that before it comes into it."""


def _line(points: Floats | Sequence[Waypoint], plane: LocalPlane) -> Line:
    places = plane.lonlat_array(np.array([point[:2] for point in points])).round(6)
    return [(lon, lat) for lon, lat in places.tolist()]


def snapshot(survey: Survey, wall_s: float, forecast: Forecast | None, link_trouble: str = "") -> Snapshot:
    autopilot, operations, sortie, ledger = survey.autopilot, survey.operations, survey.sortie, survey.ledger
    area = operations.area if operations else None
    phase, status = _state(survey, link_trouble)
    east, north = autopilot.telemetry.wind_mps if autopilot else (0.0, 0.0)
    age_s = wall_s - autopilot.telemetry.clock_wall_s if autopilot else math.inf
    awaiting, upcoming = survey.backlog.awaiting(), sortie.helm.upcoming if sortie else None
    earlier_look, earlier_roads = survey.backlog.earlier()
    oldest = None if (since := survey.backlog.earliest()) is None else survey.passes.moment(since)
    return Snapshot(
        phase=phase,
        status=status,
        control="nobody" if sortie is None else sortie.helm.loss.to if sortie.helm.loss else "roadscout",
        actions=survey.actions(),
        link_age_s=round(age_s, 2) if math.isfinite(age_s) else None,
        position=survey.position.quality,
        aircraft=_aircraft(survey, autopilot, area) if autopilot else None,
        energy=_energy(survey, sortie),
        wind_mps=math.hypot(east, north),
        wind_from_deg=math.degrees(math.atan2(-east, -north)) % 360,
        sortie=survey.logbook.sorties,
        look=survey.passes.look,
        in_view=_in_view(survey, area) if area else [],
        awaiting=awaiting,
        awaiting_lines=list(_awaiting_lines(survey, area, awaiting)) if area else [],
        awaiting_m=round(sum(ledger.network.roads[r].length_m * survey.backlog.pending(r).mean() for r in awaiting)),
        awaiting_since=since,
        awaiting_s=survey.passes.recent[-1].time_s - oldest.time_s if oldest else 0,
        watching=sortie is not None and _is_watching(survey, sortie),
        rehearsal=survey.settings.rehearsal or survey.logbook.is_rehearsal,
        earlier=EarlierPasses(look=earlier_look, roads=earlier_roads) if earlier_roads else None,
        asking=sortie.is_asking if sortie else _is_asking_on_ground(survey),
        leg=_leg(sortie.helm.leg if sortie else None, ledger),
        next_leg=_leg(upcoming if sortie and upcoming and upcoming.plan == sortie.course.plan else None, ledger),
        landing=_line(landing_path(area.landing, area.overhead, area.airspace), area.plane) if area else [],
        checks=operations.preflight.checks if operations else [],
        forecast=forecast,
        notices=list(survey.notices.recent),
        findings_version=ledger.version,
        network_version=ledger.network_version,
    )


def _state(survey: Survey, link_trouble: str) -> tuple[Phase, str]:
    if survey.operations is None:
        return "connecting", f"Waiting for the aircraft{f' ({link_trouble})' if link_trouble else ''}."
    if (sortie := survey.sortie) is None:
        return _state_on_ground(survey, survey.operations)
    helm, leg = sortie.helm, sortie.helm.leg
    if sortie.state is Steering.TAKING_OVER:
        return "holding", "Taking over again. Keep the aircraft circling."
    if helm.loss:
        is_back = helm.loss.to == "pilot" and survey.autopilot is not None and survey.autopilot.telemetry.mode == "AUTO"
        reason = "The aircraft is back in AUTO, and flies what is on board" if is_back else helm.loss.reason
        return "landing" if helm.is_landing else "holding", f"{reason}. Roadscout is not steering."
    if helm.is_landing:
        return "landing", "Landing. Keep the runway clear."
    if survey.backlog.awaits_place() and leg and leg.purpose != "home" and not sortie.is_asking:
        return "holding" if helm.is_holding else "surveying", "Say where the block is."
    if sortie.is_asking:
        return "holding" if helm.is_holding else "surveying", "Give a verdict on the road that has been in view."
    if leg is None:
        return "launching", "Taking off and climbing over home." if helm.index == 0 else "Planning the next leg."
    if leg.purpose == "home" or helm.is_past_hold:
        return "returning", f"{leg_reason(leg)}." if leg.purpose == "home" else "The hold has run out: on the way home."
    if helm.is_holding:
        return "holding", f"{leg_reason(leg)}." if leg.purpose == "hold" else "Holding until the next leg is on board."
    recent = [road for moment in islice(reversed(survey.passes.recent), _RECENT_MOMENTS) for road in moment.roads]
    if not recent:
        return "surveying", "Flying to the next stretch of road."
    reason = road_reason(leg, recent[0])
    return "surveying", f"Watch the marked road: {reason}." if reason else "Watch the marked road."


def _is_watching(survey: Survey, sortie: Sortie) -> bool:
    helm, network = sortie.helm, survey.ledger.network
    if helm.leg is None or helm.loss or helm.is_holding:
        return False
    legs = [(helm.leg, helm.progress_s)]
    if helm.upcoming and helm.is_gate_open:
        legs.append((helm.upcoming, -helm.left_s))
    return any(
        road in network.roads and ((due_s > now_s - 1) & (due_s < now_s + _WARNING_S)).any()
        for leg, now_s in legs
        for road, due_s in leg.due_s.items()
    )


def _is_asking_on_ground(survey: Survey) -> bool:
    """A verdict now may spare the next sortie. Launching without one flies those stretches again."""
    return (
        survey.operations is not None
        and survey.operations.offered == "fresh-battery"
        and bool(survey.backlog.awaiting())
    )


def _state_on_ground(survey: Survey, operations: Operations) -> tuple[Phase, str]:
    phase, status = STAGE_WORDS[operations.stage]
    if operations.stage is Stage.IDLE:
        undecided = list(survey.ledger.victims().values()).count("undecided")
        status += f" {undecided} victims could not be decided." if undecided else " Every victim is decided."
    elif _is_asking_on_ground(survey):
        status = "Give a verdict on what the aircraft saw before it landed, or fit a fresh battery to fly it again."
    return phase, status.format(cause=operations.trouble)


def _ground_m(survey: Survey, area: FlightArea | None, point: Sequence[float]) -> float:
    """NaN where it is not known."""
    if area:
        return float(area.airspace.ground_m(np.array([point[:2]]))[0])
    home = survey.autopilot.telemetry.home if survey.autopilot else None
    return home[1] if home else math.nan


def _aircraft(survey: Survey, autopilot: Autopilot, area: FlightArea | None) -> AircraftView | None:
    telemetry, fix = autopilot.telemetry, autopilot.telemetry.fix
    if fix is None or not survey.passes.recent:
        return None
    pose = survey.passes.recent[-1].pose
    ground_m = _ground_m(survey, area, pose)
    known = math.isfinite(ground_m)
    corners = footprint(survey.settings.profile.camera, pose, ground_m if known else pose.alt_m)
    home_deg, _, home_m = GEOD.inv(*fix.place, *telemetry.home[0]) if telemetry.home else (None, None, None)
    return AircraftView(
        lat=fix.place[1],
        lon=fix.place[0],
        alt_m=fix.alt_m,
        height_m=fix.alt_m - ground_m if known else None,
        roll_deg=math.degrees(fix.roll),
        pitch_deg=math.degrees(fix.pitch),
        heading_deg=math.degrees(fix.yaw) % 360,
        ground_speed_mps=math.hypot(*fix.velocity_mps),
        time_s=fix.time_s,
        mode=telemetry.mode,
        armed=telemetry.armed,
        footprint=_line(corners, survey.ledger.network.plane),
        home_m=home_m,
        home_deg=None if home_deg is None else home_deg % 360,
        volts=telemetry.volts,
        satellites=telemetry.satellites,
        signal_percent=round(100 * (1 - telemetry.loss)),
    )


def _energy(survey: Survey, sortie: Sortie | None) -> EnergyView | None:
    if sortie:
        energy = sortie.energy
        home_percent = 0.0 if sortie.helm.is_landing else energy.percent_for(sortie.lookout.home_s())
        reserve, left_s = energy.reserve_percent, max(energy.usable_s, 0.0)
        return EnergyView(
            left_percent=energy.left_percent, reserve_percent=reserve, home_percent=home_percent, left_s=left_s
        )
    percent, profile = survey.autopilot.telemetry.battery_percent if survey.autopilot else None, survey.settings.profile
    if percent is None:
        return None
    left_s = max(percent - profile.reserve_percent, 0) * profile.endurance_min * 0.6
    return EnergyView(left_percent=percent, reserve_percent=profile.reserve_percent, home_percent=0, left_s=left_s)


def _in_view(survey: Survey, area: FlightArea) -> list[str]:
    moments, network, roads = survey.passes.recent, survey.ledger.network, {}
    for moment in reversed(moments):
        if moments[-1].time_s - moment.time_s > _RECENT_S:
            break
        roads.update(dict.fromkeys(road for road in moment.roads if road in network.roads))
    if not roads:
        return []
    pose = moments[-1].pose
    middle = aim(survey.settings.profile.camera, pose, float(np.nan_to_num(_ground_m(survey, area, pose))))
    return sorted(roads, key=lambda road: np.hypot(*(area.cells(network, road)[:, :2] - middle).T).min())


def _awaiting_lines(survey: Survey, area: FlightArea, roads: list[str]) -> Iterable[Line]:
    for road in roads:
        cells = area.cells(survey.ledger.network, road)
        for first, end in runs(survey.backlog.pending(road)):
            yield _line(cells[[*range(first, end, 3), end - 1]], area.plane)


def _leg(leg: Leg | None, ledger: Ledger) -> LegView | None:
    if leg is None:
        return None
    plane, roads = ledger.network.plane, [road for road in leg.due_s if road in ledger.network.roads]
    way_home = _line([leg.waypoints[-1], *leg.way_home], plane) if leg.way_home else []
    return LegView(
        number=leg.number, roads=roads, reason=leg_reason(leg), line=_line(leg.waypoints, plane), way_home=way_home
    )


def limits(survey: Survey) -> Limits:
    area = survey.operations.area if survey.operations else None
    fence = area.airspace.fence if area else survey.settings.fence
    profile = area.handling.profile if area else survey.settings.profile
    working_s = area.working_s if area else profile.endurance_min * 0.6 * (100 - profile.reserve_percent)
    return Limits(
        keep_in=[list(ring) for ring in fence.keep_in],
        keep_out=[list(ring) for ring in fence.keep_out],
        radio_reach_m=profile.radio_reach_km and profile.radio_reach_km * 1000,
        range_m=working_s * profile.speed_mps / 2,
    )
