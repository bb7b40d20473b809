"""How exact each block's place is, and which marks are of one and the same block."""

import math
from collections import defaultdict

from bridge.coverage.passes import LOOKS_PER_S
from bridge.findings.ledger import Ledger
from bridge.findings.marks import Mark
from planner.geometry import distance_m
from planner.network import Network

_SAME_M = 20.0
_SAME_LOOKS = 15 * LOOKS_PER_S


def error_m(mark: Mark, network: Network) -> int | None:
    """How far from its place a block may lie. None if it has no place."""
    if mark.kind != "blocked" or mark.place is None:
        return None
    shares = [(road, start + (end - start) * step / 4) for road, start, end in mark.stretches for step in range(5)]
    return round(max(distance_m(mark.place, network.roads[road].place_at(share)) for road, share in set(shares)))


def standing_blocks(ledger: Ledger, road: str) -> list[Mark]:
    marks = ledger.findings[road].marks if road in ledger.findings else ()
    return [mark for mark in marks if mark.kind == "blocked"]


def repeats(ledger: Ledger) -> dict[str, str]:
    """For each later or vaguer mark of a block that the pilot marked twice, the other's id. Both stay in force."""
    blocks = [mark for mark in ledger.marks.values() if mark.kind == "blocked" and mark.source == "air"]
    blocks = [mark for mark in blocks if any(mark in standing_blocks(ledger, road) for road in mark.roads)]
    errors_m = {mark.id: error_m(mark, ledger.network) for mark in blocks}
    firsts_on: dict[str, list[Mark]] = defaultdict(list)
    found = {}
    for mark in sorted(blocks, key=lambda mark: math.inf if (error := errors_m[mark.id]) is None else error):
        others = (first for road in mark.roads for first in firsts_on[road])
        if first := next((other for other in others if _are_one(other, mark, ledger.network)), None):
            found[mark.id] = first.id
        else:
            for road in mark.roads:
                firsts_on[road].append(mark)
    return found


def _are_one(first: Mark, second: Mark, network: Network) -> bool:
    """A mark with no road may be of another block than one that has, so the pilot is asked about it."""
    if first.is_unplaced or second.is_unplaced:
        if not (first.is_unplaced and second.is_unplaced and first.sighted and second.sighted):
            return False
        if first.tapped != second.tapped or (
            not first.tapped and abs(first.sighted[1] - second.sighted[1]) > _SAME_LOOKS
        ):
            return False
    return any(
        (max(start, low) - min(end, high)) * network.roads[road].length_m <= _SAME_M
        for road, start, end in first.stretches
        for low, high in second.spans(road)
    )
