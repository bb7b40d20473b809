"""Keeps `result.json` and the console's findings current, without holding up the link or the next verdict."""

import copy
import json
import threading
from concurrent.futures import Executor, Future
from dataclasses import replace

import numpy as np

from bridge.findings.ledger import Ledger
from bridge.findings.outcome import VictimView, victim_views
from bridge.flight.logbook import Logbook
from bridge.survey.folder import RESULT, SurveyFolder, result
from bridge.survey.orders import LatLon
from bridge.survey.views import Findings, Line, VerdictView
from planner.cutting import relevant_roads
from planner.geometry import points_along, stations_m

_RESULT_EVERY_S = 0.3


def _standing(ledger: Ledger) -> object:
    """What the victims' status rests on. Most verdicts finish no road, and leave this as it was."""
    return ledger.network, ledger.road_verdicts(), ledger.facts().left_out, dict(ledger.doubts)


class Publisher:
    """Its `findings` takes a `Ledger.frozen` copy, so it need not hold the survey's lock."""

    def __init__(self, folder: SurveyFolder, executor: Executor) -> None:
        self._folder, self._executor = folder, executor
        self._lock = threading.Lock()
        self._findings: Findings | None = None
        self._consequences: tuple[object, dict[str, VictimView], list[str]] | None = None
        self._writing: Future[None] | None = None
        self._seen: object = None
        self._written: object = None
        self._due_wall_s: float | None = None
        self.trouble = ""
        """Why `result.json` is out of date, while it is."""

    def cached(self, version: int) -> Findings | None:
        return self._findings if self._findings and self._findings.version == version else None

    def findings(self, ledger: Ledger) -> Findings:
        with self._lock:
            standing = _standing(ledger)
            if self._consequences is None or self._consequences[0] != standing:
                known = ledger.knowledge()
                decided = relevant_roads(replace(known, left_out={})) | known.states.keys()
                irrelevant = [road for road in ledger.network.roads if road not in decided]
                self._consequences = (standing, victim_views(ledger), irrelevant)
            self._findings = _findings(ledger, *self._consequences[1:])
            return self._findings

    def tick(self, wall_s: float) -> None:
        """Call it with the survey's lock held. The write waits a moment, so that a verdict's receipt goes first."""
        ledger, logbook = self._folder.ledger, self._folder.logbook
        if (state := (ledger.version, logbook.finished, logbook.sorties)) != self._seen or self.trouble:
            self._seen, self._due_wall_s = state, self._due_wall_s or wall_s + _RESULT_EVERY_S
        if self._due_wall_s and wall_s >= self._due_wall_s and (self._writing is None or self._writing.done()):
            self._due_wall_s = None
            self._writing = self._executor.submit(self._write, ledger.frozen(), copy.copy(logbook))

    def flush(self) -> None:
        if self._writing is not None:
            self._writing.result()
        self._write(self._folder.ledger, self._folder.logbook)

    def _write(self, ledger: Ledger, logbook: Logbook) -> None:
        if (state := (_standing(ledger), logbook.finished, logbook.sorties)) != self._written or self.trouble:
            draft = self._folder.path / f"{RESULT}.new"
            try:
                draft.write_text(json.dumps(result(ledger, logbook), indent=1) + "\n", encoding="utf-8")
                draft.replace(self._folder.path / RESULT)
                self._written, self.trouble = state, ""
            except OSError as error:
                self.trouble = error.strerror or str(error)


def _findings(ledger: Ledger, victims: dict[str, VictimView], irrelevant: list[str]) -> Findings:
    verdicts = [
        VerdictView(
            **{name: getattr(mark, name) for name in VerdictView.model_fields if name not in ("place", "placed")},
            placed=mark.entered not in ledger.doubts,
            place=LatLon(lon=(mark.place[0] + 180) % 360 - 180, lat=mark.place[1]) if mark.place else None,
        )
        for mark in ledger.marks.values()
    ]
    return Findings(
        version=ledger.version,
        roads={road: finding.verdict for road, finding in ledger.findings.items() if finding.verdict},
        partly_open=[
            _span_line(ledger, road, *span)
            for road, finding in ledger.findings.items()
            if finding.verdict in (None, "unseen")
            for span in finding.passable
        ],
        left_out=ledger.facts().left_out,
        irrelevant=irrelevant,
        victims=victims,
        verdicts=verdicts,
    )


def _span_line(ledger: Ledger, road: str, start: float, end: float) -> Line:
    line = ledger.network.line_xy(road)
    stations = stations_m(line)
    along_m = np.unique(np.clip(stations, start * stations[-1], end * stations[-1]))
    return [(lon, lat) for lon, lat in ledger.network.plane.lonlat_array(points_along(line, along_m)).round(6).tolist()]
