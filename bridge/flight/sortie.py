"""One flight, from arming to landing: keeps the next leg on board, and turns away when the plan changes."""

import math
from concurrent.futures import Future
from dataclasses import dataclass
from enum import Enum, auto

from bridge.flight.alerts import Alert
from bridge.flight.course import Course
from bridge.flight.energy import path_cost_s
from bridge.flight.entry import start_here, start_in
from bridge.flight.helm import Helm
from bridge.flight.leg import Duty, Leg
from bridge.flight.lookout import Lookout
from bridge.flight.navigator import LegAnswer, LegRequest, Navigator, NoWayHome
from bridge.flight.ports import Outlets
from bridge.flight.states import STEERING, Cue, Steering
from bridge.journal.events import Intent, IntentGiven, RoadsLeftOut
from bridge.journal.file import NotStored
from bridge.link.autopilot import Autopilot, Procedure
from bridge.link.transfer import TransferFailed
from bridge.route.guidance import Motion
from bridge.route.timing import UNSURE_S

_AUDIT_EVERY_S = 30.0
_SHORT_LEG_S, _LEG_S = 70.0, 150.0
_OPEN_GATE_S = 50.0
"""A gate opens late, because a turn away has to close it first."""
_VIDEO_STEADY_S = 3.0
_WORD_HOLDS_S = 120.0
_PLACING_S = 12.0
_RETRY_S = 3.0
_MOST_IDLE_S = 5.0
_PLANNER_LATE_S = 10.0
_PLANNER_STUCK_WALL_S = 30.0
_DUTIES: dict[Intent, Duty] = {"survey": Duty.SURVEY, "hold": Duty.HOLD_AS_ORDERED, "return": Duty.HOME_AS_ORDERED}


class Hindrance(Enum):
    """Why the operator's word to take over cannot be followed."""

    VETOED = auto()
    NO_LINK = auto()
    NO_ROOM = auto()


@dataclass(frozen=True)
class _Task:
    steps: Procedure[None]
    can_wait: bool = False
    """It gives way to a turn. Others do not, since the vehicle stays busy for seconds with a write that was cut."""


class Sortie:
    def __init__(
        self, autopilot: Autopilot, helm: Helm, lookout: Lookout, course: Course, outlets: Outlets, intent: Intent
    ) -> None:
        self._autopilot, self._telemetry, self._assignment = autopilot, autopilot.telemetry, course.assignment
        self.helm, self.lookout, self.course, self.area, self.energy = helm, lookout, course, helm.area, lookout.energy
        self._journal, self._tell = outlets.journal, outlets.tell
        self.state, self.intent, self._duty = Steering.TURNING, intent, _DUTIES[intent]
        self._task: _Task | None = None
        self._reconsider_s = math.inf
        self._word = (0.0, "")
        """When the operator said to take over again, and the mode then."""
        self._lead_s = dict.fromkeys((True, False), 1.5 + 4 * autopilot.channel.round_trip_s * autopilot.channel.copies)
        """How long a turn away takes, with and without the planner."""
        self.energy.update(self._telemetry.now_s, self._telemetry.battery_percent, cruising=False)
        self._unspent_at = self._assignment.cells_seen if self.energy.left_percent >= 90 else None
        """While the cells seen stay at this, the sortie began full and nothing else has had its battery."""
        self._audited_s = self._reviewed_s = self._blind_s = self._telemetry.now_s - _VIDEO_STEADY_S

    def tick(self) -> None:
        telemetry, helm = self._telemetry, self.helm
        helm.follow()
        self.energy.update(telemetry.now_s, telemetry.battery_percent, cruising=helm.leg is not None)
        if self.state is Steering.TAKING_OVER and self._is_word_overtaken():
            self._tell(Alert.WORD_LAPSED)
            self._cue(Cue.WORD_LAPSED)
        self._cue(Cue.LOST if helm.loss else Cue.IN_LANDING if helm.is_landing else Cue.OURS)
        if telemetry.now_s - self._reviewed_s >= 1:
            self._reviewed_s = telemetry.now_s
            self._review()
        if self.state is Steering.STOOD_DOWN:
            self._drop_task()
        else:
            self._work()

    def reconsider_soon(self) -> None:
        """A block has no road yet. Turning away from the wrong one would cost more than flying on for a moment."""
        self._reconsider_s = min(self._reconsider_s, self._telemetry.now_s + _PLACING_S)

    def reconsider(self) -> None:
        """The findings have changed in a way that the plan did not count on."""
        self._reconsider_s = math.inf
        if self._duty is not Duty.SURVEY:
            return
        self.course.overturn()
        leg = self.helm.leg
        if leg is None or leg.duty is Duty.HOME_FOR_FUEL:
            return
        if leg.purpose == "survey" and leg.plan == self.course.plan - 1 and self.course.still_matters(leg):
            leg.plan = self.course.plan
        else:
            self._cue(Cue.LEG_STALE)

    def video_lost(self) -> None:
        self._blind_s = self._telemetry.now_s

    def instruct(self, intent: Intent) -> Hindrance | None:
        """With somebody else in charge, or in the landing sequence, this is the operator's word to take over again."""
        fix = self._telemetry.fix
        if self.helm.loss or self.helm.is_landing:
            if self.helm.authority.veto():
                return Hindrance.VETOED
            if fix is None or not self._telemetry.is_fresh(self._autopilot.wall_s, 3):
                return Hindrance.NO_LINK
            if start_here(fix, self.area) is None:
                return Hindrance.NO_ROOM
            self._drop_task()
            self._word = (self._telemetry.now_s, self._telemetry.mode)
            self._cue(Cue.WORD_GIVEN)
        self.intent = intent
        self._take_up(_DUTIES[intent] if intent == "return" else self.lookout.position_duty or _DUTIES[intent])
        self._journal.keep(IntentGiven(intent=intent))
        return None

    @property
    def is_asking(self) -> bool:
        """The aircraft holds, or soon will, for want of a verdict."""
        helm = self.helm
        if helm.loss or self._duty is not Duty.SURVEY or helm.leg is None or helm.leg.purpose == "home":
            return False
        if helm.is_holding:
            return bool(self._assignment.awaiting())
        return helm.left_s < 20 and self._is_owed_verdict

    @property
    def _is_owed_verdict(self) -> bool:
        """The aircraft flies at most one leg beyond the last verdict."""
        return bool(self._assignment.awaiting(self.helm.leg_look))

    @property
    def _awaits_pilot(self) -> bool:
        return bool(self._assignment.awaiting()) or self._assignment.awaits_place()

    def _cue(self, cue: Cue) -> None:
        self.state = STEERING[self.state].get(cue, self.state)

    def _take_up(self, duty: Duty) -> None:
        self._duty, self._unspent_at = duty, None
        self.course.overturn()
        self._cue(Cue.LEG_STALE)

    def _is_word_overtaken(self) -> bool:
        """By time, by a failsafe, or by another mode, unless that is the AUTO which we have just asked for."""
        (said_s, mode), telemetry = self._word, self._telemetry
        ours = telemetry.mode == "AUTO" and self.helm.onboard.switching_to is not None
        late = telemetry.now_s - said_s > _WORD_HOLDS_S
        return late or self.helm.authority.veto() is not None or (telemetry.mode != mode and not ours)

    def _review(self) -> None:
        helm, leg, lookout = self.helm, self.helm.leg, self.lookout
        lookout.look_round()
        if self._telemetry.now_s >= self._reconsider_s:
            self.reconsider()
        is_homebound = leg is not None and leg.purpose == "home" and leg.duty is not Duty.HOME_FOR_POSITION
        duty = lookout.position_duty or _DUTIES[self.intent]
        is_final = self._duty in (Duty.HOME_AS_ORDERED, Duty.HOME_FOR_FUEL)
        if duty is not self._duty and not is_final and not (is_homebound and self.state is Steering.FOLLOWING):
            self._take_up(duty)
        if self.state is Steering.FOLLOWING and (leg is None or lookout.is_low or self._is_stale(leg)):
            self._cue(Cue.LEG_STALE)
        # While a leg is on its way, the hold must not run out.
        is_busy = self._task is not None and self.state is Steering.TURNING
        if is_busy and helm.held_s > 0.7 * self.area.handling.profile.hold_s and not lookout.lacks_energy(helm.held_s):
            helm.renew_hold()

    def _is_stale(self, leg: Leg) -> bool:
        helm, course, is_surveying = self.helm, self.course, self._duty is Duty.SURVEY
        if leg.purpose == "home":
            return leg.duty is Duty.HOME_FINISHED and leg.plan != course.plan
        if is_surveying and course.ends_with(leg) and not self._awaits_pilot and not course.wanted(leg):
            course.overturn()
        if helm.is_holding and is_surveying and not self._is_owed_verdict and not course.ends_with(leg):
            return True
        runs_out = helm.held_s > 0.6 * self.area.handling.profile.hold_s or helm.is_past_hold
        return leg.plan != course.plan or runs_out or self.lookout.lacks_energy() or self._has_missed(leg)

    def _has_missed(self, leg: Leg) -> bool:
        helm, course = self.helm, self.course
        if self._telemetry.now_s - self._blind_s < _VIDEO_STEADY_S:
            return False
        missed = course.wanted(leg, helm.progress_s)
        for road, cells in course.wanted(helm.previous).items() if helm.previous else ():
            missed[road] = missed.get(road, False) | cells
        self._leave_out(course.count_misses(missed, helm.turn_look))
        return bool(missed)

    def _leave_out(self, roads: dict[str, str]) -> None:
        if roads:
            self._journal.keep(RoadsLeftOut(roads=roads, tried=True))
            for road, reason in roads.items():
                self._tell(Alert.ROAD_LEFT_OUT, road=road, reason=reason)
            self.reconsider()

    def _drop_task(self) -> None:
        if self._task is not None:
            self._task.steps.close()
        self._task = None

    def _work(self) -> None:
        is_urgent = self.state not in (Steering.FOLLOWING, Steering.LANDING) or self.helm.suspects_change
        if self._task is not None and self._task.can_wait and is_urgent and self.helm.may_steer:
            self._drop_task()
        self._task = self._task or self._next_task()
        try:
            if self._task is not None:
                next(self._task.steps)
        except StopIteration:
            self._task = None
        except (TransferFailed, NotStored, NoWayHome) as error:
            self._tell(Alert.CANNOT_SEND, cause=error)
            self._cue(Cue.SEND_FAILED)
            self._task = _Task(self._recover())

    def _next_task(self) -> _Task | None:
        helm, leg, upcoming = self.helm, self.helm.leg, self.helm.upcoming
        if not self._telemetry.is_fresh(self._autopilot.wall_s):
            return None
        if self.state is Steering.TAKING_OVER:
            return _Task(self._take_over())
        if not helm.may_steer:
            return None
        if helm.suspects_change:
            return _Task(helm.audit())
        if self.state is not Steering.FOLLOWING:
            return _Task(self._turn_away())
        if leg and leg.purpose == "survey" and not helm.is_holding and not helm.is_past_hold:
            if upcoming is None or upcoming.plan != self.course.plan:
                if not self.course.ends_with(leg):
                    return _Task(self._prepare_next(leg))
            elif self._should_open_gate(upcoming):
                return _Task(helm.open_gate())
        if self._telemetry.now_s - self._audited_s > _AUDIT_EVERY_S:
            self._audited_s = self._telemetry.now_s
            return _Task(helm.audit(), can_wait=True)
        return None

    def _recover(self) -> Procedure[None]:
        """A write may have failed because somebody else has changed the mission."""
        yield from self._autopilot.wait(_RETRY_S)
        if self.helm.may_steer:
            yield from self.helm.audit()

    def _should_open_gate(self, upcoming: Leg) -> bool:
        soon = self.helm.left_s < _OPEN_GATE_S + 4 * self._lead_s[True]
        return soon and not self.helm.is_gate_open and (upcoming.purpose == "home" or not self._is_owed_verdict)

    def _request(
        self, start: Motion, spent_s: float, leg_s: float, unsure_s: float = 0.0, fresh: bool = False
    ) -> LegRequest:
        network, usable_s = self._assignment.network, self.energy.usable_s - spent_s
        leg_s = max(leg_s, 8 * self._lead_s[True])
        return LegRequest(network, start, self.lookout.handling, usable_s, unsure_s, leg_s, fresh=fresh)

    def _answer(self, job: Future[LegAnswer], plan: int, after: Leg | None) -> Procedure[LegAnswer | None]:
        """Wait for the planner only while its answer is wanted, so that Hold and Return never wait behind it."""
        asked_s, alarm_wall_s = self._telemetry.now_s, self._autopilot.wall_s + _PLANNER_STUCK_WALL_S
        while plan == self.course.plan and (not after or (self.helm.leg is after and self.state is Steering.FOLLOWING)):
            if job.done():
                answer = job.result()
                self.course.journal_decisions()
                self._leave_out(answer.left_out)
                return None if answer.left_out else answer
            if self._autopilot.wall_s > alarm_wall_s:
                alarm_wall_s += 10 * _PLANNER_STUCK_WALL_S
                self._tell(Alert.PLANNER_LATE)
            if self._telemetry.now_s - asked_s > _PLANNER_LATE_S:
                asked_s += 1
                if self.lookout.lacks_energy():
                    self._take_up(Duty.HOME_FOR_FUEL)
            yield
        return None

    def _prepare_next(self, leg: Leg) -> Procedure[None]:
        helm, plan, lookout = self.helm, self.course.plan, self.lookout
        spent_s = 1.1 * path_cost_s(lookout.here, leg.waypoints[helm.index :], lookout.handling)
        job = self.course.ask(self._request(leg.end or Motion.circling(leg.waypoints[-1]), spent_s, _LEG_S), leg)
        slot = yield from helm.free_slot()
        if (answer := (yield from self._answer(job, plan, leg))) is None:
            return
        if answer.leg is None:
            self.course.end_with(leg)
        else:
            answer.leg.plan = plan
            yield from helm.load(slot, answer.leg, lookout.handling)

    def _take_over(self) -> Procedure[None]:
        if (yield from self.helm.reread()):
            yield from self._turn_away()
        else:
            self._tell(Alert.MISSION_NOT_OURS)
            self._cue(Cue.WORD_LAPSED)

    def _turn_away(self) -> Procedure[None]:
        """Replace the running leg now. A hold and the way home are drawn here, and need nothing of the planner."""
        telemetry, helm, plan, began_s = self._telemetry, self.helm, self.course.plan, self._telemetry.now_s
        is_waiting = self._duty is Duty.SURVEY and helm.is_holding and self._is_owed_verdict
        duty, taking_over = Duty.HOLD_FOR_VERDICT if is_waiting else self._duty, self.state is Steering.TAKING_OVER
        is_planned = duty is Duty.SURVEY
        lead_s = self._lead_s[is_planned]
        if (start := self._start(lead_s)) is None:
            self._tell(Alert.NO_ROOM_TO_TAKE_OVER)
            self._cue(Cue.WORD_LAPSED)
            return
        fresh = self._unspent_at == self._assignment.cells_seen
        request = self._request(start, lead_s, _SHORT_LEG_S, UNSURE_S + 0.3 * lead_s, fresh)
        job = self.course.ask(request, None) if is_planned else None
        slot = yield from helm.free_slot()
        answer = (yield from self._answer(job, plan, None)) if job else LegAnswer()
        if answer is None or plan != self.course.plan:
            return
        if is_planned:
            duty = Duty.HOLD_FOR_VERDICT if self._awaits_pilot else Duty.HOME_FINISHED
        leg = answer.leg or Navigator(self.area, request).without_roads(duty)
        leg.plan = plan
        yield from helm.load(slot, leg, request.handling)
        took_s = telemetry.now_s - began_s
        if lead_s - took_s > max(_MOST_IDLE_S, 2 * took_s):
            # The lead was learned from an outage or a late planner. Drawing the leg anew is quicker than waiting.
            self._lead_s[is_planned] = 2 * took_s + 1
            return
        self._lead_s[is_planned] = min(max(1.1 * took_s + 0.5, 0.7 * lead_s + 0.3 * took_s), 60.0)
        ready_s = began_s + lead_s
        if (yield from helm.switch(slot, ready_s, request.handling, lambda: plan == self.course.plan, taking_over)):
            self._cue(Cue.SWITCHED)
            if plan != self.course.plan:
                self._cue(Cue.LEG_STALE)
            elif is_planned and leg.purpose == "hold":
                self.course.end_with(leg)

    def _start(self, lead_s: float) -> Motion | None:
        fix, seq = self._telemetry.fix, self._telemetry.seq
        if fix is None or seq is None:
            return None
        if self.state is Steering.TAKING_OVER:
            return start_here(fix, self.area)
        start = start_in(lead_s, fix, seq, self.helm.onboard, self.area, self.lookout.handling)
        return Motion.circling(start.last) if self.lookout.is_low else start
