"""Builds the console's views of a running survey."""

import math
from collections.abc import Iterable, Sequence
from itertools import islice

import numpy as np

from bridge.link.autopilot import Autopilot
from bridge.mission.pattern import landing_path
from bridge.route.camera import aim, footprint
from bridge.route.guidance import Waypoint
from bridge.survey.field import Field
from bridge.survey.ledger import Ledger
from bridge.survey.leg import Leg
from bridge.survey.sightings import runs
from bridge.survey.sortie import Sortie
from bridge.survey.survey import Survey
from bridge.survey.views import (
    AircraftView,
    EnergyView,
    Forecast,
    LegView,
    Limits,
    Line,
    Phase,
    Snapshot,
)
from planner.geometry import Floats, LocalPlane

_RECENT_S = 6.0
_RECENT_FRAMES = 15


def _line(points: Floats | Sequence[Waypoint], plane: LocalPlane) -> Line:
    places = plane.lonlat_array(np.array([point[:2] for point in points])).round(6)
    return [(lon, lat) for lon, lat in places.tolist()]


def snapshot(survey: Survey, wall_s: float, forecast: Forecast | None, link_trouble: str = "") -> Snapshot:
    autopilot, operations, sortie, ledger = survey.autopilot, survey.operations, survey.sortie, survey.ledger
    field = operations.field if operations else None
    phase, status = _state(survey, link_trouble)
    east, north = autopilot.telemetry.wind_mps if autopilot else (0.0, 0.0)
    age_s = wall_s - autopilot.telemetry.heard_wall_s if autopilot else math.inf
    awaiting, upcoming = survey.sightings.awaiting(), sortie.helm.upcoming if sortie else None
    return Snapshot(
        phase=phase,
        status=status,
        control="nobody" if sortie is None else sortie.helm.loss.to if sortie.helm.loss else "roadscout",
        actions=survey.actions(),
        link_age_s=round(age_s, 1) if math.isfinite(age_s) else None,
        aircraft=_aircraft(survey, autopilot, field) if autopilot else None,
        energy=_energy(survey, sortie),
        wind_mps=math.hypot(east, north),
        wind_from_deg=math.degrees(math.atan2(-east, -north)) % 360,
        sortie=ledger.sorties,
        look=survey.sightings.look,
        in_view=_in_view(survey, field) if field else [],
        awaiting=awaiting,
        awaiting_lines=list(_awaiting_lines(survey, field, awaiting)) if field else [],
        asking=sortie.is_asking if sortie else bool(operations and operations.is_asking),
        leg=_leg(sortie.helm.leg if sortie else None, ledger),
        next_leg=_leg(upcoming if sortie and upcoming and upcoming.plan == sortie.course.plan else None, ledger),
        landing=_line(landing_path(field.landing, field.overhead, field.airspace), field.plane) if field else [],
        checks=operations.preflight.checks if operations else [],
        forecast=forecast,
        notices=list(survey.notices.recent),
        findings_version=ledger.version,
        network_version=len(ledger.network.nodes),
    )


def _state(survey: Survey, link_trouble: str) -> tuple[Phase, str]:
    if survey.operations is None:
        return "connecting", f"Waiting for the aircraft{f' ({link_trouble})' if link_trouble else ''}."
    if (sortie := survey.sortie) is None:
        return survey.operations.phase, survey.operations.status
    helm, leg = sortie.helm, sortie.helm.leg
    if sortie.resuming:
        return "holding", "Taking over again. Keep the aircraft circling."
    if helm.loss:
        return "landing" if helm.is_landing else "holding", f"{helm.loss.reason}. Roadscout is not steering."
    if helm.is_landing:
        return "landing", "Landing. Keep the runway clear."
    if sortie.is_asking:
        return "holding" if helm.is_holding else "surveying", "Give a verdict on the road that has been in view."
    if leg is None:
        return "launching", "Taking off and climbing over home." if helm.index == 0 else "Planning the next leg."
    if leg.purpose == "home" or helm.is_past_hold:
        return "returning", f"{leg.reason}." if leg.purpose == "home" else "The hold has run out: on the way home."
    if helm.is_holding:
        return "holding", f"{leg.reason}." if leg.purpose == "hold" else "Holding until the next leg is on board."
    recent = [road for frame in islice(reversed(survey.sightings.frames), _RECENT_FRAMES) for road in frame.roads]
    if not recent:
        return "surveying", "Flying to the next stretch of road."
    reason = leg.road_reasons.get(recent[0])
    return "surveying", f"Watch the marked road: {reason}." if reason else "Watch the marked road."


def _ground_m(survey: Survey, field: Field | None, point: Sequence[float]) -> float:
    """NaN where it is not known."""
    if field:
        return float(field.airspace.ground_m(np.array([point[:2]]))[0])
    home = survey.autopilot.telemetry.home if survey.autopilot else None
    return home[1] if home else math.nan


def _aircraft(survey: Survey, autopilot: Autopilot, field: Field | None) -> AircraftView | None:
    telemetry, fix = autopilot.telemetry, autopilot.telemetry.fix
    if fix is None or not survey.sightings.frames:
        return None
    pose = survey.sightings.frames[-1].pose
    ground_m = _ground_m(survey, field, pose)
    known = math.isfinite(ground_m)
    corners = footprint(survey.settings.profile.camera, pose, ground_m if known else pose.alt_m)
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
    )


def _energy(survey: Survey, sortie: Sortie | None) -> EnergyView | None:
    if sortie:
        energy = sortie.energy
        home_percent = 0.0 if sortie.helm.is_landing else energy.percent_for(sortie.home_s())
        reserve, left_s = energy.reserve_percent, max(energy.usable_s, 0.0)
        return EnergyView(
            left_percent=energy.left_percent, reserve_percent=reserve, home_percent=home_percent, left_s=left_s
        )
    percent, profile = survey.autopilot.telemetry.battery_percent if survey.autopilot else None, survey.settings.profile
    if percent is None:
        return None
    left_s = max(percent - profile.reserve_percent, 0) * profile.endurance_min * 0.6
    return EnergyView(left_percent=percent, reserve_percent=profile.reserve_percent, home_percent=0, left_s=left_s)


def _in_view(survey: Survey, field: Field) -> list[str]:
    frames, network, roads = survey.sightings.frames, survey.ledger.network, {}
    for frame in reversed(frames):
        if frames[-1].time_s - frame.time_s > _RECENT_S:
            break
        roads.update(dict.fromkeys(road for road in frame.roads if road in network.roads))
    if not roads:
        return []
    pose = frames[-1].pose
    middle = aim(survey.settings.profile.camera, pose, float(np.nan_to_num(_ground_m(survey, field, pose))))
    return sorted(roads, key=lambda road: np.hypot(*(field.cells(network, road)[:, :2] - middle).T).min())


def _awaiting_lines(survey: Survey, field: Field, roads: list[str]) -> Iterable[Line]:
    for road in roads:
        cells = field.cells(survey.ledger.network, road)
        for first, end in runs(survey.sightings.pending(road)):
            yield _line(cells[[*range(first, end, 3), end - 1]], field.plane)


def _leg(leg: Leg | None, ledger: Ledger) -> LegView | None:
    if leg is None:
        return None
    plane, roads = ledger.network.plane, [road for road in leg.due_s if road in ledger.network.roads]
    way_home = _line([leg.waypoints[-1], *leg.way_home], plane) if leg.way_home else []
    return LegView(
        number=leg.number, roads=roads, reason=leg.reason, line=_line(leg.waypoints, plane), way_home=way_home
    )


def limits(survey: Survey) -> Limits:
    field = survey.operations.field if survey.operations else None
    fence = field.airspace.fence if field else survey.settings.fence
    profile = field.handling.profile if field else survey.settings.profile
    working_s = field.working_s if field else profile.endurance_min * 0.6 * (100 - profile.reserve_percent)
    return Limits(
        keep_in=[list(ring) for ring in fence.keep_in],
        keep_out=[list(ring) for ring in fence.keep_out],
        radio_reach_m=profile.radio_reach_km and profile.radio_reach_km * 1000,
        range_m=working_s * profile.speed_mps / 2,
    )
