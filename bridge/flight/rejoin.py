"""Taking up a flight that went on while the program was not running."""

from bridge.flight.authority import REBOOT, Loss, changed_mission
from bridge.flight.helm import Helm
from bridge.flight.logbook import Logbook
from bridge.journal.events import MissionSent
from bridge.link.autopilot import Autopilot, Procedure
from bridge.link.messages import same_item


def rejoin(autopilot: Autopilot, helm: Helm, logbook: Logbook, mission: MissionSent) -> Procedure[float]:
    """Starting the program again is the operator's word to steer on, unless somebody else has had the aircraft.

    Returns the seconds that it has flown.
    """
    is_ours = yield from helm.reread()
    yield from autopilot.next_report()
    same_boot = mission.boot in (None, autopilot.parameters.get("STAT_BOOTCNT"))
    flown_s = autopilot.telemetry.uptime_s - (logbook.armed_uptime_s if same_boot else 0)
    if logbook.stood_down:
        helm.stand_down(Loss(logbook.stood_down.to, logbook.stood_down.reason))
    elif not same_boot or flown_s < 0:
        helm.stand_down(REBOOT)
    elif not is_ours or not _is_flying_our_leg(helm, logbook, autopilot.telemetry.seq or 0):
        helm.stand_down(changed_mission("it is not what the journal holds"))
    return max(flown_s, 0.0)


def _is_flying_our_leg(helm: Helm, logbook: Logbook, current: int) -> bool:
    onboard = helm.onboard
    for slot in onboard.reachable_slots(current):
        first, gate = onboard.layout.slot(slot).start, onboard.gate(slot)
        if not any(
            all(seq == gate or same_item(item, onboard.items[seq]) for seq, item in enumerate(leg.items, start=first))
            for leg in logbook.legs
            if leg.first_seq == first
        ):
            return False
    return True
