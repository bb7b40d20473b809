"""Stored verdicts, and what they add up to on one road."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from bridge.findings.spans import Span, merged, repeated, without
from bridge.journal.events import Stretch, VerdictKind
from planner.geometry import LonLat

_GRAVITY: dict[VerdictKind, int] = {"open": 0, "unseen": 0, "restricted": 1, "blocked": 2}
WHOLE = [(0.0, 1.0)]


class Reading(NamedTuple):
    """What a mark said, and of which roads, from a record of the journal on."""

    record: int
    kind: VerdictKind
    roads: Sequence[str]


@dataclass(frozen=True)
class Mark:
    """A verdict or a ground report, as it stands after corrections."""

    id: str
    time: str
    kind: VerdictKind
    source: Literal["air", "ground", "beforehand"]
    stretches: tuple[Stretch, ...]
    history: tuple[Reading, ...]
    changed: int
    """The record that gave it its present kind and place."""
    place: LonLat | None = None
    cause: str = ""
    note: str = ""
    picture: str | None = None
    undone: bool = False
    sighted: tuple[int, int] | None = None
    """The first and last look at which the pilot may have seen a block that was marked by a key."""
    tapped: bool = False

    @property
    def entered(self) -> int:
        """Its place among the journal's records, which no correction moves."""
        return self.history[0].record

    @property
    def roads(self) -> list[str]:
        return list(dict.fromkeys(stretch.road for stretch in self.stretches))

    @property
    def is_unplaced(self) -> bool:
        """It is a block on one of several roads, and nobody has said which."""
        is_vague = self.place is None or any(start < end for _, start, end in self.stretches)
        return self.kind == "blocked" and is_vague and len(self.roads) > 1

    def spans(self, road: str) -> list[Span]:
        return [(stretch.start, stretch.end) for stretch in self.stretches if stretch.road == road]


@dataclass(frozen=True)
class RoadFinding:
    verdict: VerdictKind | None
    """None while part of the road has no verdict, or an unplaced block may be on it."""
    passable: Sequence[Span] = ()
    marks: Sequence[Mark] = ()
    """The marks that count, oldest first."""
    given_up: bool = False
    """The pilot could not see some place on two passes."""


def spans_of(marks: Iterable[Mark], road: str, *kinds: VerdictKind) -> list[Span]:
    return [span for mark in marks if mark.kind in kinds for span in mark.spans(road)]


def standing(marks: Iterable[Mark], ancestry: Sequence[str]) -> list[Mark]:
    """The marks on a road that nobody has undone and no ground report replaces, oldest first."""
    live = sorted((mark for mark in marks if not mark.undone), key=lambda mark: mark.entered)
    reports = [mark for mark in live if mark.source == "ground"]
    return [mark for mark in live if not any(_replaces(report, mark, ancestry) for report in reports)]


def _replaces(report: Mark, mark: Mark, ancestry: Sequence[str]) -> bool:
    """A report replaces what was known when it came. A mark that has since become graver, or come here, is news."""
    if mark.entered >= report.entered or (report.is_unplaced and mark.kind == "blocked"):
        return False
    known = [reading for reading in mark.history if reading.record < report.entered][-1]
    was_here = any(road in known.roads for road in ancestry)
    return _GRAVITY[mark.kind] <= (_GRAVITY[known.kind] if was_here else 0)


def judge(road: str, marks: Sequence[Mark], was_open: bool, is_suspect: bool) -> RoadFinding:
    """A block outranks any view of the same road. `is_suspect` says that an unplaced one may be on it."""
    given = [mark for mark in marks if mark.source != "beforehand"]
    if any(mark.kind == "blocked" and not (is_suspect and mark.is_unplaced) for mark in marks):
        return RoadFinding("blocked", marks=given)
    if is_suspect:  # What was seen before a block was reported cannot show where it is.
        since = max((mark.changed for mark in marks if mark.is_unplaced and not mark.sighted), default=-1)
        marks, was_open = [mark for mark in marks if mark.entered > since], False
    passable = WHOLE if was_open else merged(spans_of(marks, road, "open", "restricted"))
    if not without(WHOLE, passable) and not is_suspect:
        restricted = any(mark.kind == "restricted" for mark in marks)
        return RoadFinding("restricted" if restricted else "open", passable, given)
    unseen = spans_of(marks, road, "unseen")
    given_up = bool(without(repeated(unseen), passable))
    return RoadFinding("unseen" if without(unseen, passable) else None, passable, given, given_up)
