"""The state of a survey, folded from its journal's records. Everything that is shown or resumed is read from here."""

import copy
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, replace
from typing import Any, Literal

from bridge.link.items import Item
from bridge.survey.journal import Record
from bridge.survey.marks import Mark, RoadFinding, Stretch, judge
from planner.geometry import LonLat
from planner.knowledge import Knowledge
from planner.network import Network, Node
from planner.victims import OnRoad, Split, with_victim

UNSEEN_TWICE = "the pilot could not see it on two passes"


@dataclass(frozen=True)
class MissionRecord:
    """The fixed part of the mission on board. Item 0 is home, and the slots follow the last item of `head`."""

    head: tuple[Item, ...]
    slot_size: int
    home: Item
    boot: int | None
    vehicle: int = 1


@dataclass(frozen=True)
class LegRecord:
    number: int
    purpose: str
    """`survey`, `hold` or `home`."""
    roads: tuple[str, ...]
    first_seq: int
    items: tuple[Item, ...]
    """The slot as written: waypoints, the gate (a jump to the next item), the hold, the way home, a jump to the
    landing. A leg home has no gate and no hold."""
    mission: MissionRecord


def stored_items(items: Iterable[Item]) -> list[Any]:
    return [astuple(item) for item in items]


def _items(stored: Iterable[Sequence[Any]]) -> tuple[Item, ...]:
    return tuple(Item(command, tuple(params), *rest) for command, params, *rest in stored)


def _place(stored: Sequence[float] | None) -> LonLat | None:
    return (stored[0], stored[1]) if stored else None


def _split_stretches(stretches: Iterable[Stretch], split: Split) -> tuple[Stretch, ...]:
    pieces = []
    for stretch in stretches:
        if stretch.road != split.road:
            pieces.append(stretch)
            continue
        for road, low, high in ((split.first, 0.0, split.share), (split.second, split.share, 1.0)):
            start, end = max(stretch.start, low), min(stretch.end, high)
            if start <= end:
                width = high - low
                shares = ((start - low) / width, (end - low) / width) if width else (0.0, 1.0)
                pieces.append(Stretch(road, *shares))
    return tuple(pieces)


class Ledger:
    def __init__(self, network: Network, records: Iterable[Record] = ()) -> None:
        self.network = network
        self.records: list[Record] = []
        self.marks: dict[str, Mark] = {}
        self.findings: dict[str, RoadFinding] = {}
        """Only for roads with a mark or a state known beforehand."""
        self.errands: dict[str, tuple[Stretch, ...]] = {}
        """Places that the pilot asked to see again."""
        self.unflyable: dict[str, str] = {}
        self.order_ids: set[str] = set()
        self.run: Record = {}
        """The latest start of the program: its number, strategy, aircraft, and whether it is a rehearsal."""
        self.mission: MissionRecord | None = None
        self.legs: dict[int, LegRecord] = {}
        self.sorties = 0
        self.stood_down: Record | None = None
        """Why we stopped steering, until the operator's word or the next sortie."""
        self.in_flight = False
        self.intent: Literal["survey", "hold", "return"] = "survey"
        self.finished = False
        self.version = 0
        """Grows whenever the findings may have changed."""
        self._marks_on: dict[str, dict[str, None]] = defaultdict(dict)
        self._rejudge(road.id for road in network.roads.values() if road.state)
        for record in records:
            self.apply(record)

    def apply(self, record: Record) -> None:
        self.records.append(record)
        if "id" in record:
            self.order_ids.add(record["id"])
        match record["type"]:
            case "run":
                # The aircraft, the terrain or the fence may be different now.
                self.run, self.unflyable, self.finished = record, {}, False
                self.version += 1
            case "verdict":
                fields = {key: record[key] for key in ("id", "time", "kind", "source", "cause", "note", "picture")}
                self._set(Mark(**fields, **self._location(record)))
            case "undo":
                self._set(replace(self.marks[record["verdict"]], undone=True))
            case "correction":
                fields = {key: record[key] for key in ("kind", "cause", "note")}
                self._set(replace(self.marks[record["verdict"]], **fields, **self._location(record)))
            case "victim":
                self._add_victim(record)
            case "look-again":
                self.errands[record["id"]] = (Stretch(*record["stretch"]),)
                self.unflyable.pop(record["stretch"][0], None)
                self.version += 1
            case "looked":
                self.errands.pop(record["errand"], None)
            case "left-out":
                self.unflyable.update(record["roads"])
                self.version += 1
            case "mission":
                (home,) = _items([record["home"]])
                self.mission = MissionRecord(
                    _items(record["head"]), record["slot_size"], home, record["boot"], record.get("vehicle", 1)
                )
            case "leg" if self.mission:
                number, roads, items = record["number"], tuple(record["roads"]), _items(record["items"])
                self.legs[number] = LegRecord(
                    number, record["purpose"], roads, record["first_seq"], items, self.mission
                )
            case "launch":
                self.sorties, self.stood_down, self.intent, self.in_flight = record["sortie"], None, "survey", True
            case "landed":
                self.in_flight = False
            case "intent":
                self.intent = record["intent"]
            case "stand-down":
                self.stood_down = record
            case "resume":
                self.stood_down = None
            case "finished" | "reopened":
                self.finished = record["type"] == "finished"

    def frozen(self) -> "Ledger":
        """A copy whose findings another thread may read while this one goes on."""
        frozen = copy.copy(self)
        frozen.marks, frozen.findings, frozen.unflyable = dict(self.marks), dict(self.findings), dict(self.unflyable)
        return frozen

    def road_verdicts(self) -> dict[str, str]:
        return {road: finding.verdict for road, finding in self.findings.items() if finding.verdict}

    def knowledge(self) -> Knowledge:
        known = Knowledge(self.network)
        for road, finding in self.findings.items():
            if finding.verdict in ("open", "restricted", "blocked"):
                known.states[road] = "blocked" if finding.verdict == "blocked" else "open"
            elif finding.given_up:
                known.left_out[road] = UNSEEN_TWICE
        known.left_out.update({road: why for road, why in self.unflyable.items() if road not in known.states})
        return known

    @staticmethod
    def _location(record: Record) -> dict[str, Any]:
        return {"stretches": tuple(Stretch(*each) for each in record["stretches"]), "place": _place(record["place"])}

    def _set(self, mark: Mark) -> None:
        earlier = self.marks.get(mark.id)
        before = earlier.roads if earlier else []
        # A mark that becomes a block is the latest word on its road, whatever was reported since it was made.
        is_news = earlier is not None and earlier.kind != mark.kind == "blocked"
        self.marks[mark.id] = mark
        for road in before:
            if is_news or road not in mark.roads:
                del self._marks_on[road][mark.id]
        for road in mark.roads:
            self._marks_on[road][mark.id] = None
        self._rejudge([*before, *mark.roads])

    def _rejudge(self, roads: Iterable[str]) -> None:
        for road in roads:
            if road in self.network.roads:
                self.findings[road] = judge(self.network.roads[road], [self.marks[m] for m in self._marks_on[road]])
            else:
                self.findings.pop(road, None)
        self.version += 1

    def _add_victim(self, record: Record) -> None:
        on = OnRoad(*record["on"]) if record["on"] else None
        extra = {} if on else {"unjoined": record["unjoined"]}
        place = (record["place"][0], record["place"][1])
        victim = Node(record["node"], "victim", place, record["name"], record["population"], extra=extra)
        self.network, split = with_victim(self.network, victim, on)
        self.version += 1
        if split is None:
            return
        for mark in [self.marks[mark_id] for mark_id in self._marks_on[split.road]]:
            self._set(replace(mark, stretches=_split_stretches(mark.stretches, split)))
        self.errands = {errand: _split_stretches(stretches, split) for errand, stretches in self.errands.items()}
        self.unflyable.pop(split.road, None)
        self._rejudge([split.road, split.first, split.second])
