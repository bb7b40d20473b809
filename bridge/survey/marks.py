"""Stored verdicts, and what they add up to on one road."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from bridge.survey.orders import VerdictKind
from planner.geometry import LonLat
from planner.network import Road

Span = tuple[float, float]
SHARE_TOLERANCE = 2e-6
"""Shares are stored to six decimals."""


class Stretch(NamedTuple):
    """Part of a road, in shares of its length from its start. A block's stretch has no length."""

    road: str
    start: float
    end: float


@dataclass(frozen=True)
class Mark:
    """A verdict or a ground report, as it stands after corrections."""

    id: str
    time: str
    kind: VerdictKind
    source: Literal["air", "ground"]
    stretches: tuple[Stretch, ...]
    place: LonLat | None = None
    cause: str = ""
    note: str = ""
    picture: str | None = None
    undone: bool = False

    @property
    def roads(self) -> list[str]:
        return list(dict.fromkeys(stretch.road for stretch in self.stretches))

    def spans(self, road: str) -> list[Span]:
        return [(stretch.start, stretch.end) for stretch in self.stretches if stretch.road == road]


@dataclass(frozen=True)
class RoadFinding:
    verdict: VerdictKind | None
    """None while part of the road has no verdict."""
    passable: Sequence[Span] = ()
    marks: Sequence[Mark] = ()
    """The marks that count, oldest first."""
    given_up: bool = False
    """The pilot could not see some place on two passes."""


def merged(spans: Iterable[Span]) -> list[Span]:
    joined: list[Span] = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1] + SHARE_TOLERANCE:
            joined[-1] = (joined[-1][0], max(joined[-1][1], end))
        else:
            joined.append((start, end))
    return joined


def _covers(spans: Sequence[Span], start: float, end: float) -> bool:
    return any(a <= start + SHARE_TOLERANCE and b >= end - SHARE_TOLERANCE for a, b in spans)


def judge(road: Road, marks: Sequence[Mark]) -> RoadFinding:
    """A block outranks any view of the same road; a ground report replaces all that came before it."""
    marks = [mark for mark in marks if not mark.undone]
    reports = [index for index, mark in enumerate(marks) if mark.source == "ground"]
    marks = marks[reports[-1] :] if reports else marks
    beforehand = None if reports else road.state
    if beforehand == "blocked" or any(mark.kind == "blocked" for mark in marks):
        return RoadFinding("blocked", marks=marks)
    spans = [span for mark in marks if mark.kind != "unseen" for span in mark.spans(road.id)]
    passable = merged([(0.0, 1.0)] if beforehand == "open" else spans)
    if _covers(passable, 0, 1):
        restricted = any(mark.kind == "restricted" for mark in marks)
        return RoadFinding("restricted" if restricted else "open", passable, marks)
    unseen = [span for mark in marks if mark.kind == "unseen" for span in mark.spans(road.id)]
    unseen = [span for span in unseen if not _covers(passable, *span)]
    overlaps = [(max(a[0], b[0]), min(a[1], b[1])) for index, a in enumerate(unseen) for b in unseen[:index]]
    given_up = any(end - start > SHARE_TOLERANCE and not _covers(passable, start, end) for start, end in overlaps)
    return RoadFinding("unseen" if unseen else None, passable, marks, given_up)
