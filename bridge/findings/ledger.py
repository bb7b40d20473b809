"""The state of roads and victims, folded from a journal's events."""

import copy
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

from bridge.findings.lineage import Lineage
from bridge.findings.marks import Mark, Reading, RoadFinding, judge, spans_of, standing
from bridge.findings.spans import Span, merged, repeated, without
from bridge.findings.unplaced import Whereabouts, assumed_blocked, dead_ends, possible_nodes, whereabouts
from bridge.journal import events
from bridge.journal.events import Stretch
from planner.cutting import relevant_roads
from planner.knowledge import Knowledge, VictimStatus
from planner.network import Network, Node
from planner.victims import OnRoad, with_victim

UNSEEN_TWICE = "the pilot could not see it on two passes"
UNPLACED = "a block with no place may be on it, so say where that is"
TOO_CLOSE = "a block lies where this road and another cannot be told apart, so say which it is on"


@dataclass(frozen=True)
class AddedVictim:
    event: events.VictimAdded
    entered: int
    undone: bool = False


class Ledger:
    def __init__(self, network: Network, history: Iterable[events.Event] = ()) -> None:
        self.network, self.lineage = network, Lineage()
        self.marks: dict[str, Mark] = {}
        self.findings: dict[str, RoadFinding] = {}
        """Only for roads with a mark or a state known beforehand."""
        self.doubts: dict[int, Whereabouts] = {}
        """The blocks whose road is not known, by `Mark.entered`."""
        self.revisits: dict[str, list[Span]] = {}
        """What somebody asked to see again, and has had no verdict since."""
        self.spent: dict[str, list[tuple[Span, int]]] = defaultdict(list)
        """Spans, each with a look: no verdict can be given on a pass over it that began by then."""
        self.gaps: list[Span] = []
        """The first and last look of each time that the video was missed."""
        self.ruled_out: dict[str, str] = {}
        """The roads of which the site bars some part, and why."""
        self.abandoned: dict[str, str] = {}
        """The roads that were tried in vain, and why. Asking for another look tries one again."""
        self.added: dict[str, AddedVictim] = {}
        """By the order that added each."""
        self.network_version = len(network.nodes)
        self.order_ids: set[str] = set()
        self.version = 0
        """Grows whenever the findings may have changed."""
        self._first_roads, self._records = network.roads, 0
        self._marks_on: dict[str, dict[int, Mark]] = defaultdict(dict)
        self._asked: dict[str, list[tuple[str, int, Span]]] = defaultdict(list)
        self._statuses: tuple[int, dict[str, VictimStatus]] | None = None
        self._known: tuple[int, Knowledge] | None = None
        for number, road in enumerate((road for road in network.roads.values() if road.state == "blocked"), start=1):
            reading = Reading(-number, "blocked", [road.id])
            self._put(Mark("", "", "blocked", "beforehand", (Stretch(road.id, 0.0, 1.0),), (reading,), -number))
        self._rejudge([road.id for road in network.roads.values() if road.state], 0)
        for event in history:
            self.apply(event)

    def apply(self, event: events.Event) -> None:
        self._records += 1
        if isinstance(event, events.OrderEvent):
            self.order_ids.add(event.id)
        match event:
            case events.VerdictGiven():
                self._add_mark(event)
            case events.VerdictUndone() | events.VerdictRedone():
                self._set_undone(event.verdict, isinstance(event, events.VerdictUndone), event.look)
            case events.VerdictCorrected():
                self._correct(event)
            case events.VictimAdded():
                self._add_victim(event)
            case events.RevisitAsked():
                self._ask(event)
            case events.RevisitEnded():
                for road in list(self.revisits):
                    self._asked[road] = [asked for asked in self._asked[road] if asked[0] != event.errand]
                    self._review_revisits(road)
            case events.PassesDoubted():
                self._spend(event.stretches, event.look)
            case events.VideoMissed():
                self.gaps = merged([*self.gaps, (event.since, event.until)])
            case events.RoadsLeftOut():
                (self.abandoned if event.tried else self.ruled_out).update(event.roads)
            case events.RunBegun():
                # The aircraft, the terrain or the fence may be different now.
                self.ruled_out, self.abandoned = {}, {}
            case _:
                return
        self.version += 1

    def frozen(self) -> "Ledger":
        """A copy whose findings another thread may read while this one goes on."""
        frozen = copy.copy(self)
        frozen.marks, frozen.findings = dict(self.marks), dict(self.findings)
        frozen.ruled_out, frozen.abandoned = dict(self.ruled_out), dict(self.abandoned)
        frozen.doubts, frozen.added = dict(self.doubts), dict(self.added)
        return frozen

    def road_verdicts(self) -> dict[str, events.VerdictKind]:
        return {road: finding.verdict for road, finding in self.findings.items() if finding.verdict}

    def facts(self) -> Knowledge:
        """What is proven of each road, and which of the others cannot be surveyed."""
        known = Knowledge(self.network)
        for road, finding in self.findings.items():
            if finding.verdict in ("open", "restricted", "blocked"):
                known.states[road] = "blocked" if finding.verdict == "blocked" else "open"
            elif finding.given_up:
                known.left_out[road] = UNSEEN_TWICE
        suspects = {
            road: TOO_CLOSE if mark.tapped else UNPLACED
            for mark in self.to_be_placed()
            for road in self.doubts[mark.entered].roads
        }
        reasons = self.abandoned | self.ruled_out | suspects
        known.left_out.update({road: why for road, why in reasons.items() if road not in known.states})
        return known

    def to_be_placed(self) -> list[Mark]:
        """The blocks whose road only a person can tell."""
        entered = {key for key, doubt in self.doubts.items() if doubt.needs_a_person}
        return [mark for mark in self.marks.values() if mark.entered in entered] if entered else []

    def knowledge(self) -> Knowledge:
        """What to plan with: the facts, and a guess at where each unplaced block is."""
        if self._known is None or self._known[0] != self.version:
            known, doubts = self.facts(), list(self.doubts.values())
            for road in [*assumed_blocked(known, doubts), *dead_ends(known, doubts)]:
                known.states[road] = "blocked"
                known.left_out.pop(road, None)
            too_close = [road for road, why in known.left_out.items() if why == TOO_CLOSE]
            if too_close and not relevant_roads(known):
                # No way round is left to try. What lies beyond may be blocked anyway, or needed once somebody can tell.
                for road in too_close:
                    known.states[road] = "open"
                    del known.left_out[road]
            self._known = (self.version, known)
        return self._known[1].copy()

    def victims(self) -> dict[str, VictimStatus]:
        if self._statuses is None or self._statuses[0] != self.version:
            known = self.facts()
            proven, possible = known.proven(), possible_nodes(known, self.doubts.values())
            statuses: dict[str, VictimStatus] = {
                victim: "reachable" if victim in proven else "undecided" if victim in possible else "cut-off"
                for victim in self.network.victims
            }
            self._statuses = (self.version, statuses)
        return dict(self._statuses[1])

    def _add_mark(self, event: events.VerdictGiven) -> None:
        stretches = self.lineage.today(event.stretches, event.kind == "blocked")
        roads = list(dict.fromkeys(stretch.road for stretch in stretches))
        remarks = (event.place, event.cause, event.note, event.picture)
        history = (Reading(self._records, event.kind, roads),)
        mark = Mark(event.id, event.time, event.kind, event.source, stretches, history, self._records, *remarks)
        mark = replace(mark, sighted=event.sighted)
        if event.source == "ground" or (event.kind == "blocked" and event.place is None and not event.sighted):
            self._spend([Stretch(road, 0.0, 1.0) for road in roads], event.look)
        elif event.kind == "unseen":
            self._spend(stretches, event.look)
        self._put(mark)
        self._rejudge(roads, event.look)

    def _correct(self, event: events.VerdictCorrected) -> None:
        stretches = self.lineage.today(event.stretches, event.kind == "blocked")
        mark = replace(self.marks[event.verdict], cause=event.cause, note=event.note)
        mark = replace(mark, picture=event.picture or mark.picture, tapped=event.tapped)
        corrected = replace(mark, kind=event.kind, stretches=stretches, place=event.place)
        if corrected == mark:
            self._put(mark)
            self._rejudge(mark.roads, event.look)
        else:
            if corrected.kind == "blocked" and corrected.place is None and not corrected.sighted:
                self._spend(stretches, event.look)
            self._alter(self._reread(replace(corrected, changed=self._records)), event.look)

    def _set_undone(self, order_id: str, undone: bool, look: int) -> None:
        if order_id in self.marks:
            self._alter(replace(self.marks[order_id], undone=undone), look)
            return
        # The road stays split, since verdicts may name its pieces.
        added = self.added[order_id] = replace(self.added[order_id], undone=undone)
        node = replace(self.network.nodes[added.event.node], kind="crossing" if undone else "victim")
        nodes = (self.network.nodes | {node.id: node}).values()
        self.network = Network(nodes, self.network.roads.values(), self.network.extra)
        self.network_version += 1

    def _reread(self, mark: Mark) -> Mark:
        return replace(mark, history=(*mark.history, Reading(self._records, mark.kind, mark.roads)))

    def _alter(self, mark: Mark, look: int) -> None:
        """What a verdict no longer answers for is flown again: the next "open so far" must not cover it unseen.

        Saying which road a block is on takes nothing back, so the pilot can still answer for the others.
        """
        earlier = self.marks[mark.id]
        if mark.undone or not (earlier.sighted and earlier.is_unplaced):
            self._spend(earlier.stretches, look)
        for road in earlier.roads:
            del self._marks_on[road][mark.entered]
        self._put(mark)
        self._rejudge([*earlier.roads, *mark.roads], look)

    def _put(self, mark: Mark) -> None:
        if mark.source != "beforehand":
            self.marks[mark.id] = mark
        for road in mark.roads:
            self._marks_on[road][mark.entered] = mark

    def _spend(self, stretches: Iterable[Stretch], look: int) -> None:
        for road, start, end in self.lineage.today(stretches):
            self.spent[road].append(((start, end), look))

    def _is_blocked(self, road: str) -> bool:
        return road in self.findings and self.findings[road].verdict == "blocked"

    def _rejudge(self, changed: Iterable[str], look: int) -> None:
        roads, unplaced = list(dict.fromkeys(changed)), {}
        for road in roads:  # It grows: what holds for one road of an unplaced block bears on its others.
            for mark in self._marks_on[road].values():
                self.doubts.pop(mark.entered, None)
                if mark.is_unplaced and not mark.undone:
                    unplaced[mark.entered] = mark
                    roads += [other for other in mark.roads if other not in roads]
        marks_on = {road: standing(self._marks_on[road].values(), self.lineage.ancestry(road)) for road in roads}
        places = {key: whereabouts(mark, marks_on, self.lineage, self._first_roads) for key, mark in unplaced.items()}
        self.doubts |= {key: place for key, place in places.items() if not place.is_certain}
        for road in roads:
            here = [place for place in places.values() if road in place.roads]
            marks = [m for m in marks_on[road] if m.entered not in places or road in places[m.entered].roads]
            is_reported = any(mark.source == "ground" for mark in marks_on[road])
            was_open, was_blocked = self.network.roads[road].state == "open" and not is_reported, self._is_blocked(road)
            is_suspect = bool(here) and not any(place.is_certain for place in here)
            self.findings[road] = judge(road, marks, was_open, is_suspect)
            if was_blocked and not self._is_blocked(road):
                self._spend([Stretch(road, 0.0, 1.0)], look)
            self._review_revisits(road)

    def _ask(self, event: events.RevisitAsked) -> None:
        self._spend([event.stretch], event.look)
        for road, start, end in self.lineage.today([event.stretch]):
            self._asked[road].append((event.id, self._records, (start, end)))
            self.abandoned.pop(road, None)
            self._review_revisits(road)

    def _review_revisits(self, road: str) -> None:
        """A revisit ends with a verdict on it, a block on its road, or a second "could not see"."""
        wanted: list[Span] = []
        for _, record, span in self._asked.get(road, ()):
            marks = [m for m in self._marks_on[road].values() if m.entered > record and m.source == "air"]
            marks = [mark for mark in marks if not mark.undone]
            if not spans_of(marks, road, "blocked"):
                answered = spans_of(marks, road, "open", "restricted") + repeated(spans_of(marks, road, "unseen"))
                wanted += without([span], answered)
        self.revisits.pop(road, None)
        if wanted:
            self.revisits[road] = merged(wanted)

    def _add_victim(self, event: events.VictimAdded) -> None:
        on = OnRoad(*event.on) if event.on else None
        extra = {} if on else {"unjoined": event.unjoined}
        victim = Node(event.node, "victim", event.place, event.name, event.population, extra=extra)
        self.network, split = with_victim(self.network, victim, on)
        self.added[event.id] = AddedVictim(event, self._records)
        self.network_version += 1
        if split is None:
            return
        self.lineage.add(split)
        for mark in self._marks_on.pop(split.road, {}).values():
            stretches = self.lineage.today(mark.stretches, mark.kind == "blocked")
            self._put(self._reread(replace(mark, stretches=stretches)))
        for order_id, record, span in self._asked.pop(split.road, ()):
            for road, start, end in self.lineage.today([Stretch(split.road, *span)]):
                self._asked[road].append((order_id, record, (start, end)))
        for table in (self.findings, self.revisits, self.spent, self.ruled_out, self.abandoned):
            table.pop(split.road, None)
        self._rejudge([split.first, split.second], event.look)
