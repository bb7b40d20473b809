"""One flight, from take-off to landing: keeps the next leg on board, and turns away when the plan changes."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Literal

from bridge.aircraft.handling import Handling
from bridge.link.autopilot import Procedure
from bridge.link.items import Command
from bridge.link.transfer import TransferFailed
from bridge.mission.layout import item_waypoint
from bridge.route.guidance import Motion, Waypoint
from bridge.route.timing import UNSURE_S
from bridge.survey.context import Context, in_background
from bridge.survey.course import Course
from bridge.survey.energy import Energy, path_cost_s, with_least_margin
from bridge.survey.entry import is_low, start_here, start_in
from bridge.survey.field import Field
from bridge.survey.helm import Helm
from bridge.survey.journal import NotStored
from bridge.survey.leg import Leg
from bridge.survey.navigator import FOR_FUEL, Answer, Navigator, NoWayHome, Request
from bridge.survey.orders import Refused

Intent = Literal["survey", "hold", "return"]
COMPLETE = "Nothing is left to survey"
_AUDIT_EVERY_S = 30.0
_SHORT_LEG_S, _LEG_S = 70.0, 150.0
_OPEN_GATE_S = 50.0
"""A gate opens late, because a turn away has to close it first."""
_VIDEO_STEADY_S = 3.0
_WORD_HOLDS_S = 120.0


class Sortie:
    def __init__(self, context: Context, field: Field, helm: Helm, energy: Energy) -> None:
        self._context, self.field, self._telemetry = context, field, context.autopilot.telemetry
        self.helm, self.energy, self.course = helm, energy, Course(context, field)
        self.intent: Intent = "survey"
        self.resuming = False
        self._word = (0.0, "")
        """When the operator said to take over again, and the mode then."""
        self._is_low = self._is_windy = False
        self._task: Procedure[None] | None = None
        self._task_can_wait = False
        self._must_turn = True
        self._cannot_send = False
        self._idle: tuple[int, int] | None = None
        """The plan and the leg after which nothing was left to fly."""
        self._lead_s = 1.5 + 4 * context.autopilot.channel.round_trip_s * context.autopilot.channel.copies
        self._cells_before = context.sightings.cells_seen
        energy.update(self._telemetry.now_s, self._telemetry.battery_percent, cruising=False)
        self._is_best_try = energy.left_percent >= 90
        """It began full, and nobody has spent its battery on anything else."""
        self._audited_s = self._reviewed_s = self._blind_s = self._telemetry.now_s - _VIDEO_STEADY_S

    def tick(self) -> None:
        telemetry, helm = self._telemetry, self.helm
        helm.follow()
        self.energy.update(telemetry.now_s, telemetry.battery_percent, cruising=helm.leg is not None)
        if self.resuming and self._is_word_overtaken():
            self._context.notices.add("Roadscout has not taken over. Say resume again when you want it to.", "warning")
            self._drop_task()
            self.resuming = False
        if helm.loss and not self.resuming:
            self._drop_task()
            return
        if telemetry.now_s - self._reviewed_s >= 1:
            self._reviewed_s = telemetry.now_s
            self._review()
            self._buy_time()
        if self._task is None or (self._task_can_wait and (self._must_turn or helm.suspects_change)):
            self._choose_task()
        try:
            if self._task is not None:
                next(self._task)
        except StopIteration:
            self._task = None
        except (TransferFailed, NotStored, NoWayHome) as error:
            text = f"No new leg can be sent: {error}. The aircraft will finish what is on board, hold, and come home."
            self._context.notices.add(text, "critical")
            self._task, self._task_can_wait = self._context.autopilot.wait(3), False
            self._audited_s, self._cannot_send = -math.inf, True

    def reconsider(self) -> None:
        """The findings have changed in a way that the plan did not count on."""
        self.course.overturn()
        leg = self.helm.leg
        if leg is None or self.intent != "survey" or leg.reason == FOR_FUEL:
            return
        if leg.purpose == "survey" and leg.plan == self.course.plan - 1 and self.course.still_matters(leg):
            leg.plan = self.course.plan
        else:
            self._must_turn = True

    def video_lost(self) -> None:
        self._blind_s = self._telemetry.now_s

    def instruct(self, intent: Intent) -> None:
        """With somebody else in charge, or in the landing sequence, this is the operator's word to take over again."""
        fix = self._telemetry.fix
        if self.helm.loss or self.helm.is_landing:
            if veto := self.helm.authority.veto():
                raise Refused(f"{veto.reason}, so Roadscout will not take over.")
            if fix is None or not self._telemetry.is_fresh(self._context.autopilot.wall_s, 3):
                raise Refused("The link is down.")
            if start_here(fix, self.field) is None:
                raise Refused("The aircraft is too low or too near the fence to circle here. Fly it clear first.")
            self._drop_task()
            self.resuming, self._word = True, (self._telemetry.now_s, self._telemetry.mode)
        self.intent, self._must_turn, self._is_best_try = intent, True, False
        self.course.overturn()

    @property
    def handling(self) -> Handling:
        fix = self._telemetry.fix
        return replace(self.field.handling, wind_mps=self._telemetry.wind_mps).at_altitude(fix.alt_m if fix else 0)

    @property
    def is_asking(self) -> bool:
        """The aircraft holds, or soon will, for want of a verdict."""
        sightings, helm = self._context.sightings, self.helm
        if helm.loss or self.intent != "survey" or helm.leg is None or helm.leg.purpose == "home":
            return False
        if helm.is_holding:
            return bool(sightings.awaiting())
        return helm.left_s < 20 and self._is_owed_verdict

    @property
    def _is_owed_verdict(self) -> bool:
        """The aircraft flies at most one leg beyond the last verdict."""
        return bool(self._context.sightings.awaiting(self.helm.leg_look))

    def home_s(self) -> float:
        """A rough cost of going home now and landing, for the pilot's eye."""
        return path_cost_s(self._here(), [self.field.overhead], self.handling) + self.field.landing_s

    def _here(self) -> Waypoint:
        fix = self._telemetry.fix
        return Waypoint(*self.field.plane.xy(fix.place), fix.alt_m) if fix else self.field.overhead

    def _is_word_overtaken(self) -> bool:
        """By time, by a failsafe, or by another mode, unless that is the AUTO which we have just asked for."""
        (said_s, mode), telemetry = self._word, self._telemetry
        ours = telemetry.mode == "AUTO" and self.helm.onboard.switching_to is not None
        late = telemetry.now_s - said_s > _WORD_HOLDS_S
        return late or self.helm.authority.veto() is not None or (telemetry.mode != mode and not ours)

    def _drop_task(self) -> None:
        if self._task is not None:
            self._task.close()
        self._task = None

    def _review(self) -> None:
        """Look for reasons to give up the running leg."""
        helm, leg, course = self.helm, self.helm.leg, self.course
        self._watch_air()
        if leg is None or self._must_turn or (leg.purpose == "home" and leg.reason != COMPLETE):
            return
        if leg.purpose == "home":
            self._must_turn = leg.plan != course.plan
            return
        hold_s = self.field.handling.profile.hold_s
        done = self._idle == (course.plan, leg.number) and not self._context.sightings.awaiting()
        if done and not course.wanted(leg) and self.intent == "survey":
            course.overturn()
        owed = self._is_owed_verdict or self._idle == (course.plan, leg.number)
        waiting_for_nothing = helm.is_holding and self.intent == "survey" and not owed
        stale = leg.plan != course.plan or helm.held_s > 0.6 * hold_s or helm.is_past_hold
        self._must_turn = stale or waiting_for_nothing or self._lacks_energy(hold_s) or self._has_missed()

    def _buy_time(self) -> None:
        """While a leg is on its way, the hold must not run out. Once one has failed to go, it may."""
        helm, hold_s = self.helm, self.field.handling.profile.hold_s
        busy = self._task is not None and not (self._task_can_wait or self.resuming or self._cannot_send)
        if busy and helm.held_s > 0.7 * hold_s and not self._lacks_energy(hold_s + helm.held_s):
            helm.renew_hold()

    def _watch_air(self) -> None:
        """An aircraft that cannot keep up with a climb circles until it has."""
        telemetry, fix, profile = self._telemetry, self._telemetry.fix, self.field.handling.profile
        if self.helm.leg is None or fix is None:
            return
        was_windy, self._is_windy = (
            self._is_windy,
            math.hypot(*telemetry.wind_mps) > profile.max_wind_mps + 1 - 2 * self._is_windy,
        )
        if self._is_windy and not was_windy:
            self._context.notices.add(f"The wind is above the profile's {profile.max_wind_mps:g} m/s.", "critical")
        self._is_low = is_low(fix, telemetry.seq or 0, self.helm.onboard, self.field, self.handling)
        if self._is_low and not self._must_turn:
            self._context.notices.add("The aircraft is well below its path, and will circle to climb.", "critical")
            self._must_turn = True

    def _lacks_energy(self, hold_s: float) -> bool:
        ahead = list(self.helm.onboard.ahead(self._telemetry.seq or 0))
        # A hold is counted in full below, and not as a circle.
        path = [item_waypoint(item, self.field.plane) for item in ahead if item.command != Command.LOITER_TIME]
        flying_s = path_cost_s(self._here(), path, self.handling) + self.field.landing_s
        holds = len(path) < len(ahead)
        return holds and with_least_margin(flying_s) + hold_s - self.helm.held_s > self.energy.usable_s

    def _has_missed(self) -> bool:
        helm, course = self.helm, self.course
        if helm.leg is None or self._telemetry.now_s - self._blind_s < _VIDEO_STEADY_S:
            return False
        missed = course.wanted(helm.leg, helm.progress_s)
        for road, cells in course.wanted(helm.previous).items() if helm.previous else ():
            missed[road] = missed.get(road, False) | cells
        if given_up := course.count_misses(missed, helm.turn_look):
            self._leave_out(given_up)
        helm.misses += bool(missed)
        return bool(missed)

    def _leave_out(self, roads: dict[str, str]) -> None:
        self.helm.note("left-out", roads=roads)
        self._context.folder.ledger.unflyable.update(roads)
        for road, reason in roads.items():
            self._context.notices.add(f"Road {road} is left out: {reason}.", "warning")
        self.reconsider()

    def _choose_task(self) -> None:
        helm, leg, upcoming = self.helm, self.helm.leg, self.helm.upcoming
        self._drop_task()
        self._task_can_wait = False
        if not self._telemetry.is_fresh(self._context.autopilot.wall_s) or not (helm.may_steer or self.resuming):
            return
        if self.resuming:
            self._task = self._resume()
        elif helm.suspects_change:
            self._task = helm.audit()
        elif self._must_turn or leg is None:
            self._task = self._turn_away()
        elif leg.purpose == "survey" and not helm.is_holding and not helm.is_past_hold:
            if upcoming is None or upcoming.plan != self.course.plan:
                if self._idle != (self.course.plan, leg.number):
                    self._task = self._prepare_next(leg)
            elif self._should_open_gate(upcoming):
                self._task = helm.open_gate()
        if self._task is None and self._telemetry.now_s - self._audited_s > _AUDIT_EVERY_S:
            self._task, self._task_can_wait, self._audited_s = helm.audit(), True, self._telemetry.now_s

    def _should_open_gate(self, upcoming: Leg) -> bool:
        soon = self.helm.left_s < _OPEN_GATE_S + 4 * self._lead_s
        return soon and not self.helm.is_gate_open and (upcoming.purpose == "home" or not self._is_owed_verdict)

    def _request(self, start: Motion, spent_s: float, leg_s: float, unsure_s: float = 0.0) -> Request:
        fresh = self._is_best_try and self._context.sightings.cells_seen == self._cells_before
        network, usable_s = self._context.folder.ledger.network, self.energy.usable_s - spent_s
        return Request(network, start, self.handling, usable_s, unsure_s, max(leg_s, 8 * self._lead_s), fresh=fresh)

    def _prepare_next(self, leg: Leg) -> Procedure[None]:
        helm, plan = self.helm, self.course.plan
        rest = leg.waypoints[helm.index :]
        request = self._request(
            leg.end or Motion.circling(leg.waypoints[-1]), 1.1 * path_cost_s(self._here(), rest, self.handling), _LEG_S
        )
        job = in_background(self._context.executor, self.course.job(replace(request, fresh=False), after=leg))
        slot = yield from helm.free_slot()
        answer = yield from job
        if plan != self.course.plan or helm.leg is not leg or self._must_turn:
            return
        self.course.journal_decisions()
        if answer.left_out:
            self._leave_out(answer.left_out)
        elif answer.leg is None:
            self._idle = (plan, leg.number)
        else:
            answer.leg.plan = plan
            yield from helm.load(slot, answer.leg, self.handling)
            self._cannot_send = False

    def _resume(self) -> Procedure[None]:
        if problem := (yield from self.helm.reread()):
            self._context.notices.add(f"{problem}. Land by hand; the survey goes on with the next sortie.", "critical")
            self.resuming = False
            return
        yield from self._turn_away()
        self.resuming = self.resuming and self._must_turn

    def _turn_away(self) -> Procedure[None]:
        """Replace the running leg now."""
        telemetry, helm, plan, began_s = self._telemetry, self.helm, self.course.plan, self._telemetry.now_s
        start = self._start()
        if start is None:
            self._context.notices.add("The aircraft is too low or too near the fence to take over.", "warning")
            self.resuming = False
            return
        request = self._request(start, self._lead_s, _SHORT_LEG_S, UNSURE_S + 0.3 * self._lead_s)
        surveying = self.intent == "survey" and not (helm.is_holding and self._is_owed_verdict)
        job = in_background(self._context.executor, self._job(request, surveying))
        slot = yield from helm.free_slot()
        answer = yield from job
        if plan != self.course.plan:
            return
        if surveying:
            self.course.journal_decisions()
        if answer.left_out:
            self._leave_out(answer.left_out)
        if (leg := answer.leg) is None:
            return
        leg.plan = plan
        yield from helm.load(slot, leg, request.handling)
        self._cannot_send = False
        ready_s, took_s = began_s + self._lead_s, telemetry.now_s - began_s
        self._lead_s = min(max(1.1 * took_s + 0.5, 0.7 * self._lead_s + 0.3 * took_s), 60.0)
        if (yield from helm.switch(slot, ready_s, request.handling, lambda: plan == self.course.plan, self.resuming)):
            self._must_turn, self.resuming = plan != self.course.plan, False
            self._idle = (plan, leg.number) if surveying and leg.purpose == "hold" else None

    def _start(self) -> Motion | None:
        fix, seq = self._telemetry.fix, self._telemetry.seq
        if fix is None or seq is None:
            return None
        if self.resuming:
            return start_here(fix, self.field)
        start = start_in(self._lead_s, fix, seq, self.helm.onboard, self.field, self.handling)
        return Motion.circling(start.last) if self._is_low else start

    def _job(self, request: Request, surveying: bool) -> Callable[[], Answer]:
        navigator, waiting = Navigator(self.field, request), "Waiting for a verdict"
        if self.intent == "return":
            return lambda: navigator.home("Returning, as the operator asked")
        if not surveying:
            reason = waiting if self.intent == "survey" else "Holding, as the operator asked"
            return lambda: navigator.hold(reason)
        survey, awaiting = self.course.job(request, after=None), bool(self._context.sightings.awaiting())

        def job() -> Answer:
            answer = survey()
            if answer.leg or answer.left_out:
                return answer
            return navigator.hold(waiting) if awaiting else navigator.home(COMPLETE)

        return job
