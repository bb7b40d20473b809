"""What a series of orders must add up to, worked out afresh each time. It imports nothing of the product.

Roads are straight. A span is a road of the first map, with two shares of its length.
"""

from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

import networkx as nx

GRAVITY = {"open": 0, "unseen": 0, "restricted": 1, "blocked": 2}
PASSABLE = ("open", "restricted")
SLIVER = 2e-5


class Span(NamedTuple):
    road: str
    low: float
    high: float

    def touches(self, piece):
        if self.low == self.high:
            return self.road == piece.road and piece.low <= self.low <= piece.high
        return self.road == piece.road and min(self.high, piece.high) - max(self.low, piece.low) > SLIVER

    def at(self, share):
        return self.low + share * (self.high - self.low)


@dataclass(eq=False)
class Word:
    """A verdict, a report, or what the map said beforehand."""

    source: str
    kind: str
    spans: list
    undone: bool = False
    is_sighted: bool = False
    """It is a block that was seen somewhere in the last seconds of video. No later view can tell where."""
    knew: dict = field(default_factory=dict)
    """Every earlier word, with its kind and its roads as they were when this one came."""

    def touches(self, piece):
        return any(span.touches(piece) for span in self.spans)


def covers(spans, piece):
    reached = piece.low
    for span in sorted(span for span in spans if span.road == piece.road):
        if span.low <= reached + SLIVER:
            reached = max(reached, span.high)
    return reached >= piece.high - SLIVER


class Model:
    def __init__(self, ends, states, victims):
        self.ends, self.victims = dict(ends), set(victims)
        self.pieces = {road: Span(road, 0.0, 1.0) for road in ends}
        """Today's roads."""
        self.words = {road: Word("map", state, [self.pieces[road]]) for road, state in states.items()}

    def hear(self, name, source, kind, spans):
        knew = {word: (word.kind, [self.pieces[piece] for piece in self.under(word)]) for word in self.words.values()}
        self.words[name] = Word(source, kind, spans, knew=knew)

    def split(self, piece, share, victim, first, second):
        span, (start, end) = self.pieces.pop(piece), self.ends.pop(piece)
        self.pieces |= {first: span._replace(high=span.at(share)), second: span._replace(low=span.at(share))}
        self.ends |= {first: (start, victim), second: (victim, end)}
        self.victims.add(victim)

    def under(self, word):
        return [name for name, piece in self.pieces.items() if word.touches(piece)]

    def is_vague(self, word):
        """It is a block on one of several pieces."""
        return word.kind == "blocked" and len(self.under(word)) > 1

    def standing(self, piece):
        """A report replaces what its sender could have known, and nothing that has grown graver since."""
        here = [word for word in self.words.values() if not word.undone and word.touches(piece)]

        def is_replaced(word, report):
            if report.source != "ground" or word not in report.knew:
                return False
            kind, spans = report.knew[word]
            known = GRAVITY[kind] if any(span.touches(piece) for span in spans) else 0
            return GRAVITY[word.kind] <= known and not (word.kind == "blocked" and self.is_vague(report))

        return [word for word in here if not any(is_replaced(word, report) for report in here)]

    def check(self, verdicts, victims):
        """Compare with the product's verdict for each road, and its status for each victim."""
        standing = {name: self.standing(piece) for name, piece in self.pieces.items()}
        vague = [w for w in self.words.values() if any(w in words for words in standing.values()) and self.is_vague(w)]
        for name, piece in self.pieces.items():
            expected = self._verdict(piece, [word for word in standing[name] if word not in vague])
            allowed = {expected}
            if expected != "blocked" and (blocks := [word for word in vague if word in standing[name]]):
                if not all(self._is_elsewhere(block, name, standing) for block in blocks):
                    allowed = set()
                allowed |= {None, "unseen"}
                allowed |= {"blocked" for block in blocks if self._is_only_place(block, name, standing)}
            assert verdicts.get(name) in allowed, f"road {name} is {verdicts.get(name)}, and not one of {allowed}"
        vague = [block for block in vague if not self._may_be_cleared(block)]
        assert all(self._suspects(block, verdicts) for block in vague), "a standing block is passed"
        self._check_victims(verdicts, victims, vague)

    def _verdict(self, piece, words):
        kinds = {word.kind for word in words}
        if "blocked" in kinds:
            return "blocked"
        passable = [span for word in words if word.kind in PASSABLE for span in word.spans]
        if covers(passable, piece):
            return "restricted" if "restricted" in kinds else "open"
        unseen = [span for word in words if word.kind == "unseen" for span in word.spans if span.touches(piece)]
        inside = [Span(piece.road, max(span.low, piece.low), min(span.high, piece.high)) for span in unseen]
        return None if all(covers(passable, span) for span in inside) else "unseen"

    def _since(self, block, name):
        later = [word for word in self.words.values() if word.knew.get(block, ("",))[0] == "blocked"]
        return [word for word in later if not word.undone and word.touches(self.pieces[name])]

    def _may_be_cleared(self, block):
        later = [word for name in self.under(block) for word in self._since(block, name)]
        return any(word.source == "ground" and word.kind in PASSABLE for word in later)

    def _is_elsewhere(self, block, name, standing):
        return not block.is_sighted and (self._is_not_on(block, name) or self._is_found(block, standing))

    def _is_not_on(self, block, name):
        later = self._since(block, name)
        return covers([span for word in later if word.kind in PASSABLE for span in word.spans], self.pieces[name])

    def _is_found(self, block, standing):
        words = [word for name in self.under(block) for word in standing[name]]
        return any(word.kind == "blocked" and not self.is_vague(word) for word in words)

    def _is_only_place(self, block, name, standing):
        others = [other for other in self.under(block) if other != name and block in standing[other]]
        is_sure = not block.is_sighted and not self._may_be_cleared(block)
        return is_sure and all(self._is_not_on(block, other) for other in others)

    def _suspects(self, block, verdicts):
        return [road for road in self.under(block) if verdicts.get(road) not in PASSABLE]

    def _reach(self, roads):
        graph = nx.Graph([self.ends[road] for road in roads])
        graph.add_node("dmc")
        return nx.node_connected_component(graph, "dmc")

    def _check_victims(self, verdicts, victims, vague):
        assert victims.keys() == self.victims
        proven = self._reach(road for road in self.pieces if verdicts.get(road) in PASSABLE)
        unblocked = {road for road in self.pieces if verdicts.get(road) != "blocked"}
        suspects = [self._suspects(block, verdicts) or [None] for block in vague]
        possible = self._reach(unblocked)
        spared = set().union(*(self._reach(unblocked - set(places)) for places in product(*suspects)))
        for victim, status in victims.items():
            if victim in proven:
                allowed = {"reachable"}
            elif victim in possible:
                allowed = {"undecided"} if victim in spared else {"undecided", "cut-off"}
            else:
                allowed = {"cut-off"}
            assert status in allowed, f"victim {victim} is {status}, and not {allowed}"
