"""A survey's day, in order: connect, get ready, launch, fly, land, change the battery, and again until it is done."""

import math

from bridge.link.autopilot import Procedure
from bridge.link.items import Item
from bridge.link.messages import mavlink
from bridge.link.parameters import WANTED
from bridge.link.transfer import TransferFailed
from bridge.survey.checks import check
from bridge.survey.context import Context, in_background
from bridge.survey.energy import Energy
from bridge.survey.field import Field
from bridge.survey.helm import Helm
from bridge.survey.journal import NotStored
from bridge.survey.ledger import stored_items
from bridge.survey.orders import Action
from bridge.survey.preflight import PATIENCE_S, Preflight, failures, read_site
from bridge.survey.rejoin import rejoin, stored_site
from bridge.survey.sortie import Sortie
from bridge.survey.views import Phase
from planner.errors import InputError, Stuck
from planner.strategy import Position, Situation

_ARMING_S = 8.0
_MOST_FRUITLESS_SORTIES = 3


class Operations:
    def __init__(self, context: Context) -> None:
        self._context, self._autopilot, self._ledger = context, context.autopilot, context.folder.ledger
        self._telemetry = context.autopilot.telemetry
        self.preflight = Preflight(context.autopilot, context.settings, context.strategy, context.executor)
        self.field: Field | None = None
        self.sortie: Sortie | None = None
        self.phase: Phase = "connecting"
        self.status = "Reading the aircraft's parameters."
        self.offered: Action | None = None
        """The one instruction that we wait for on the ground."""
        self.is_asking = False
        self._accepted: tuple[Item, ...] | None = None
        self._percent_per_s: float | None = None
        self._has_flown = self._ledger.sorties > 0
        self._fruitless_sorties = 0

    def take(self) -> None:
        """The operator has given the instruction that was offered."""
        self.offered = None

    def run(self) -> Procedure[None]:
        context, telemetry = self._context, self._telemetry
        yield from self._autopilot.first_reports()
        if context.settings.prepare:
            yield from context.settings.prepare(self._autopilot)
        while True:
            try:
                if not telemetry.on_ground and self._ledger.mission:
                    self.status = "Taking up the flight that is under way."
                    yield from self._autopilot.fetch_parameters(WANTED)
                    self.field, sortie = yield from rejoin(context, self._ledger.mission)
                    yield from self._fly(sortie)
                yield from self._wait_for_work()
                if self._has_flown:
                    yield from self._change_battery()
                elif launched := (yield from self._launch()):
                    yield from self._fly(launched)
            except (NotStored, TransferFailed) as error:
                if not context.settings.attended and telemetry.on_ground:
                    raise InputError(str(error)) from error
                self._say("preflight", f"Cannot go on: {error}. Trying again.")
                yield from self._autopilot.wait(5)

    def _say(self, phase: Phase, status: str) -> None:
        self.phase, self.status, self.offered = phase, status, None

    def _await(self, action: Action, phase: Phase, status: str) -> Procedure[None]:
        self._say(phase, status)
        self._context.notices.add(status)
        self.offered = action
        while self.offered and not self._telemetry.armed:
            yield

    def _has_work(self) -> Procedure[bool]:
        known, strategy = self._ledger.knowledge(), self._context.strategy
        errands = any(road not in self._ledger.unflyable for road in self._context.sightings.errand_cells())
        steps = strategy.plan(Situation(known, Position((0.0, 0.0), known.network.dmc)))
        return errands or (yield from in_background(self._context.executor, lambda: next(steps, None) is not None))

    def _wait_for_work(self) -> Procedure[None]:
        """A finished survey opens again if the pilot undoes a verdict or adds a victim."""
        while True:
            version = self._ledger.version
            has_work = yield from self._has_work()
            self.is_asking = has_work and bool(self._context.sightings.awaiting())
            if self.is_asking:
                self._say("preflight", "Give a verdict on what the aircraft saw before it landed.")
            elif has_work:
                if self._ledger.finished:
                    self._context.folder.record("reopened")
                return
            else:
                if not self._ledger.finished:
                    self._context.folder.record("finished")
                undecided = list(self._ledger.knowledge().victims().values()).count("undecided")
                ending = f"{undecided} victims could not be decided." if undecided else "Every victim is decided."
                self._say("done", f"The survey is done. {ending}")
            while version == self._ledger.version:
                yield

    def _change_battery(self) -> Procedure[None]:
        autopilot, telemetry = self._autopilot, self._telemetry
        yield from self._await("fresh-battery", "preflight", "Fit a fresh battery, or refuel, and say when it is done.")
        if self.offered:  # It was armed instead, with the old battery.
            self.offered = None
            return
        self._say("preflight", "Waiting for the aircraft.")
        yield from autopilot.wait(2)

        def needs_no_reset() -> bool:
            percent = telemetry.battery_percent
            return telemetry.armed or (telemetry.last("SYS_STATUS") is not None and (percent is None or percent >= 99))

        # An autopilot that stayed powered is still counting from the old battery.
        yield from autopilot.insist(
            lambda: autopilot.command(mavlink.MAV_CMD_BATTERY_RESET, 1, 100), needs_no_reset, 10
        )
        self._has_flown = False

    def _get_ready(self) -> Procedure[Field | None]:
        """Check, and put the mission on board. None if there is nothing to fly, or if it must all be done again."""
        context, preflight = self._context, self.preflight
        self._say("preflight", "Running the pre-flight checks.")
        passed = yield from preflight.run(self._ledger.knowledge, math.inf if context.settings.attended else PATIENCE_S)
        field = self.field = preflight.field
        if not passed or field is None:
            yield from self._failed()
            return None
        context.folder.record("site", **stored_site(field.site))
        if not preflight.unflyable.items() <= self._ledger.unflyable.items():
            context.folder.record("left-out", roads=preflight.unflyable)
        if not (yield from self._has_work()):
            return None
        proposed = context.settings.landing is None and not context.settings.rehearsal
        if proposed and self._accepted != field.landing.approach:
            status = "Look at the proposed landing on the map. Accept it, or start again with --landing."
            yield from self._await("accept-landing", "preflight", status)
            self._accepted = None if self.offered else field.landing.approach
        if not self._telemetry.on_ground or (proposed and self._accepted is None):
            return None
        return field if (yield from self._upload(field)) else None

    def _failed(self) -> Procedure[None]:
        """Before the first flight the operator is still at the keyboard; later, the survey waits for the fix."""
        if self.sortie is None or not self._context.settings.attended:
            raise InputError(f"the pre-flight check failed:\n{failures(self.preflight.checks)}")
        self._say("preflight", "The pre-flight check has failed. It is repeated until it passes.")
        yield from self._autopilot.wait(10)

    def _upload(self, field: Field) -> Procedure[bool]:
        autopilot, telemetry, layout = self._autopilot, self._telemetry, field.layout
        self._say("preflight", "Putting the mission on board.")
        self._context.folder.record(
            "mission",
            head=stored_items(layout.head),
            slot_size=layout.slot_size,
            home=stored_items(layout.head[:1])[0],
            boot=autopilot.parameters.get("STAT_BOOTCNT"),
            vehicle=autopilot.channel.vehicle.system,
        )
        try:
            yield from autopilot.write(0, layout.mission(), layout.total, whole=True)
        except TransferFailed as error:
            self.preflight.add(check("Mission", [f"{error}; it takes a board with room for 308"], [], ""))
            yield from self._failed()
            return False
        self.preflight.add(check("Mission", [], [], f"{layout.total} items on board and read back"))
        # After a landing, arming is refused until the mode has left AUTO and the mission is back at its start.
        yield from autopilot.insist(
            lambda: autopilot.set_mode("FBWA"), lambda: telemetry.mode not in ("AUTO", "RTL") or telemetry.armed, 10
        )
        if telemetry.on_ground:
            autopilot.set_current(1)
        return (
            yield from autopilot.insist(
                lambda: autopilot.set_current(1), lambda: (telemetry.seq or 0) <= 1 or telemetry.armed, 10
            )
        )

    def _launch(self) -> Procedure[Sortie | None]:
        context, autopilot, telemetry = self._context, self._autopilot, self._telemetry
        if (field := (yield from self._get_ready())) is None:
            return None
        helm, number = Helm(context, field, field.layout.mission()), self._ledger.sorties + 1
        setup = self._setup()
        if not (yield from self._await_launch()):
            return None
        if telemetry.armed:
            context.folder.record("launch", sortie=number, uptime_s=telemetry.uptime_s)
        elif not (yield from self._while_heard(self._check_and_arm(field, helm, setup, number))):
            return None
        armed_s = autopilot.now_s
        self._say("launching", "Armed. Switch to AUTO to take off.")
        while telemetry.armed and telemetry.mode != "AUTO":
            yield
        context.notices.add(f"Sortie {number} is launched.")
        return Sortie(
            context, field, helm, Energy(field.handling.profile, autopilot.now_s - armed_s, self._percent_per_s)
        )

    def _while_heard(self, launch: Procedure[bool]) -> Procedure[bool]:
        """An order to launch must not outlive the link: when that comes back, the crew may be at the propeller."""
        try:
            while not self._autopilot.is_silent:
                next(launch)
                yield
        except StopIteration as end:
            return bool(end.value)
        launch.close()
        self._context.notices.add("The link was lost, so the launch is called off.", "critical")
        return False

    def _check_and_arm(self, field: Field, helm: Helm, setup: object, number: int) -> Procedure[bool]:
        context, autopilot = self._context, self._autopilot
        self._say("launching", "Checking once more before arming.")
        yield from autopilot.fetch_parameters(name for name in WANTED if autopilot.parameters.get(name) is not None)
        changed = yield from helm.onboard.audit()
        site = yield from read_site(autopilot, context.settings, field.site.home, field.site.home_alt_m)
        if changed or site.fence != field.site.fence or setup != self._setup() or not self.preflight.ready_to_arm():
            context.notices.add("Something on the aircraft has changed, so it was not launched.", "warning")
            return False
        context.folder.record("launch", sortie=number, uptime_s=self._telemetry.uptime_s)
        return (yield from self._arm())

    def _setup(self) -> object:
        """What the checks rested on."""
        return self._telemetry.reboots, [self._autopilot.parameters.get(name) for name in WANTED]

    def _await_launch(self) -> Procedure[bool]:
        """Until the operator says launch, or arms from the transmitter."""
        autopilot, telemetry = self._autopilot, self._telemetry
        give_up_s = autopilot.now_s + (math.inf if self._context.settings.attended else PATIENCE_S)
        was_offered, reboots, version = False, telemetry.reboots, self._ledger.version
        while not telemetry.armed and not (was_offered and self.offered is None):
            if telemetry.reboots != reboots or (version != self._ledger.version and not (yield from self._has_work())):
                return False
            version, was_offered = self._ledger.version, self.preflight.ready_to_arm()
            if was_offered:
                self.phase, self.status, self.offered = "ready", "Ready. Clear the propeller, and launch.", "launch"
            elif autopilot.now_s > give_up_s:
                yield from self._failed()
            else:
                self._say("preflight", "Waiting for the aircraft to be ready to arm.")
            end_s = autopilot.now_s + 1
            while autopilot.now_s < end_s and not (was_offered and self.offered is None):
                yield
        return True

    def _arm(self) -> Procedure[bool]:
        autopilot, telemetry = self._autopilot, self._telemetry
        self._say("launching", "Arming. Stand clear.")
        in_auto = yield from autopilot.insist(lambda: autopilot.set_mode("AUTO"), lambda: telemetry.mode == "AUTO", 5)
        arm = mavlink.MAV_CMD_COMPONENT_ARM_DISARM
        if in_auto and (
            yield from autopilot.insist(lambda: autopilot.command(arm, 1), lambda: telemetry.armed, _ARMING_S)
        ):
            return True
        text = f"The autopilot did not arm. {'; '.join(self.preflight.complaints)}".strip()
        self._context.notices.add(text, "critical")
        self.preflight.add(check("Arming", [text], [], ""))
        if not self._context.settings.attended:
            yield from self._failed()
        return False

    def _fly(self, sortie: Sortie) -> Procedure[None]:
        self.sortie, self.offered, self.is_asking = sortie, None, False
        self.phase, version = "surveying", self._ledger.version
        while not self._telemetry.on_ground:
            sortie.tick()
            yield
        sortie.tick()
        self._has_flown, self._percent_per_s = True, sortie.energy.percent_per_s
        self._context.sightings.watch({})
        self._say("preflight", "The aircraft is down.")
        sortie.helm.note("landed", left_percent=round(sortie.energy.left_percent, 1))
        self._context.notices.add(f"Landed with {sortie.energy.left_percent:.0f}% left.")
        self._fruitless_sorties = self._fruitless_sorties + 1 if version == self._ledger.version else 0
        if self._fruitless_sorties >= _MOST_FRUITLESS_SORTIES and not self._context.settings.attended:
            raise Stuck(f"{self._fruitless_sorties} sorties in a row have found out nothing")

    @property
    def is_flying(self) -> bool:
        return self.phase == "surveying"
