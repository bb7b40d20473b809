"""Keeps `result.json` and the console's findings current, without holding up the link or the next verdict."""

import copy
import json
import threading
from concurrent.futures import Executor, Future
from dataclasses import replace

import numpy as np

from bridge.findings.blocks import error_m, repeats
from bridge.findings.ledger import Ledger
from bridge.findings.marks import Mark, spans_of
from bridge.findings.outcome import VictimView, victim_views
from bridge.findings.spans import merged, without
from bridge.flight.logbook import Logbook
from bridge.survey.folder import RESULT, SurveyFolder, result
from bridge.survey.orders import LatLon
from bridge.survey.views import AddedVictimView, Candidate, Findings, Line, VerdictView
from planner.cutting import relevant_roads
from planner.geometry import points_along, stations_m

_RESULT_EVERY_S = 0.3
_AS_MARKED = (
    "id",
    "time",
    "kind",
    "source",
    "roads",
    "cause",
    "note",
    "picture",
    "undone",
    "sighted",
    "tapped",
    "entered",
)


def _standing(ledger: Ledger) -> object:
    """What the victims' status rests on. Most verdicts finish no road, and leave this as it was."""
    return ledger.network, ledger.road_verdicts(), ledger.facts().left_out, dict(ledger.doubts)


def _progress(logbook: Logbook) -> tuple[bool, int, bool]:
    return logbook.finished, logbook.sorties, logbook.is_rehearsal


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
        if (state := (ledger.version, *_progress(logbook))) != self._seen or self.trouble:
            self._seen, self._due_wall_s = state, self._due_wall_s or wall_s + _RESULT_EVERY_S
        if self._due_wall_s and wall_s >= self._due_wall_s and (self._writing is None or self._writing.done()):
            self._due_wall_s = None
            self._writing = self._executor.submit(self._write, ledger.frozen(), copy.copy(logbook))

    def flush(self) -> None:
        if self._writing is not None:
            self._writing.result()
        self._write(self._folder.ledger, self._folder.logbook)

    def _write(self, ledger: Ledger, logbook: Logbook) -> None:
        if (state := (_standing(ledger), *_progress(logbook))) != self._written or self.trouble:
            draft = self._folder.path / f"{RESULT}.new"
            try:
                draft.write_text(json.dumps(result(ledger, logbook), indent=1) + "\n", encoding="utf-8")
                draft.replace(self._folder.path / RESULT)
                self._written, self.trouble = state, ""
            except OSError as error:
                self.trouble = error.strerror or str(error)


def candidates(ledger: Ledger, mark: Mark) -> list[Candidate]:
    doubt = ledger.doubts.get(mark.entered)
    return [
        Candidate(road=road, lines=[_span_line(ledger, road, *span) for span in merged(mark.spans(road))])
        for road in (doubt.roads if doubt else ())
    ]


def _verdict(ledger: Ledger, mark: Mark, same_as: str | None) -> VerdictView:
    place = None if mark.is_unplaced else mark.place
    return VerdictView(
        **{name: getattr(mark, name) for name in _AS_MARKED},
        place=LatLon(lon=(place[0] + 180) % 360 - 180, lat=place[1]) if place else None,
        error_m=error_m(mark, ledger.network) if place else None,
        placed=mark.entered not in ledger.doubts,
        candidates=candidates(ledger, mark),
        same_as=same_as,
    )


def _findings(ledger: Ledger, victims: dict[str, VictimView], irrelevant: list[str]) -> Findings:
    same = repeats(ledger)
    added = [
        AddedVictimView(id=key, time=each.event.time, name=each.event.name, entered=each.entered, undone=each.undone)
        for key, each in ledger.added.items()
    ]
    return Findings(
        version=ledger.version,
        roads={road: finding.verdict for road, finding in ledger.findings.items() if finding.verdict},
        partly_open=[
            _span_line(ledger, road, *span)
            for road, finding in ledger.findings.items()
            if finding.verdict in (None, "unseen")
            for span in without(finding.passable, spans_of(finding.marks, road, "blocked"))
        ],
        left_out=ledger.facts().left_out,
        irrelevant=irrelevant,
        victims=victims,
        verdicts=[_verdict(ledger, mark, same.get(mark.id)) for mark in ledger.marks.values()],
        added=added,
    )


def _span_line(ledger: Ledger, road: str, start: float, end: float) -> Line:
    line = ledger.network.line_xy(road)
    stations = stations_m(line)
    along_m = np.unique(np.clip(stations, start * stations[-1], end * stations[-1]))
    return [(lon, lat) for lon, lat in ledger.network.plane.lonlat_array(points_along(line, along_m)).round(6).tolist()]
