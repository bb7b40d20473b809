"""Taking up a flight that went on while the program was not running."""

from dataclasses import asdict
from typing import Any

from bridge.aircraft.handling import Handling
from bridge.aircraft.profile import Camera, Profile
from bridge.airspace.fence import Fence
from bridge.link.autopilot import Procedure
from bridge.link.messages import same_item
from bridge.mission.layout import Layout
from bridge.survey.authority import REBOOT, Loss, changed_mission
from bridge.survey.context import Context, in_background
from bridge.survey.energy import Energy
from bridge.survey.field import Field, Site
from bridge.survey.helm import Helm
from bridge.survey.ledger import MissionRecord
from bridge.survey.preflight import read_site
from bridge.survey.sortie import Sortie


def stored_site(site: Site) -> dict[str, Any]:
    return {**asdict(site), "handling": {**asdict(site.handling), "profile": site.handling.profile.model_dump()}}


def stored_fence(stored: dict[str, Any]) -> Fence:
    keep_in, keep_out = (tuple(tuple(map(tuple, ring)) for ring in stored[key]) for key in ("keep_in", "keep_out"))
    return Fence(keep_in, keep_out, stored["max_height_m"])


def site_from(record: dict[str, Any]) -> Site:
    stored = record["handling"]
    handling = Handling(
        # What the vehicle reported need not lie within the ranges that a profile's file is held to.
        Profile().model_copy(update={**stored["profile"], "camera": Camera(**stored["profile"]["camera"])}),
        l1_period_s=stored["l1_period_s"],
        l1_damping=stored["l1_damping"],
        loiter_radius_m=stored["loiter_radius_m"],
    )
    home = (record["home"][0], record["home"][1])
    return Site(home, record["home_alt_m"], record["heading_deg"], handling, stored_fence(record["fence"]))


def rejoin(context: Context, mission: MissionRecord) -> Procedure[tuple[Field, Sortie]]:
    """Starting the program again is the operator's word to steer on, unless somebody else has had the aircraft."""
    autopilot, ledger, layout = context.autopilot, context.folder.ledger, Layout(mission.head, mission.slot_size)
    home = (mission.home.lon_e7 / 1e7, mission.home.lat_e7 / 1e7)
    site = yield from read_site(autopilot, context.settings, home, mission.home.alt_m)

    def survey_site() -> tuple[Field, dict[str, str]]:
        field = Field(ledger.network, site, context.settings, layout)
        return field, field.unflyable(ledger.network)

    field, unflyable = yield from in_background(context.executor, survey_site)
    helm = Helm(context, field, layout.mission())
    helm.note("site", **stored_site(site))
    helm.note("left-out", roads=unflyable)
    problem = yield from helm.reread()
    yield from autopilot.next_report()
    launch = next((record for record in reversed(ledger.records) if record["type"] == "launch"), None)
    same_boot = mission.boot in (None, autopilot.parameters.get("STAT_BOOTCNT"))
    flown_s = autopilot.telemetry.uptime_s - (launch["uptime_s"] if launch and same_boot else 0)
    if ledger.stood_down:
        helm.stand_down(Loss(ledger.stood_down["to"], ledger.stood_down["reason"]))
    elif not same_boot or flown_s < 0:
        helm.stand_down(REBOOT)
    elif problem or not _is_flying_our_leg(context, helm):
        helm.stand_down(changed_mission("it is not what the journal holds"))
    sortie = Sortie(context, field, helm, Energy(field.handling.profile, max(flown_s, 0.0)))
    sortie.intent = ledger.intent
    return field, sortie


def _is_flying_our_leg(context: Context, helm: Helm) -> bool:
    onboard, legs = helm.onboard, context.folder.ledger.legs.values()
    for slot in onboard.reachable_slots(context.autopilot.telemetry.seq or 0):
        first, gate = onboard.layout.slot(slot).start, onboard.gate(slot)
        if not any(
            all(seq == gate or same_item(item, onboard.items[seq]) for seq, item in enumerate(leg.items, start=first))
            for leg in legs
            if leg.first_seq == first
        ):
            return False
    return True
