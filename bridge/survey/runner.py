"""The shell round the survey's core: it owns the link, the wall clock and the threads, and is the console's Desk."""

import contextlib
import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor

from bridge.link.link import Link
from bridge.route.profile import Profile
from bridge.survey import display
from bridge.survey.course import hoped_knowledge, unseen_cells
from bridge.survey.folder import SurveyFolder
from bridge.survey.forecast import Forecaster
from bridge.survey.orders import Order, Receipt
from bridge.survey.outcome import out_of_reach
from bridge.survey.settings import FlightSettings
from bridge.survey.survey import Survey
from bridge.survey.views import Findings, Forecast, Limits, Line, Snapshot
from planner.errors import InputError
from planner.network import Network

_POLL_S = 0.01
_SILENT_S = 3.0
_RESULT_EVERY_S = 0.3
_FORECAST_EVERY_S = 10.0
FIRST_CONTACT_S = 30.0
_ABANDONED_S = 120.0


class Runner:
    def __init__(self, survey: Survey, link: Link, forecasts: ThreadPoolExecutor) -> None:
        self.survey, self._link, self._forecasts = survey, link, forecasts
        self._lock = threading.RLock()
        self._findings: Findings | None = None
        self._forecast: Forecast | None = None
        self._forecasting: Future[None] | None = None
        self._forecast_wall_s = self._result_wall_s = -math.inf
        self._forecaster: Forecaster | None = None
        self._written: object = None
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
                    self._keep_launch_forecast()
                    if each_tick(survey):
                        return
                    if wall_s - self._result_wall_s > _RESULT_EVERY_S:
                        self._write_result()
        finally:
            with self._lock:
                self._write_result()

    def network(self) -> Network:
        return self.survey.ledger.network

    def profile(self) -> Profile:
        field = self.survey.operations.field if self.survey.operations else None
        return field.handling.profile if field else self.survey.settings.profile

    def limits(self) -> Limits:
        with self._lock:
            return display.limits(self.survey)

    def snapshot(self) -> Snapshot:
        with self._lock:
            self._refresh_forecast()
            return display.snapshot(self.survey, time.monotonic(), self._forecast, self._link.trouble)

    def findings(self) -> Findings:
        with self._lock:
            if self._findings is None or self._findings.version != self.survey.ledger.version:
                self._findings = display.findings(self.survey.ledger)
            return self._findings

    def track(self, since: int = 0) -> Line:
        return self.survey.track[since:]

    def submit(self, order: Order) -> Receipt:
        with self._lock:
            return self.survey.submit(order)

    def _write_result(self) -> None:
        """The journal holds everything, so a result that cannot be written now loses nothing."""
        ledger = self.survey.ledger
        state = (ledger.version, ledger.finished, ledger.sorties)
        if state != self._written:
            self._result_wall_s = time.monotonic()
            with contextlib.suppress(OSError):
                self.survey.folder.write_result()
                self._written = state

    def _notice_silence(self, wall_s: float, began_s: float) -> None:
        survey, trouble = self.survey, self._link.trouble
        if survey.autopilot is None:
            # With the aircraft in the air, the operator will want us to keep listening.
            if wall_s - began_s > FIRST_CONTACT_S and not (survey.ledger.in_flight and survey.settings.attended):
                raise InputError(no_contact(trouble))
            return
        silent_s = wall_s - max(survey.autopilot.telemetry.heard_wall_s, began_s)
        if silent_s > _ABANDONED_S and not survey.settings.attended:
            raise ConnectionError(f"the aircraft has been silent for {_ABANDONED_S:.0f} s")
        if (silent_s > _SILENT_S) != self._was_silent:
            self._was_silent = not self._was_silent
            lost = f"The link is lost{f' ({trouble})' if trouble else ''}. {on_its_own(survey)}"
            survey.notices.add(*((lost, "critical") if self._was_silent else ("The link is back.", "info")))

    def _keep_launch_forecast(self) -> None:
        operations = self.survey.operations
        forecaster = operations.preflight.forecaster if operations and operations.phase == "ready" else None
        if forecaster is None or forecaster is self._forecaster:
            return
        (minutes, sorties), unreached = forecaster.at_launch, out_of_reach(self.survey.ledger)
        self._forecaster, self._forecast = (
            forecaster,
            Forecast(minutes=minutes, sorties=sorties, out_of_reach=unreached),
        )
        self.survey.notices.add(display.forecast_text(self._forecast, self.survey.ledger.network))

    def _refresh_forecast(self) -> None:
        survey, sortie, wall_s = self.survey, self.survey.sortie, time.monotonic()
        if survey.ledger.finished:
            self._forecast = Forecast(minutes=0, sorties=0, out_of_reach=out_of_reach(survey.ledger))
        busy = self._forecasting is not None and not self._forecasting.done()
        if sortie is None or busy or wall_s - self._forecast_wall_s < _FORECAST_EVERY_S or not survey.sightings.frames:
            return
        self._forecast_wall_s, unreached = wall_s, out_of_reach(survey.ledger)
        known, _ = hoped_knowledge(survey.ledger, unseen_cells(survey.ledger, survey.sightings))
        forecaster = self._forecaster or Forecaster(survey.strategy, sortie.field)
        here, usable_s = survey.sightings.frames[-1].pose[:2], sortie.energy.usable_s

        def forecast() -> None:
            minutes, sorties = forecaster.outlook(known, here, usable_s)
            self._forecast = Forecast(minutes=minutes, sorties=sorties, out_of_reach=unreached)

        self._forecasting = self._forecasts.submit(forecast)


def no_contact(trouble: str) -> str:
    cause = trouble or "check the address or port, the baud rate, and that the aircraft is powered"
    return f"no autopilot was heard in {FIRST_CONTACT_S:.0f} s: {cause}"


def on_its_own(survey: Survey) -> str:
    """What the aircraft will do with no further word from us."""
    sortie = survey.sortie
    if sortie is None:
        telemetry = survey.autopilot.telemetry if survey.autopilot else None
        if telemetry and telemetry.on_ground and survey.operations and survey.operations.phase != "launching":
            return "The aircraft is on the ground, disarmed."
        flying = survey.ledger.in_flight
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
def running(folder: SurveyFolder, settings: FlightSettings, link: Link) -> Iterator[Runner]:
    planning, forecasts = ThreadPoolExecutor(1, "planning"), ThreadPoolExecutor(1, "forecast")
    try:
        yield Runner(Survey(folder, settings, link.us, link.send, planning), link, forecasts)
    finally:
        for pool in (planning, forecasts):
            pool.shutdown(wait=False, cancel_futures=True)
