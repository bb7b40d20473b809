"""The shell round the survey's core: it owns the link, the wall clock and the threads, and is the console's Desk."""

import contextlib
import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor

from bridge.aircraft.profile import Profile
from bridge.coverage.trail import Trail
from bridge.flight.settings import FlightSettings
from bridge.link.autopilot import SILENT_S
from bridge.link.link import VehicleLink
from bridge.survey import display
from bridge.survey.folder import RESULT, SurveyFolder
from bridge.survey.forecasts import Forecasts
from bridge.survey.orders import Order, Receipt, Shot
from bridge.survey.publisher import Publisher
from bridge.survey.survey import Survey
from bridge.survey.views import CalibrationView, Drawing, Findings, Limits, Line, Snapshot
from bridge.survey.worker import Worker
from planner.errors import InputError, Stuck
from planner.network import Network

_POLL_S = 0.01
FIRST_CONTACT_S = 30.0
_ABANDONED_S = 120.0


class Runner:
    def __init__(self, survey: Survey, link: VehicleLink, publishing: Executor, forecasting: Executor) -> None:
        self.survey, self._link = survey, link
        self._lock = threading.RLock()
        self._publisher, self._forecasts = Publisher(survey.folder, publishing), Forecasts(survey, forecasting)
        self._was_silent = False

    def run(self, each_tick: Callable[[Survey], bool]) -> None:
        """Serve the link until `each_tick` returns True."""
        survey, began_s = self.survey, time.monotonic()
        try:
            while True:
                messages = self._link.receive(_POLL_S)
                wall_s = time.monotonic()
                with self._lock:
                    for message in messages:
                        survey.receive(message, wall_s)
                    survey.tick(wall_s)
                    self._notice_silence(wall_s, began_s)
                    self._forecasts.tick(wall_s)
                    self._publisher.tick(wall_s)
                    survey.notices.disk_trouble(RESULT, self._publisher.trouble)
                    if each_tick(survey):
                        return
        finally:
            self.flush()

    def flush(self) -> None:
        """Bring `result.json` up to date now."""
        with self._lock:
            self._publisher.flush()

    def network(self) -> Network:
        return self.survey.ledger.network

    def profile(self) -> Profile:
        area = self.survey.operations.area if self.survey.operations else None
        return area.handling.profile if area else self.survey.settings.profile

    def limits(self) -> Limits:
        with self._lock:
            return display.limits(self.survey)

    def snapshot(self) -> Snapshot:
        with self._lock:
            wall_s = time.monotonic()
            return display.snapshot(self.survey, wall_s, self._forecasts.forecast(wall_s), self._link.trouble)

    def findings(self) -> Findings:
        with self._lock:
            if cached := self._publisher.cached(self.survey.ledger.version):
                return cached
            ledger = self.survey.ledger.frozen()
        return self._publisher.findings(ledger)

    def track(self, since: int = 0) -> Line:
        with self._lock:
            numbers = self.survey.track[2 * since :]
        return list(zip(numbers[::2], numbers[1::2], strict=True))

    def trail(self, look: int, before_s: float) -> Trail | None:
        with self._lock:
            return self.survey.passes.trail(look, before_s)

    def drawing(self, shot: Shot) -> Drawing:
        with self._lock:
            return self.survey.drawing(shot)

    def calibration(self, delay_s: float, passed_over: tuple[str, ...] = ()) -> CalibrationView:
        with self._lock:
            return self.survey.calibrator.view(delay_s, passed_over)

    def submit(self, order: Order) -> Receipt:
        with self._lock:
            return self.survey.submit(order)

    def _notice_silence(self, wall_s: float, began_s: float) -> None:
        survey, trouble = self.survey, self._link.trouble
        if survey.autopilot is None:
            # With the aircraft in the air, the operator will want us to keep listening.
            in_flight_s = math.inf if survey.settings.attended else _ABANDONED_S
            if wall_s - began_s > (patience_s := in_flight_s if survey.logbook.in_flight else FIRST_CONTACT_S):
                raise InputError(no_contact(trouble, patience_s))
            return
        silent_s = wall_s - max(survey.autopilot.telemetry.heard_wall_s, began_s)
        if silent_s > _ABANDONED_S and not survey.settings.attended:
            raise Stuck(f"the aircraft has been silent for {_ABANDONED_S:.0f} s")
        if (silent_s > SILENT_S) != self._was_silent:
            self._was_silent = not self._was_silent
            lost = f"The link is lost{f' ({trouble})' if trouble else ''}. {on_its_own(survey)}"
            survey.notices.add(*((lost, "critical") if self._was_silent else ("The link is back.", "info")))


def no_contact(trouble: str, waited_s: float = FIRST_CONTACT_S) -> str:
    cause = trouble or "check the address or port, the baud rate, and that the aircraft is powered"
    return f"no autopilot was heard in {waited_s:.0f} s: {cause}"


def on_its_own(survey: Survey) -> str:
    """What the aircraft will do with no further word from us."""
    sortie = survey.sortie
    if sortie is None:
        telemetry = survey.autopilot.telemetry if survey.autopilot else None
        if telemetry and telemetry.on_ground and not survey.logbook.in_flight:
            return "The aircraft is on the ground, disarmed."
        flying = survey.logbook.in_flight
        return (
            "If it is flying, it will finish its leg, hold, come home and land." if flying else "It was not launched."
        )
    if sortie.helm.loss:
        return f"{sortie.helm.loss.reason}, so Roadscout was not steering. The aircraft goes on as it is."
    if sortie.helm.is_landing:
        return "The aircraft is landing."
    if sortie.helm.is_past_hold or (sortie.helm.leg and sortie.helm.leg.purpose == "home"):
        return "The aircraft will fly home and land."
    hold_s = survey.settings.profile.hold_s
    return f"The aircraft will finish the legs on board, hold for {hold_s} s, fly home and land."


@contextlib.contextmanager
def running(folder: SurveyFolder, settings: FlightSettings, link: VehicleLink) -> Iterator[Runner]:
    with Worker("planning") as planning, Worker("publishing") as publishing, Worker("forecasting") as forecasting:
        yield Runner(Survey(folder, settings, link.us, link.send, planning), link, publishing, forecasting)
