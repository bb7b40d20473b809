"""The survey's core. Messages, orders and the time go in; messages and journal records come out. It has no sockets."""

import math
from concurrent.futures import Executor
from dataclasses import asdict

from bridge.flight.terrain_server import TerrainServer
from bridge.link.autopilot import Autopilot, Procedure
from bridge.link.finder import Finder
from bridge.link.messages import Address, Message, Send, heartbeat, mavlink
from bridge.route.camera import Pose
from bridge.survey.context import Context, Notices
from bridge.survey.folder import SurveyFolder
from bridge.survey.journal import NotStored
from bridge.survey.operations import Operations
from bridge.survey.orders import (
    Action,
    Correction,
    GroundReport,
    Instruction,
    LookAgain,
    NewVictim,
    Order,
    Receipt,
    Refused,
    Undo,
    Verdict,
    VideoGap,
)
from bridge.survey.settings import FlightSettings
from bridge.survey.sightings import Sightings
from bridge.survey.sortie import Intent, Sortie
from bridge.survey.verdicts import Clerk
from planner.errors import InputError
from planner.geometry import LonLat
from planner.strategies import make_strategy

_INTENTS: dict[Action, Intent] = {"hold": "hold", "resume": "survey", "return": "return"}
_TRACK_EVERY_S = 1.0


class Survey:
    def __init__(
        self, folder: SurveyFolder, settings: FlightSettings, us: Address, send: Send, executor: Executor
    ) -> None:
        self.folder, self.ledger, self.settings = folder, folder.ledger, settings
        self._us, self._send, self._executor = us, send, executor
        self.strategy = make_strategy(settings.strategy)
        self._check_kind()
        self._run = self.ledger.run.get("number", 0) + 1
        if not self.ledger.finished:  # A finished one stays as it is unless an aircraft answers.
            self._begin_run()
        self.notices = Notices()
        self.sightings = Sightings(self.ledger, settings.profile.camera, self._run)
        self.track: list[LonLat] = []
        self.autopilot: Autopilot | None = None
        self.operations: Operations | None = None
        self._clerk = Clerk(folder, self.sightings)
        flying = self.ledger.mission.vehicle if self.ledger.mission and self.ledger.in_flight else None
        self._finder = Finder(settings.vehicle or flying)
        self._terrain = TerrainServer(settings.terrain, send) if settings.terrain else None
        self._day: Procedure[None] | None = None
        self._beat_wall_s = self._tracked_s = -math.inf

    @property
    def sortie(self) -> Sortie | None:
        """The flight under way."""
        return self.operations.sortie if self.operations and self.operations.is_flying else None

    def receive(self, message: Message, wall_s: float) -> None:
        if self.autopilot is None:
            self._finder.receive(message, wall_s)
            return
        self.autopilot.receive(message, wall_s)
        if self._terrain and message.get_type() == "TERRAIN_REQUEST" and self.autopilot.channel.vehicle.sent(message):
            self._terrain.request(message)

    def tick(self, wall_s: float) -> None:
        """Call it after each batch of messages, and several times a second when there are none."""
        if self.autopilot is None or self._day is None:
            self._look_for_aircraft(wall_s)
            return
        self.autopilot.tick(wall_s)
        self._take_in(self.autopilot)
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

    def submit(self, order: Order) -> Receipt:
        if isinstance(order, Instruction):
            return self._instruct(order.action)
        if isinstance(order, VideoGap):
            return self._blank(order)
        if order.id in self.ledger.order_ids:
            return self._clerk.receipt(order.id)
        left_out = len(self.ledger.knowledge().left_out) if isinstance(order, Verdict) and order.kind == "unseen" else 0
        before = self._basis() if isinstance(order, Correction) else None
        try:
            receipt = self._store(order)
        except NotStored as error:
            self.notices.add(f"A verdict was not stored: {error}. Free some space, and give it again.", "critical")
            raise Refused(f"Not stored: {error}. Free some space, and try again.") from error
        match order:
            case Verdict(kind="open" | "restricted"):
                surprising = False
            case Verdict(kind="unseen"):
                surprising = len(self.ledger.knowledge().left_out) != left_out
            case _:
                surprising = before is None or before != self._basis()
        if surprising and self.sortie:
            self.sortie.reconsider()
        return receipt

    def _basis(self) -> object:
        """What a plan rests on; a new note or a mark moved along its road leaves it as it was."""
        known = self.ledger.knowledge()
        return known.states, known.left_out, {road: each.passable for road, each in self.ledger.findings.items()}

    def _store(self, order: Verdict | GroundReport | Undo | Correction | NewVictim | LookAgain) -> Receipt:
        match order:
            case Verdict():
                return self._clerk.verdict(order, self.operations.field if self.operations else None)
            case GroundReport():
                return self._clerk.report(order)
            case Undo():
                return self._clerk.undo(order)
            case Correction():
                return self._clerk.correct(order)
            case NewVictim():
                return self._clerk.add_victim(order)
            case LookAgain():
                return self._clerk.look_again(order)

    def _instruct(self, action: Action) -> Receipt:
        sortie = self.sortie
        if self.operations is None or action not in self.actions():
            veto = sortie.helm.authority.veto() if sortie else None
            raise Refused(
                f"{veto.reason}, so Roadscout will not steer." if veto else f"'{action}' is not possible now."
            )
        if sortie is None:
            self.operations.take()
        else:
            sortie.instruct(_INTENTS[action])
            sortie.helm.note("intent", intent=sortie.intent)
        return Receipt(message=f"Understood: {action.replace('-', ' ')}.")

    def _blank(self, gap: VideoGap) -> Receipt:
        first = self.sightings.frame(gap.since, gap.delay_s)
        self.sightings.blank(first.look if first else gap.since, gap.until)
        if self.sortie:
            self.sortie.video_lost()
        return Receipt(message="That stretch does not count as seen.")

    def _check_kind(self) -> None:
        settings, earlier = self.settings, self.ledger.run
        if earlier and earlier["rehearsal"] != settings.rehearsal and self.ledger.marks:
            kinds = ("a rehearsal", "a real flight") if earlier["rehearsal"] else ("a real survey", "a rehearsal")
            raise InputError(
                f"{self.folder.path} holds {kinds[0]}, which {kinds[1]} must not add to; use another --out"
            )

    def _begin_run(self) -> None:
        settings = self.settings
        try:
            self.folder.record(
                "run",
                number=self._run,
                rehearsal=settings.rehearsal,
                strategy=asdict(settings.strategy),
                profile=settings.profile.model_dump(),
                fence=asdict(settings.fence),
                terrain=settings.terrain_path and str(settings.terrain_path),
            )
        except NotStored as error:
            raise InputError(f"{error}; free some space in {self.folder.path}") from error

    def _look_for_aircraft(self, wall_s: float) -> None:
        if wall_s - self._beat_wall_s >= 1:  # A UDP peer answers only once it has heard us.
            self._beat_wall_s = wall_s
            self._send(heartbeat())
        if vehicle := self._finder.choice(wall_s):
            if self.ledger.run["number"] != self._run:
                self._begin_run()
            self.autopilot = Autopilot(self._us, vehicle, self._send)
            parts = (self.folder, self.settings, self.strategy, self.sightings, self.notices, self._executor)
            self.operations = Operations(Context(self.autopilot, *parts))
            self._day = self.operations.run()

    def _take_in(self, autopilot: Autopilot) -> None:
        telemetry, sortie, plane = autopilot.telemetry, self.sortie, self.ledger.network.plane
        counts = sortie is not None and sortie.helm.loss is None and telemetry.mode == "AUTO"
        while telemetry.new_fixes:
            fix = telemetry.new_fixes.popleft()
            self.sightings.add(fix.time_s, Pose(*plane.xy(fix.place), fix.alt_m, fix.roll, fix.pitch, fix.yaw), counts)
            if sortie and fix.time_s - self._tracked_s >= _TRACK_EVERY_S:
                self._tracked_s = fix.time_s
                self.track.append(fix.place)
        while telemetry.new_texts:
            severity, text = telemetry.new_texts.popleft()
            is_complaint = self.operations is not None and self.operations.preflight.hear(text)
            if severity <= mavlink.MAV_SEVERITY_WARNING and not is_complaint:
                self.notices.add(
                    text, "warning" if severity == mavlink.MAV_SEVERITY_WARNING else "critical", "autopilot"
                )
        if sortie:
            for errand in self.sightings.errands_done():
                sortie.helm.note("looked", errand=errand)
