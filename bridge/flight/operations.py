"""A day's flying: connect, get ready, launch, fly, land, change the battery, and again until nothing is left.

Each stage is a procedure that ends in an outcome, and `states.STAGES` says which stage follows.
"""

import math
from collections.abc import Callable
from concurrent.futures import Executor

from bridge.coverage.position import PositionWatch
from bridge.flight import ground
from bridge.flight.alerts import Alert
from bridge.flight.area import FlightArea
from bridge.flight.checks import check, position_check
from bridge.flight.course import Course
from bridge.flight.energy import Energy
from bridge.flight.helm import Helm
from bridge.flight.jobs import in_background
from bridge.flight.logbook import Logbook, Progress
from bridge.flight.lookout import Lookout
from bridge.flight.ports import Assignment, Outlets
from bridge.flight.preflight import PATIENCE_S, Preflight, failures
from bridge.flight.rejoin import rejoin
from bridge.flight.settings import FlightSettings
from bridge.flight.site import read_site
from bridge.flight.sortie import Sortie
from bridge.flight.sortie_log import SortieLog
from bridge.flight.states import STAGES, Action, Stage, StageEnd
from bridge.flight.work import has_work
from bridge.journal import events
from bridge.journal.file import NotStored
from bridge.link.autopilot import Autopilot, Procedure
from bridge.link.items import Item
from bridge.link.parameters import WANTED
from bridge.link.transfer import TransferFailed
from bridge.mission.layout import Layout
from planner.errors import InputError, Stuck
from planner.strategies import make_strategy

_MOST_FRUITLESS_SORTIES = 3


class Operations:
    def __init__(
        self,
        autopilot: Autopilot,
        settings: FlightSettings,
        assignment: Assignment,
        logbook: Logbook,
        position: PositionWatch,
        outlets: Outlets,
        planner: Executor,
    ) -> None:
        """`planner` has one worker, so that its jobs never overlap."""
        self._autopilot, self._telemetry, self._settings = autopilot, autopilot.telemetry, settings
        self._assignment, self._logbook, self._position, self._planner = assignment, logbook, position, planner
        self._outlets, self._journal, self._tell = outlets, outlets.journal, outlets.tell
        self._log, self._prepare = SortieLog(autopilot.telemetry, logbook, outlets), settings.prepare
        self.strategy = make_strategy(settings.strategy)
        self.preflight = Preflight(autopilot, settings, self.strategy, planner)
        self.stage = Stage.LISTENING
        self.offered: Action | None = None
        """The one instruction that we wait for on the ground."""
        self.trouble = ""
        self.area: FlightArea | None = None
        self.sortie: Sortie | None = None
        """The latest; it is under way while the stage is FLYING."""
        self._accepted: tuple[Item, ...] | None = None
        self._setup = ground.setup(autopilot)
        self._vetted: object = None
        self._work: tuple[object, bool] = (None, False)
        self._fruitless_sorties = 0

    def take(self) -> None:
        """The operator has given the instruction that was offered."""
        self.offered = None

    def run(self) -> Procedure[None]:
        procedures: dict[Stage, Callable[[], Procedure[StageEnd]]] = {
            Stage.LISTENING: self._listen,
            Stage.REJOINING: self._rejoin,
            Stage.IDLE: self._idle,
            Stage.CHANGING_BATTERY: self._change_battery,
            Stage.CHECKING: self._check,
            Stage.UNFIT: self._stay_unfit,
            Stage.REVIEWING_LANDING: self._review_landing,
            Stage.UPLOADING: self._upload,
            Stage.NOT_READY: self._await_readiness,
            Stage.READY: self._await_launch,
            Stage.RECHECKING: lambda: self._while_heard(self._recheck()),
            Stage.ARMING: lambda: self._while_heard(self._arm()),
            Stage.ARMED: self._await_auto,
            Stage.FLYING: self._fly,
            Stage.HELD_UP: self._pause,
        }
        while True:
            try:
                outcome = yield from procedures[self.stage]()
            except (NotStored, TransferFailed) as error:
                if not self._settings.attended and not self._telemetry.armed:
                    raise InputError(str(error)) from error
                outcome, self.trouble = StageEnd.TROUBLE, str(error)
            self.stage, self.offered = STAGES[self.stage][outcome], None
            if self.stage is Stage.LISTENING:
                yield  # Stages that end at once must not go round without hearing the aircraft.

    def vet_roads(self) -> None:
        """Leave out what the area rules out. Call it whenever the network may have gained a road."""
        network = self._assignment.network
        if self.area is None or self._vetted == (self.area, network):
            return
        self._vetted = (self.area, network)
        unflyable = self.area.unflyable(network)
        if news := {road: why for road, why in unflyable.items() if not self._assignment.is_ruled_out(road)}:
            self._journal.keep(events.RoadsLeftOut(roads=news))

    @property
    def _is_spare(self) -> bool:
        """The aircraft that we hear is not the one that was in flight."""
        logbook, system = self._logbook, self._autopilot.channel.vehicle.system
        return logbook.in_flight and logbook.mission is not None and logbook.mission.vehicle != system

    @property
    def _ready_area(self) -> FlightArea:
        assert self.area is not None  # The stages that ask come after CHECKING or REJOINING.
        return self.area

    def _has_work(self) -> bool:
        if self._work[0] != (state := (self._assignment.version, self.area)):
            self._work = (state, has_work(self._assignment, self.area))
        return self._work[1]

    def _listen(self) -> Procedure[StageEnd]:
        autopilot, telemetry, mission = self._autopilot, self._telemetry, self._logbook.mission
        yield from autopilot.first_reports()
        if self._prepare:
            yield from self._prepare(autopilot)
            self._prepare = None
        if mission is None or self._is_spare:
            return StageEnd.DONE
        yield from autopilot.next_report()
        if not telemetry.has_reported:
            return StageEnd.CHANGED
        if telemetry.armed or (self._logbook.in_flight and telemetry.is_moving):
            return StageEnd.FOUND_ARMED
        if self._logbook.in_flight:
            self._log.close(None, has_flown=Layout(mission.head, mission.slot_size).is_landing(telemetry.seq or 0))
        return StageEnd.DONE

    def _rejoin(self) -> Procedure[StageEnd]:
        autopilot, mission, network = self._autopilot, self._logbook.mission, self._assignment.network
        assert mission is not None
        self._log.found_armed(mission.uptime_s)
        yield from autopilot.fetch_parameters(WANTED)
        home = (mission.home.lon_e7 / 1e7, mission.home.lat_e7 / 1e7)
        site = yield from read_site(autopilot, self._settings, home, mission.home.alt_m)

        def survey_site() -> FlightArea:
            area = FlightArea(network, site, self._settings, Layout(mission.head, mission.slot_size))
            area.unflyable(network)  # It is slow the first time.
            return area

        self.area = yield from in_background(self._planner, survey_site)
        self._journal.keep(site.event())
        self.vet_roads()
        helm = self._new_helm()
        self._begin_sortie(helm, (yield from rejoin(autopilot, helm, self._logbook, mission)))
        return StageEnd.DONE

    def _idle(self) -> Procedure[StageEnd]:
        """A finished survey opens again if the pilot undoes a verdict or adds a victim."""
        while not self._has_work():
            if not self._logbook.finished:
                self._log.close(None)
                self._journal.keep(events.Finished())
            yield
        if self._logbook.finished:
            self._journal.keep(events.Reopened())
        return StageEnd.DONE

    def _await(self, action: Action) -> Procedure[bool]:
        """False if the aircraft is armed first, or nothing is left to fly."""
        self.offered = action
        while self.offered and not self._telemetry.armed and self._has_work():
            yield
        return self.offered is None

    def _change_battery(self) -> Procedure[StageEnd]:
        if self._logbook.progress is Progress.BATTERY_FRESH:
            return StageEnd.DONE
        if self._is_spare and self._logbook.mission:
            self._tell(Alert.SPARE_AIRCRAFT, flying=self._logbook.mission.vehicle)
        self._tell(Alert.BATTERY_WANTED)
        if not (yield from self._await("fresh-battery")):
            while self._is_spare and self._telemetry.armed:
                yield
            return StageEnd.CHANGED
        self._log.close(None)
        yield from ground.reset_gauge(self._autopilot)
        self._journal.write(events.BatteryChanged())
        return StageEnd.DONE

    def _check(self) -> Procedure[StageEnd]:
        patience_s = math.inf if self._settings.attended else PATIENCE_S
        passed = yield from self.preflight.run(self._assignment.knowledge, patience_s)
        self.area, self._setup = self.preflight.area, ground.setup(self._autopilot)
        if not passed:
            return StageEnd.FAILED
        self._journal.write(self._ready_area.site.event())
        self.vet_roads()
        return StageEnd.DONE if self._has_work() else StageEnd.CHANGED

    def _stay_unfit(self) -> Procedure[StageEnd]:
        """Before the first flight the operator is still at the keyboard; later, the survey waits for the fix."""
        if not self._settings.attended or self.sortie is None:
            raise InputError(f"the pre-flight check failed:\n{failures(self.preflight.checks)}")
        yield from self._autopilot.wait(10)
        return StageEnd.DONE

    def _review_landing(self) -> Procedure[StageEnd]:
        approach = self._ready_area.landing.approach
        if self._settings.asks_about_landing and self._accepted != approach:
            self._tell(Alert.LANDING_PROPOSED)
            if not (yield from self._await("accept-landing")):
                return StageEnd.CHANGED
            self._accepted = approach
        return StageEnd.DONE if self._telemetry.on_ground else StageEnd.CHANGED

    def _upload(self) -> Procedure[StageEnd]:
        autopilot, layout = self._autopilot, self._ready_area.layout
        self._journal.write(
            events.MissionSent(
                head=layout.head,
                slot_size=layout.slot_size,
                home=layout.head[0],
                boot=autopilot.parameters.get("STAT_BOOTCNT"),
                vehicle=autopilot.channel.vehicle.system,
                uptime_s=self._telemetry.uptime_s,
            )
        )
        try:
            yield from autopilot.write(0, layout.mission(), layout.total, whole=True)
        except TransferFailed as error:
            self.preflight.add(check("Mission", [f"{error}; it takes a board with room for 308"], [], ""))
            return StageEnd.FAILED
        self.preflight.add(check("Mission", [], [], f"{layout.total} items on board and read back"))
        return StageEnd.DONE if (yield from ground.rewind_mission(autopilot)) else StageEnd.CHANGED

    def _is_ready(self) -> bool:
        self.preflight.add(position_check(self._position.quality))
        return self.preflight.ready_to_arm()

    def _interruption(self) -> StageEnd | None:
        """Of the wait for the launch."""
        site = self._ready_area.site
        if self._telemetry.armed:
            return StageEnd.FOUND_ARMED
        if self._telemetry.reboots != self._setup[0] or not self._has_work():
            return StageEnd.CHANGED
        if site.as_it_stands(self._telemetry).is_like(site, self._settings.asks_about_landing):
            return None
        self._tell(Alert.AIRCRAFT_MOVED)
        return StageEnd.CHANGED

    def _await_readiness(self) -> Procedure[StageEnd]:
        give_up_s = self._autopilot.now_s + (math.inf if self._settings.attended else PATIENCE_S)
        while not (interruption := self._interruption()) and not self._is_ready():
            if self._autopilot.now_s > give_up_s:
                return StageEnd.FAILED
            yield from self._autopilot.wait(1)
        return interruption or StageEnd.DONE

    def _await_launch(self) -> Procedure[StageEnd]:
        """Until the operator says launch, or arms from the transmitter."""
        self.offered = "launch"
        while not (interruption := self._interruption()) and self.offered:
            if not self._is_ready():
                return StageEnd.FAILED
            end_s = self._autopilot.now_s + 1
            while self._autopilot.now_s < end_s and self.offered:
                yield
        return interruption or StageEnd.DONE

    def _while_heard(self, launch: Procedure[StageEnd]) -> Procedure[StageEnd]:
        """An order to launch must not outlive the link: when that comes back, the crew may be at the propeller."""
        try:
            while not self._autopilot.is_silent:
                next(launch)
                yield
        except StopIteration as end:
            return StageEnd(end.value)
        launch.close()
        self._tell(Alert.LINK_LOST_AT_LAUNCH)
        return StageEnd.CHANGED

    def _recheck(self) -> Procedure[StageEnd]:
        autopilot, site = self._autopilot, self._ready_area.site
        yield from autopilot.fetch_parameters(name for name in WANTED if autopilot.parameters.get(name) is not None)
        difference = yield from self._new_helm().onboard.audit()
        now = yield from read_site(autopilot, self._settings, site.home, site.home_alt_m)
        is_same = now.as_it_stands(self._telemetry).is_like(site, self._settings.asks_about_landing)
        if difference or not is_same or self._setup != ground.setup(autopilot) or not self._is_ready():
            self._tell(Alert.SETUP_CHANGED)
            return StageEnd.CHANGED
        return StageEnd.DONE

    def _arm(self) -> Procedure[StageEnd]:
        self._journal.write(events.ArmingBegun(uptime_s=self._telemetry.uptime_s))
        if (yield from ground.arm(self._autopilot)):
            return StageEnd.DONE
        complaints = "; ".join(self.preflight.complaints)
        self._tell(Alert.NOT_ARMED, complaints=complaints)
        self.preflight.add(check("Arming", [f"The autopilot did not arm. {complaints}".strip()], [], ""))
        if self._settings.attended:
            return StageEnd.CHANGED
        self._log.close(None)
        return StageEnd.FAILED

    def _await_auto(self) -> Procedure[StageEnd]:
        telemetry, helm, armed_s = self._telemetry, self._new_helm(), self._autopilot.now_s
        self._log.found_armed(telemetry.uptime_s)
        while telemetry.armed and telemetry.mode != "AUTO":
            self._log.watch_for_take_off()
            yield
        if not telemetry.armed:
            return StageEnd.CHANGED
        self._begin_sortie(helm, self._autopilot.now_s - armed_s)
        return StageEnd.DONE

    def _new_helm(self) -> Helm:
        area, first_leg = self._ready_area, self._logbook.next_leg
        return Helm(self._autopilot, area, self._outlets, lambda: self._assignment.look, first_leg)

    def _begin_sortie(self, helm: Helm, flown_s: float) -> None:
        energy = Energy(helm.area.handling.profile, flown_s, self.sortie.energy.percent_per_s if self.sortie else None)
        lookout = Lookout(self._telemetry, helm, energy, self._position, self._tell)
        course = Course(self._assignment, helm.area, self.strategy, self._planner, self._journal)
        self.sortie = Sortie(self._autopilot, helm, lookout, course, self._outlets, self._logbook.intent)

    def _fly(self) -> Procedure[StageEnd]:
        sortie, version = self.sortie, self._assignment.version
        assert sortie is not None
        while not self._telemetry.on_ground:
            self._log.watch_for_take_off()
            sortie.tick()
            yield
        sortie.tick()
        self._log.close(sortie.energy.left_percent, has_flown=sortie.helm.is_landing)
        self._fruitless_sorties = self._fruitless_sorties + 1 if version == self._assignment.version else 0
        if self._fruitless_sorties >= _MOST_FRUITLESS_SORTIES and not self._settings.attended:
            raise Stuck(f"{self._fruitless_sorties} sorties in a row have found out nothing")
        return StageEnd.DONE

    def _pause(self) -> Procedure[StageEnd]:
        self._tell(Alert.HELD_UP, cause=self.trouble)
        end_wall_s = self._autopilot.wall_s + 3  # The vehicle's clock may be what we lack.
        while self._autopilot.wall_s < end_wall_s:
            yield
        return StageEnd.DONE
