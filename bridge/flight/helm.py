"""Steering: which leg the aircraft is flying, whether we may change that, and the steps that do."""

import math
from collections.abc import Callable
from itertools import count

from bridge.aircraft.handling import Handling
from bridge.flight.alerts import Alert
from bridge.flight.area import FlightArea
from bridge.flight.authority import Authority, Loss, changed_mission
from bridge.flight.crossing import Crossing
from bridge.flight.entry import can_join
from bridge.flight.leg import Duty, Leg
from bridge.flight.ports import Outlets
from bridge.journal.events import LegSent, StoodDown, TookOver
from bridge.link.autopilot import Autopilot, Procedure
from bridge.link.items import Command
from bridge.link.messages import same_item
from bridge.mission.onboard import Onboard

_EARLY_S = 2.0
_PATIENCE_S = 4.0


class Helm:
    def __init__(
        self, autopilot: Autopilot, area: FlightArea, outlets: Outlets, look: Callable[[], int], first_leg: int
    ) -> None:
        self._autopilot, self._telemetry, self.area, self._layout = autopilot, autopilot.telemetry, area, area.layout
        self._journal, self._tell, self._look, self._numbers = outlets.journal, outlets.tell, look, count(first_leg)
        self.onboard = Onboard(self._autopilot, self._layout, self._layout.mission())
        self.authority = Authority(self._autopilot, self.onboard)
        self.loss: Loss | None = None
        self.leg: Leg | None = None
        self.previous: Leg | None = None
        """The leg that ran into this one. None after a turn away."""
        self.leg_look = self.turn_look = look()
        """The look at which this leg began, and that of the last turn away."""
        self._loaded: dict[int, Leg] = {}
        self._hold_began_s: float | None = None
        self._crossing = Crossing(autopilot, self._layout)
        self._foreign_writes = self._autopilot.foreign_writes

    @property
    def _seq(self) -> int:
        return self._telemetry.seq or 0

    @property
    def _slot(self) -> int | None:
        return self._layout.slot_of(self._seq)

    @property
    def index(self) -> int:
        """Of the current item within its slot."""
        return 0 if self._slot is None else self._seq - self._layout.slot(self._slot).start

    @property
    def upcoming(self) -> Leg | None:
        return None if self._slot is None else self._loaded.get(1 - self._slot)

    @property
    def may_steer(self) -> bool:
        inside = self._slot is not None or self._seq == self._layout.hold_seq
        return self.loss is None and self._telemetry.armed and inside

    @property
    def is_landing(self) -> bool:
        return self._layout.is_landing(self._seq)

    @property
    def is_holding(self) -> bool:
        at_hold = self._seq < self._layout.total and self.onboard.items[self._seq].command == Command.LOITER_TIME
        return at_hold or (self.leg is not None and self.leg.purpose == "hold" and not self.is_past_hold)

    @property
    def is_past_hold(self) -> bool:
        gate = None if self._slot is None else self.onboard.gate(self._slot)
        return gate is not None and self._seq > gate + 1

    @property
    def is_gate_open(self) -> bool:
        return self._slot is not None and self.onboard.is_open(self._slot)

    @property
    def held_s(self) -> float:
        return 0.0 if self._hold_began_s is None else self._telemetry.now_s - self._hold_began_s

    @property
    def progress_s(self) -> float:
        fix = self._telemetry.fix
        return self.leg.progress_s(self.index, self.area.plane.xy(fix.place)) if self.leg and fix else 0.0

    @property
    def left_s(self) -> float:
        return max(self.leg.seconds - self.progress_s, 0.0) if self.leg else 0.0

    @property
    def roads(self) -> list[str]:
        """Those of the running leg, and of the one that ran into it."""
        return list(dict.fromkeys(road for leg in (self.previous, self.leg) if leg for road in leg.due_s))

    @property
    def suspects_change(self) -> bool:
        return self._foreign_writes != self._autopilot.foreign_writes

    def follow(self) -> None:
        """Take in what the latest messages say."""
        now_s = self._telemetry.now_s
        loss = self.authority.loss()
        # A reboot first looks like something else: the aircraft disarms, and its mode changes.
        if loss and (self.loss is None or (loss.by_reboot and not self.loss.by_reboot)):
            self.stand_down(loss)
        self._crossing.undo(has_stood_down=self.loss is not None)
        if self._slot is None:
            self._begin(None)
        elif self.loss is None and self._slot in self._loaded:
            self._begin(self._loaded.pop(self._slot))
        self._hold_began_s = (self._hold_began_s or now_s) if self.is_holding else None

    def stand_down(self, loss: Loss) -> None:
        self.loss, self._loaded = loss, {}
        self._begin(None)
        self._journal.keep(StoodDown(to=loss.to, reason=loss.reason))
        self._tell(Alert.STOOD_DOWN, reason=loss.reason)

    def free_slot(self) -> Procedure[int]:
        slot = yield from self.onboard.free_slot()
        self._loaded.pop(slot, None)
        return slot

    def load(self, slot: int, leg: Leg, handling: Handling) -> Procedure[None]:
        items = self._layout.slot_items(slot, leg.waypoints, leg.way_home, self.area.plane, handling)
        leg.number, first_seq = next(self._numbers), self._layout.slot(slot).start
        event = LegSent(
            number=leg.number,
            purpose=leg.purpose,
            reason=leg.duty,
            roads=tuple(leg.due_s),
            first_seq=first_seq,
            items=tuple(items),
        )
        # A restart trusts only legs that the journal holds. A full disk must still not stand in the way of Return.
        needs_the_disk = leg.duty in (Duty.SURVEY, Duty.HOLD_FOR_VERDICT)
        (self._journal.write if needs_the_disk else self._journal.keep)(event)
        yield from self.onboard.write_slot(slot, items)
        self._loaded[slot] = leg

    def open_gate(self) -> Procedure[None]:
        if self._slot is not None:
            yield from self.onboard.set_gate(self._slot, is_open=True)

    def switch(
        self, slot: int, ready_s: float, handling: Handling, wanted: Callable[[], bool], taking_over: bool
    ) -> Procedure[bool]:
        """Make a loaded slot the current one, at about the time that it was planned for. False if it was not done."""
        telemetry, leg, asked_s = self._telemetry, self._loaded.get(slot), -math.inf
        mode = telemetry.mode
        ready_s = telemetry.now_s if leg is None or leg.waypoints[0].circle else ready_s - _EARLY_S
        give_up_s = max(ready_s, telemetry.now_s) + _PATIENCE_S + 4 * self._autopilot.channel.retry_s
        while leg and self._slot != slot:
            if telemetry.now_s > give_up_s or not wanted() or self.suspects_change or telemetry.mode != mode:
                return False
            fresh = telemetry.is_fresh(self._autopilot.wall_s) and (self.may_steer or taking_over)
            due = telemetry.now_s >= max(ready_s, asked_s + self._autopilot.channel.retry_s)
            if fresh and due and telemetry.fix and can_join(leg, telemetry.fix, self.area, handling):
                self.onboard.switching_to, asked_s = slot, telemetry.now_s
                self._crossing.switched_s = -math.inf if taking_over else asked_s
                self._send_switch(self._layout.slot(slot).start)
            yield
        if leg is None or (taking_over and not (yield from self._take_over(mode))):
            return False
        self.follow()
        self.onboard.switching_to, self.previous, self.turn_look = None, None, self._look()
        return True

    def renew_hold(self) -> None:
        at_hold = self.onboard.items[self._seq].command == Command.LOITER_TIME and self.onboard.switching_to is None
        if at_hold and self.may_steer and self._telemetry.is_fresh(self._autopilot.wall_s):
            self._hold_began_s = self._crossing.switched_s = self._telemetry.now_s
            self._send_switch(self._seq)

    def _send_switch(self, seq: int) -> None:
        for _ in range(self._autopilot.channel.copies):
            self._autopilot.set_current(seq)

    def audit(self) -> Procedure[None]:
        signs = self._autopilot.foreign_writes
        if difference := (yield from self.onboard.audit()):
            self.stand_down(changed_mission(difference))
        self._foreign_writes = signs

    def reread(self) -> Procedure[bool]:
        """Take the slots as they are now. False if the rest of the mission is no longer ours."""
        signs, layout = self._autopilot.foreign_writes, self._layout
        read = yield from self._autopilot.read(None)
        items = [read.items[seq] for seq in sorted(read.items)]
        if read.count != layout.total or not all(map(same_item, layout.head[1:], items[1:])):
            return False
        self.onboard = Onboard(self._autopilot, layout, items)
        self.authority, self._foreign_writes = Authority(self._autopilot, self.onboard), signs
        return True

    def _take_over(self, mode: str) -> Procedure[bool]:
        """If the pilot picks yet another mode meanwhile, that is the later word."""
        autopilot, telemetry = self._autopilot, self._telemetry
        yield from autopilot.insist(
            lambda: autopilot.set_mode("AUTO"), lambda: telemetry.mode != mode or mode == "AUTO", 5
        )
        if telemetry.mode != "AUTO":
            self._tell(Alert.MODE_KEPT, mode=telemetry.mode)
            return False
        self.authority, self.loss = Authority(autopilot, self.onboard), None
        self._journal.keep(TookOver())
        self._tell(Alert.TOOK_OVER)
        return True

    def _begin(self, leg: Leg | None) -> None:
        if leg is self.leg:
            return
        self.previous, self.leg, self.leg_look = self.leg if leg else None, leg, self._look()
        self._hold_began_s = None
        if leg and leg.purpose == "home":
            self._tell(Alert.GOING_HOME, duty=leg.duty)
