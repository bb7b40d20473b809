"""The survey's core. Messages, orders and the time go in; messages and events come out. It has no sockets."""

import math
from array import array
from concurrent.futures import Executor

import numpy as np

from bridge.coverage.passes import Passes
from bridge.coverage.position import PositionWatch
from bridge.findings.backlog import Backlog
from bridge.flight.operations import Operations
from bridge.flight.ports import Outlets
from bridge.flight.settings import FlightSettings
from bridge.flight.sortie import Sortie
from bridge.flight.states import Action, Stage
from bridge.flight.terrain_server import TerrainServer
from bridge.journal.events import GpsJumped, Intent, RunBegun, VehicleKnown
from bridge.journal.file import NotStored
from bridge.link.autopilot import Autopilot, Procedure
from bridge.link.finder import Finder
from bridge.link.messages import Address, Message, Send, heartbeat, mavlink
from bridge.link.telemetry import Fix, Telemetry
from bridge.route.camera import Pose
from bridge.survey import orders
from bridge.survey.calibrator import Calibrator
from bridge.survey.clerk import Clerk
from bridge.survey.drawing import drawing
from bridge.survey.fingerprint import planner_fingerprint
from bridge.survey.folder import SurveyFolder
from bridge.survey.footage import Footage
from bridge.survey.notices import Notices
from bridge.survey.orders import Order, Receipt, Refused, Shot, StoredOrder, Verdict
from bridge.survey.views import Drawing
from bridge.survey.wording import HINDRANCE_WORDS
from planner.errors import InputError
from planner.strategies import make_strategy

_INTENTS: dict[Action, Intent] = {"hold": "hold", "resume": "survey", "return": "return"}
_TRACK_EVERY_S = 1.0
_RETRY_DISK_S = 1.0


class Survey:
    def __init__(
        self, folder: SurveyFolder, settings: FlightSettings, us: Address, send: Send, planner: Executor
    ) -> None:
        self.folder, self.ledger, self.logbook, self.settings = folder, folder.ledger, folder.logbook, settings
        self._journal, self._us, self._send, self._planner = folder.journal, us, send, planner
        make_strategy(settings.strategy)  # Bad settings are refused before anything is written.
        self._check_kind()
        self._run = self.logbook.run.number + 1 if self.logbook.run else 1
        if not self.logbook.finished:  # A finished one stays as it is unless an aircraft answers.
            self._begin_run()
        self.notices = Notices()
        self.passes = Passes(folder.passes, settings.profile.camera, self._run)
        self.backlog = Backlog(self.ledger, self.passes)
        self.position = PositionWatch(self.ledger.network.plane, self.logbook.gps_jump.offset_m)
        self.track = array("d")
        """Longitude, latitude, longitude, and so on."""
        self.autopilot: Autopilot | None = None
        self.operations: Operations | None = None
        self.footage = Footage(lambda: self.ledger.network, self.passes, settings.terrain)
        self.calibrator = Calibrator(self.passes, self.footage)
        self._clerk = Clerk(folder.journal, self.ledger, self.passes, self.backlog, self.footage)
        self._finder = Finder(settings.vehicle, self._flying_system)
        self._terrain = TerrainServer(settings.terrain, send) if settings.terrain else None
        self._day: Procedure[None] | None = None
        self._watching: tuple[Sortie | None, list[str]] = (None, [])
        jump = self.logbook.gps_jump
        self._system, self._uptime_s, self._boot = jump.vehicle, jump.uptime_s, jump.boot
        self._beat_wall_s = self._retried_wall_s = self._tracked_s = -math.inf

    @property
    def sortie(self) -> Sortie | None:
        """The flight under way."""
        return self.operations.sortie if self.operations and self.operations.stage is Stage.FLYING else None

    def receive(self, message: Message, wall_s: float) -> None:
        if self.autopilot and self._is_missing_aircraft(message, self.autopilot.channel.vehicle):
            self.autopilot = self.operations = self._day = None
            self.calibrator.forget()
        if self.autopilot is None:
            self._finder.receive(message, wall_s)
            return
        self.autopilot.receive(message, wall_s)
        if self._terrain and message.get_type() == "TERRAIN_REQUEST" and self.autopilot.channel.vehicle.sent(message):
            self._terrain.request(message)

    def tick(self, wall_s: float) -> None:
        """Call it after each batch of messages, and several times a second when there are none."""
        self._mind_the_disk(wall_s)
        if self.autopilot is None or self._day is None:
            self._look_for_aircraft(wall_s)
            return
        self.autopilot.tick(wall_s)
        self._mind_the_kind(self.autopilot)
        self._forget_an_old_jump(self.autopilot)
        self._take_in(self.autopilot.telemetry)
        if self._terrain and not self.autopilot.is_transferring:
            self._terrain.tick(self.autopilot.now_s)
        next(self._day)

    def actions(self) -> list[Action]:
        if (sortie := self.sortie) is None:
            offered = self.operations.offered if self.operations else None
            unheard = offered == "launch" and self.autopilot is not None and self.autopilot.is_silent
            return [offered] if offered and not unheard else []
        if sortie.helm.loss or sortie.helm.is_landing:
            return [] if sortie.helm.authority.veto() else ["resume", "return"] if sortie.helm.loss else ["resume"]
        return [action for action, intent in _INTENTS.items() if intent != sortie.intent]

    def drawing(self, shot: Shot) -> Drawing:
        return drawing(self.footage.clip(shot), self.ledger, self.backlog, self.passes.watched)

    def submit(self, order: Order) -> Receipt:
        match order:
            case orders.Instruction():
                return self._instruct(order.action)
            case orders.VideoGap():
                if self.sortie:
                    self.sortie.video_lost()
                return self._clerk.video_gap(order)
            case orders.JunctionTap():
                return self.calibrator.take(order)
            case orders.ForgetCalibration():
                return self.calibrator.forget()
        return self._store(self._dated(order))

    def _dated(self, order: StoredOrder) -> StoredOrder:
        """While the aircraft is not heard the look stands still, and the video may not."""
        if not isinstance(order, Verdict) or order.look < self.passes.look or not self.sortie or not self.autopilot:
            return order
        silent_s = min(self.autopilot.wall_s - self.autopilot.telemetry.clock_wall_s, 600)
        return order.model_copy(update={"after_s": max(order.after_s, silent_s)})

    def _store(self, order: StoredOrder) -> Receipt:
        before, is_new = self._basis(order), order.id not in self.ledger.order_ids
        try:
            receipt = self._clerk.store(order)
        except NotStored as error:
            self.notices.add(f"A verdict was not stored: {error}. Free some space, and give it again.", "critical")
            raise Refused(f"Not stored: {error}. Free some space, and try again.") from error
        if is_new and isinstance(order, orders.Undo | orders.Redo):
            self.notices.add(receipt.message, order=order.id)
        if self.operations:
            self.operations.vet_roads()
        if self.sortie and before != self._basis(order):
            if receipt.placed:
                self.sortie.reconsider()
            else:
                self.sortie.reconsider_soon()
        return receipt

    def _basis(self, order: StoredOrder) -> object:
        """What a plan rests on. It counts on roads proving open, and a new note is no news."""
        ledger, known = self.ledger, self.ledger.knowledge()
        if isinstance(order, Verdict) and order.kind != "blocked":
            return {road for road, state in known.states.items() if state == "blocked"}, known.left_out
        passable = {road: each.passable for road, each in ledger.findings.items()}
        return (
            known.network,
            known.states,
            known.left_out,
            passable,
            dict(ledger.revisits),
            sum(map(len, ledger.spent.values())),
        )

    def _instruct(self, action: Action) -> Receipt:
        sortie, understood = self.sortie, f"Understood: {action.replace('-', ' ')}."
        if self.operations is None or self.autopilot is None or action not in self.actions():
            veto = sortie.helm.authority.veto() if sortie else None
            raise Refused(
                f"{veto.reason}, so Roadscout will not steer." if veto else f"'{action}' is not possible now."
            )
        if sortie is None:
            self.operations.take()
        elif hindrance := sortie.instruct(_INTENTS[action]):
            raise Refused(HINDRANCE_WORDS[hindrance])
        elif not self.autopilot.telemetry.is_fresh(self.autopilot.wall_s, 3):
            understood += " The aircraft cannot be told until the link is back."
        elif not (sortie.helm.may_steer or sortie.helm.loss or sortie.helm.is_landing):
            understood += " The aircraft finishes its climb over home first."
        return Receipt(message=understood)

    def _check_kind(self) -> None:
        settings, earlier = self.settings, self.logbook.run
        if earlier and earlier.rehearsal != settings.rehearsal and not self.logbook.simulated:
            self._keep_apart(earlier.rehearsal)

    def _mind_the_kind(self, autopilot: Autopilot) -> None:
        """Whatever the options say, a flight on a simulator is a rehearsal. Only a simulator has this parameter."""
        simulated, before = autopilot.parameters.get("SIM_SPEEDUP") is not None, self.logbook.simulated
        has_read_parameters = simulated or (self.operations is not None and self.operations.area is not None)
        if self.settings.rehearsal or not has_read_parameters or simulated == before:
            return
        if before is not None and self.sortie is None and not autopilot.telemetry.armed:
            self._keep_apart(before)
        if simulated or not (before and self.ledger.marks):  # An aircraft in the air is never abandoned over a label.
            self._journal.keep(VehicleKnown(simulated=simulated))

    def _keep_apart(self, was_rehearsal: bool) -> None:
        if self.ledger.marks:
            kinds = ("a rehearsal", "a real flight") if was_rehearsal else ("a real survey", "a rehearsal")
            raise InputError(
                f"{self.folder.path} holds {kinds[0]}, which {kinds[1]} must not add to; use another --out"
            )

    def _begin_run(self) -> None:
        settings = self.settings
        event = RunBegun(
            number=self._run,
            rehearsal=settings.rehearsal,
            strategy=settings.strategy,
            profile=settings.profile.model_dump(),
            fence=settings.fence,
            terrain=str(settings.terrain_path) if settings.terrain_path else None,
            planner=planner_fingerprint(),
        )
        try:
            self._journal.write(event)
        except NotStored as error:
            raise InputError(f"{error}; free some space in {self.folder.path}") from error

    def _mind_the_disk(self, wall_s: float) -> None:
        if self._journal.trouble and wall_s - self._retried_wall_s >= _RETRY_DISK_S:
            self._retried_wall_s = wall_s
            self._journal.retry()
        self.notices.disk_trouble("the flight's record", self._journal.trouble)
        self.notices.disk_trouble("the passes", self.passes.store.trouble)

    @property
    def _flying_system(self) -> int | None:
        return self.logbook.mission.vehicle if self.logbook.mission and self.logbook.in_flight else None

    def _is_missing_aircraft(self, message: Message, ours: Address) -> bool:
        """The one that was in flight is heard again, and the operator has not yet gone on with a spare."""
        flying = self._flying_system
        if self.settings.vehicle is not None or flying in (None, ours.system) or message.get_type() != "HEARTBEAT":
            return False
        return Address(flying or 0, mavlink.MAV_COMP_ID_AUTOPILOT1).sent(message)

    def _look_for_aircraft(self, wall_s: float) -> None:
        if wall_s - self._beat_wall_s >= 1:  # A UDP peer answers only once it has heard us.
            self._beat_wall_s = wall_s
            self._send(heartbeat())
        if vehicle := self._finder.choice(wall_s):
            if self.logbook.run is None or self.logbook.run.number != self._run:
                self._begin_run()
            self.autopilot, outlets = (
                Autopilot(self._us, vehicle, self._send),
                Outlets(self._journal, self.notices.tell),
            )
            self.operations = Operations(
                self.autopilot, self.settings, self.backlog, self.logbook, self.position, outlets, self._planner
            )
            self._day = self.operations.run()

    def _forget_an_old_jump(self, autopilot: Autopilot) -> None:
        """A jump of the GPS holds for one boot of one aircraft. The count shows a reboot however long ago."""
        telemetry, system = autopilot.telemetry, autopilot.channel.vehicle.system
        boot = autopilot.parameters.get("STAT_BOOTCNT")
        if not telemetry.new_fixes:
            return
        if system != self._system or telemetry.uptime_s < self._uptime_s or (boot and self._boot not in (None, boot)):
            self.position.start_afresh()
        self._system, self._uptime_s, self._boot = system, telemetry.uptime_s, boot or self._boot

    def _take_in(self, telemetry: Telemetry) -> None:
        self._point_the_pilot(telemetry)
        while telemetry.new_fixes:
            self._take_fix(telemetry.new_fixes.popleft(), telemetry.armed)
        self.passes.save()
        if self.position.offset_m != self.logbook.gps_jump.offset_m:
            self._journal.keep(
                GpsJumped(
                    offset_m=self.position.offset_m, vehicle=self._system, uptime_s=self._uptime_s, boot=self._boot
                )
            )
        while telemetry.new_texts:
            severity, text = telemetry.new_texts.popleft()
            is_complaint = self.operations is not None and self.operations.preflight.hear(text)
            if severity <= mavlink.MAV_SEVERITY_WARNING and not is_complaint:
                self.notices.add(
                    text, "warning" if severity == mavlink.MAV_SEVERITY_WARNING else "critical", "autopilot"
                )

    def _point_the_pilot(self, telemetry: Telemetry) -> None:
        """Passes are made over the roads of the running leg, and only while the pilot has nothing to do but watch."""
        sortie, network, (before, _) = self.sortie, self.ledger.network, self._watching
        is_watching = sortie is not None and sortie.helm.loss is None and telemetry.mode == "AUTO"
        roads = [road for road in sortie.helm.roads if road in network.roads] if sortie and is_watching else []
        if sortie is not None and sortie is not before:
            self.passes.begin_watch()
        if (sortie, roads) != self._watching:
            self._watching = (sortie, roads)
            hills = sortie.area.airspace.ground_m if sortie and self.settings.terrain else None
            self.passes.look_at({road: sortie.area.cells(network, road) for road in roads} if sortie else {}, hills)

    def _take_fix(self, fix: Fix, is_armed: bool) -> None:
        sortie, point = self.sortie, self.ledger.network.plane.xy(fix.place)
        ground_m = float(sortie.area.airspace.ground_m(np.array([point]))[0]) if sortie else math.nan
        pose, quality = Pose(*point, fix.alt_m, fix.roll, fix.pitch, fix.yaw), self.position.judge(fix, is_armed)
        self.backlog.take_in(self.passes.add(fix.time_s, pose, None if math.isnan(ground_m) else ground_m, quality))
        if sortie and fix.time_s - self._tracked_s >= _TRACK_EVERY_S:
            self._tracked_s = fix.time_s
            self.track.extend(fix.place)
