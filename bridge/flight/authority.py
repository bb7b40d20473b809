"""Who is in charge of the aircraft. The pilot and the autopilot's failsafes outrank us."""

from dataclasses import dataclass

from bridge.journal.events import Holder
from bridge.link.autopilot import Autopilot
from bridge.mission.onboard import Onboard

_AUTOMATIC_RETURNS = ("RTL", "QRTL", "CIRCLE", "AUTOLAND")
_UNOBSERVED_S = 5.0


@dataclass(frozen=True)
class Loss:
    to: Holder
    reason: str
    by_reboot: bool = False


REBOOT = Loss("autopilot", "The autopilot has rebooted", by_reboot=True)


def changed_mission(detail: str) -> Loss:
    return Loss("other-station", f"Another station has changed the mission: {detail}")


class Authority:
    def __init__(self, autopilot: Autopilot, onboard: Onboard) -> None:
        self._autopilot, self._onboard = autopilot, onboard
        self._reboots, self._boot_count = autopilot.telemetry.reboots, autopilot.parameters.get("STAT_BOOTCNT")
        self._seq: int | None = None
        self._seen_s = autopilot.now_s

    def veto(self) -> Loss | None:
        """What bars us even on the operator's word."""
        telemetry = self._autopilot.telemetry
        if telemetry.fence_breached:
            return Loss("autopilot", "The fence is breached")
        if telemetry.failsafe:
            return Loss("autopilot", f"A {'battery ' * telemetry.battery_failsafe}failsafe is active")
        return None

    def loss(self) -> Loss | None:
        """Why we must stop steering, if we must. Call it after every batch of messages."""
        telemetry = self._autopilot.telemetry
        if self._has_rebooted():
            return REBOOT
        if veto := self.veto():
            return veto
        if not telemetry.armed and not self._onboard.layout.is_landing(telemetry.seq or 0):
            return Loss("autopilot", "The aircraft has disarmed")
        if telemetry.mode in _AUTOMATIC_RETURNS:
            return Loss("autopilot", f"The aircraft is in {telemetry.mode}")
        if telemetry.mode != "AUTO":
            return Loss("pilot", f"The pilot has taken over, in {telemetry.mode}")
        current = telemetry.last("MISSION_CURRENT")
        # Home is not counted, and older firmware sends 0.
        if current is not None and getattr(current, "total", 0) not in (0, 65535, self._onboard.layout.total - 1):
            return changed_mission(f"it now has {current.total + 1} items")
        return self._unexpected_item() if current is not None else None

    def _has_rebooted(self) -> bool:
        """The count catches a reboot during an outage, where the clock need not be seen to step back."""
        counted = self._boot_count not in (None, self._autopilot.parameters.get("STAT_BOOTCNT"))
        return counted or self._autopilot.telemetry.reboots != self._reboots

    def _unexpected_item(self) -> Loss | None:
        telemetry, onboard, layout = self._autopilot.telemetry, self._onboard, self._onboard.layout
        before, seq = self._seq, telemetry.seq or 0
        reported_s = telemetry.now_s - telemetry.age_s("MISSION_CURRENT")
        unobserved = reported_s - self._seen_s > _UNOBSERVED_S
        self._seq, self._seen_s = seq, reported_s
        if before is None or seq == before:
            return None
        if layout.is_landing(seq):
            # Failsafe landings run in AUTO too, and may be over before a heartbeat tells of them.
            if layout.is_landing(before) or unobserved or self._is_near_the_end(before):
                return None
            return Loss("autopilot", "The aircraft was sent to land, by a failsafe or from another station")
        slot = layout.slot_of(seq)
        expected = before < seq <= layout.hold_seq if slot is None else slot in onboard.reachable_slots(before)
        return None if expected else Loss("other-station", f"The aircraft was sent to item {seq}, and not by us")

    def _is_near_the_end(self, seq: int) -> bool:
        """Of the way home. Its last items lie close together, and may all pass between two reports."""
        onboard = self._onboard
        starts = [seq, *(onboard.layout.slot(slot).start for slot in onboard.reachable_slots(seq))]
        return any(len(list(onboard.ahead(start))) <= 3 for start in starts)
