"""Blocks that are on one of several roads: where each can still be, and what that leaves possible."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from bridge.findings.lineage import Lineage
from bridge.findings.marks import WHOLE, Mark, spans_of
from bridge.findings.spans import without
from planner.knowledge import Knowledge
from planner.network import Road

_MOST_CASES = 512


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
    is_on_one: bool = False
    """It was seen from the air, and no report has since spoken for any of `roads`."""


def whereabouts(
    block: Mark, marks_on: Mapping[str, Sequence[Mark]], lineage: Lineage, first_roads: Mapping[str, Road]
) -> Whereabouts:
    """`marks_on` has the marks that stand on each of the block's roads."""
    origins = {lineage.ancestry(road)[-1] for road in block.roads}
    row = first_roads[origins.pop()] if len(origins) == 1 else None
    left = [road for road in block.roads if block in marks_on[road]]
    if block.sighted:  # A report on one of its roads may mean that it is cleared, so it cannot place it on another.
        return Whereabouts(left, is_certain=not left, needs_a_person=True, is_on_one=left == block.roads)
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
    """The nodes that may be reachable, if the blocks lie where it suits each best."""
    doubts = list(doubts)
    choices = [[{road} for road in doubt.roads] for doubt in doubts if doubt.is_on_one and doubt.roads]
    if rows := [doubt.roads for doubt in doubts if doubt.row]:
        # A place within a row is best off with the block at one end of it or at the other.
        choices.append([{row[end] for row in rows} for end in (0, -1)])
    if not choices:
        return known.possible()
    parts = _Parts(known, {road for choice in choices for roads in choice for road in roads})
    # Taking each block alone proves less, but nothing that is false.
    groups = [choices] if math.prod(map(len, choices)) <= _MOST_CASES else [[choice] for choice in choices]
    reached = [{part for case in product(*group) for part in parts.reach(set().union(*case))} for group in groups]
    possible = set.intersection(*reached)
    return {node for node, part in parts.of.items() if part in possible}


class _Parts:
    """The network with all but the suspect roads drawn together, so that many cases are quick to try."""

    def __init__(self, known: Knowledge, suspects: set[str]) -> None:
        self.of: dict[str, str] = {}
        """For each node, the one that stands for its part."""
        self._home, self._exits = known.network.dmc, defaultdict(list)
        firsts = [self._home]
        while firsts:
            first = firsts.pop()
            stack = [] if first in self.of else [first]
            self.of.setdefault(first, first)
            while stack:
                node = stack.pop()
                for road in known.network.roads_at[node]:
                    beyond = road.other_end(node)
                    if known.states.get(road.id) == "blocked":
                        continue
                    if road.id in suspects:
                        self._exits[first].append((road.id, beyond))
                        firsts.append(beyond)
                    elif beyond not in self.of:
                        self.of[beyond] = first
                        stack.append(beyond)

    def reach(self, blocked: set[str]) -> set[str]:
        found, stack = {self._home}, [self._home]
        while stack:
            beyond = {self.of[node] for road, node in self._exits[stack.pop()] if road not in blocked} - found
            found |= beyond
            stack += beyond
        return found


def dead_ends(known: Knowledge, doubts: Sequence[Whereabouts]) -> list[str]:
    """The suspect roads that lead only to what is cut off, wherever their block is."""
    suspects = [known.network.roads[road] for doubt in doubts if doubt.is_on_one for road in doubt.roads]
    possible = possible_nodes(known, doubts) if suspects else set()
    return [road.id for road in suspects if not possible.issuperset((road.start, road.end))]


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
