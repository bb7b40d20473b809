"""Keeps the forecast that the pilot sees: made before each launch, and renewed now and then in flight."""

import math
import time
from concurrent.futures import Executor, Future

from bridge.findings.outcome import out_of_reach
from bridge.flight.forecast import Forecaster
from bridge.flight.states import Stage
from bridge.flight.work import hoped_knowledge
from bridge.survey.survey import Survey
from bridge.survey.views import Forecast
from planner.network import Network
from planner.strategies import make_strategy

_EVERY_S = 10.0
_REST = 20
"""A forecast plans the whole survey, so after each it rests this many times as long as it took."""


def forecast_text(forecast: Forecast, network: Network) -> str:
    sorties = "1 sortie" if forecast.sorties == 1 else f"{forecast.sorties} sorties"
    text = f"If every road is open: about {forecast.minutes:.0f} minutes in the air, in {sorties}."
    names = [network.nodes[victim].name or victim for victim in forecast.out_of_reach]
    return f"{text} Out of reach: {', '.join(names)}." if names else text


class Forecasts:
    """Call it with the survey's lock held."""

    def __init__(self, survey: Survey, executor: Executor) -> None:
        self._survey, self._executor = survey, executor
        self._forecast: Forecast | None = None
        self._forecaster: Forecaster | None = None
        self._renewing: Future[None] | None = None
        self._due_wall_s = -math.inf

    def tick(self, wall_s: float) -> None:
        survey, operations = self._survey, self._survey.operations
        forecaster = operations.preflight.forecaster if operations and operations.stage is Stage.READY else None
        if forecaster is not None and forecaster is not self._forecaster:
            (minutes, sorties), self._forecaster = forecaster.at_launch, forecaster
            self._forecast = Forecast(minutes=minutes, sorties=sorties, out_of_reach=out_of_reach(survey.ledger))
            self._due_wall_s = wall_s + 6 * _EVERY_S
            survey.notices.add(forecast_text(self._forecast, survey.ledger.network))

    def forecast(self, wall_s: float) -> Forecast | None:
        """It is renewed only while somebody asks for it."""
        survey = self._survey
        if survey.logbook.finished:
            return Forecast(minutes=0, sorties=0, out_of_reach=self._forecast.out_of_reach if self._forecast else {})
        idle = self._renewing is None or self._renewing.done()
        if idle and wall_s >= self._due_wall_s and (sortie := survey.sortie) and survey.passes.recent:
            forecaster = self._forecaster or Forecaster(make_strategy(survey.settings.strategy), sortie.area)
            known, ledger = hoped_knowledge(survey.backlog), survey.ledger.frozen()
            here, usable_s = survey.passes.recent[-1].pose[:2], sortie.energy.usable_s

            def renew() -> None:
                minutes, sorties = forecaster.ahead(known, here, usable_s)
                self._forecast = Forecast(minutes=minutes, sorties=sorties, out_of_reach=out_of_reach(ledger))
                self._due_wall_s = wall_s + max(_EVERY_S, _REST * (time.monotonic() - wall_s))

            self._due_wall_s, self._renewing = wall_s + _EVERY_S, self._executor.submit(renew)
        return self._forecast
