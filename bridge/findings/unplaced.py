"""Blocks that are on one of several roads: where each can still be, and what that leaves possible."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from bridge.findings.lineage import Lineage
from bridge.findings.marks import WHOLE, Mark, spans_of
from bridge.findings.spans import without
from planner.knowledge import Knowledge
from planner.network import Road


@dataclass(frozen=True)
class Whereabouts:
    roads: Sequence[str]
    """Those that the block may be on. Where they are in a row, they are in its order."""
    row: Road | None = None
    """The road that they are all pieces of, if the block is sure to be on it. Nothing gets through that."""
    is_certain: bool = False
    """Each of `roads` is blocked."""
    needs_a_person: bool = False
    """Flying the roads would not tell."""


def whereabouts(
    block: Mark, marks_on: Mapping[str, Sequence[Mark]], lineage: Lineage, first_roads: Mapping[str, Road]
) -> Whereabouts:
    """`marks_on` has the marks that stand on each of the block's roads."""
    origins = {lineage.ancestry(road)[-1] for road in block.roads}
    row = first_roads[origins.pop()] if len(origins) == 1 else None
    left = [road for road in block.roads if block in marks_on[road]]
    if block.sighted:  # A report on one of its roads may mean that it is cleared, so it cannot place it on another.
        return Whereabouts(left, is_certain=not left, needs_a_person=True)
    if row is None:
        return Whereabouts(left, is_certain=len(left) < 2, needs_a_person=True)
    if found := [
        road for road in block.roads if any(m.kind == "blocked" and not m.is_unplaced for m in marks_on[road])
    ]:
        return Whereabouts([road for road in found if road in left], is_certain=True)
    later = {road: [mark for mark in marks_on[road] if mark.entered > block.changed] for road in block.roads}
    unproven = [road for road in left if without(WHOLE, spans_of(later[road], road, "open", "restricted"))]
    if len(left) < len(block.roads):
        # A report on one piece may mean that the block is cleared, or that it is on another. Flying them tells.
        return Whereabouts(unproven, is_certain=not unproven)
    return Whereabouts(unproven or left, row, is_certain=len(unproven or left) < 2, needs_a_person=not unproven)


def possible_nodes(known: Knowledge, doubts: Iterable[Whereabouts]) -> set[str]:
    """A place within a row is best off with the block at one end of it or at the other, so those two cases are all."""
    rows = [doubt.roads for doubt in doubts if doubt.row]
    cases = {frozenset(row[end] for row in rows) for end in (0, -1)}

    def reach(blocked: frozenset[str]) -> set[str]:
        return known.reach(lambda road: known.states.get(road.id) != "blocked" and road.id not in blocked)

    return set().union(*map(reach, cases))


def assumed_blocked(known: Knowledge, doubts: Iterable[Whereabouts]) -> list[str]:
    """For the planner, each row's piece farthest from the DMC. Flying the others proves that, or finds the block."""
    rows = [(doubt.row, doubt.roads) for doubt in doubts if doubt.row]
    if not rows:
        return []
    barred = {road for _, roads in rows for road in roads} | {
        r for r, state in known.states.items() if state == "blocked"
    }
    possible = known.reach(lambda road: road.id not in barred)
    surveyable = known.reach(lambda road: road.id not in barred and road.id not in known.left_out)

    def remoteness(node: str, piece: str) -> tuple[bool, bool, float]:
        is_barred = node not in surveyable or piece in known.left_out
        return node not in possible, is_barred, math.hypot(*known.network.xy[node])

    return [
        roads[-1] if remoteness(row.start, roads[0]) <= remoteness(row.end, roads[-1]) else roads[0]
        for row, roads in rows
    ]
