"""What each cell still needs, given the findings and the passes: to be flown, a verdict, or nothing."""

from collections.abc import Sequence

import numpy as np

from bridge.coverage.passes import CELL, FIRST, LAST, LOOKS_PER_S, QUALITY, SOUND, Looks, Passes
from bridge.coverage.store import Moment
from bridge.findings.ledger import Ledger
from bridge.findings.marks import WHOLE
from bridge.findings.spans import Span, cells_touching, cells_within
from bridge.route.cells import Mask, cell_count
from planner.knowledge import Knowledge
from planner.network import Network

_NEVER = np.iinfo(np.int64).max
_PLACING_LOOKS = 120 * LOOKS_PER_S
"""How long the aircraft waits for a block to be placed, if it has nothing else to fly."""
_LONGEST_PASS_LOOKS = 30 * LOOKS_PER_S
"""A cell that is circled may never leave the picture, so after half a minute it counts as shown afresh."""


class Backlog:
    """It is a flight's `Assignment`. Only passes of the present watch spare a flight; see `earlier` for the others."""

    def __init__(self, ledger: Ledger, passes: Passes) -> None:
        self._ledger, self._passes = ledger, passes
        self.cells_seen = 0
        self._version, self._watch = -1, -1
        self._needs: dict[str, tuple[Mask, Mask, Looks]] = {}
        self._waiting: dict[str, Looks] = {}
        """For each road that awaits a verdict, the look from which each cell does."""
        self._earliest: dict[str, int] = {}
        self._earlier: tuple[int, list[str]] = (0, [])

    @property
    def network(self) -> Network:
        return self._ledger.network

    @property
    def version(self) -> int:
        return self._ledger.version

    @property
    def look(self) -> int:
        return self._passes.look

    def knowledge(self) -> Knowledge:
        return self._ledger.knowledge()

    def is_ruled_out(self, road: str) -> bool:
        return road in self._ledger.ruled_out

    def take_in(self, moment: Moment) -> None:
        self._catch_up()
        for road in moment.roads:
            before = np.count_nonzero(self.pending(road))
            self._review(road)
            self.cells_seen += max(int(np.count_nonzero(self.pending(road)) - before), 0)

    def awaiting(self, through: int | None = None) -> list[str]:
        """The roads with a cell that had been in view by a look of the present watch, and has no verdict."""
        self._catch_up()
        return [road for road, look in self._earliest.items() if through is None or look <= through]

    def awaits_place(self) -> bool:
        """A block that is seen again from the hold, and still not placed, does not begin the wait afresh."""
        sighted = [(mark, self.look - mark.sighted[1]) for mark in self._ledger.to_be_placed() if mark.sighted]
        ignored = {road for mark, age in sighted if age >= _PLACING_LOOKS and not mark.tapped for road in mark.roads}
        return any(0 <= age < _PLACING_LOOKS and ignored.isdisjoint(mark.roads) for mark, age in sighted)

    def earliest(self) -> int | None:
        """The look since which some cell has awaited a verdict."""
        self._catch_up()
        return min(self._earliest.values(), default=None)

    def pending(self, road: str) -> Mask:
        self._catch_up()
        return self._waiting[road] != _NEVER if road in self._waiting else np.zeros(self._count(road), dtype=bool)

    def answerable(self, road: str, look: int, skipped: Sequence[Span] = ()) -> Mask:
        """The cells that a verdict on a look covers. They were shown in the same watch, and so to the same eyes."""
        self._catch_up()
        watch = self._passes.watch_at(look)
        return self._shown_from(road, watch.first_look if watch else _NEVER, skipped) <= look

    def earlier(self) -> tuple[int, list[str]]:
        """The last look of the latest earlier watch that showed a road, and its roads that still have no verdict."""
        self._catch_up()
        return self._earlier

    def unseen(self, road: str) -> Mask:
        return ~self.pending(road) & self._needs_of(road)[0]

    def begun(self) -> list[str]:
        """The roads with no verdict on their whole length that have one on a part, or await one."""
        partly = (road for road, finding in self._ledger.findings.items() if finding.verdict in (None, "unseen"))
        return list(dict.fromkeys([*partly, *self.awaiting()]))

    def revisits(self) -> dict[str, Mask]:
        """The cells that are still to be shown again."""
        roads = (road for road in self._ledger.revisits if road not in self._ledger.abandoned)
        return {road: ~self.pending(road) & self._needs_of(road)[1] for road in roads}

    def last_look(self, road: str) -> Looks:
        """For each cell, the latest look that held it, whether or not that pass counts."""
        rows, looks = self._passes_over(road), np.full(self._count(road), -1, dtype=np.int64)
        np.maximum.at(looks, rows[:, CELL], rows[:, LAST])
        return looks

    def _passes_over(self, road: str) -> Looks:
        rows = self._passes.over(road)
        return rows[rows[:, CELL] < self._count(road)]  # A damaged file may name any cell.

    def _count(self, road: str) -> int:
        return cell_count(self.network, road)

    def _needs_of(self, road: str) -> tuple[Mask, Mask, Looks]:
        """For each cell: whether it has no verdict, whether it is to be revisited, and by when its passes are spent."""
        if road not in self._needs:
            ledger, count, finding = self._ledger, self._count(road), self._ledger.findings.get(road)
            settled = [] if finding is None else WHOLE if finding.verdict == "blocked" else finding.passable
            spent = np.full(count, -_LONGEST_PASS_LOOKS, dtype=np.int64)
            for span, look in ledger.spent.get(road, ()):
                np.maximum(spent, look, out=spent, where=cells_touching([span], count))
            again = cells_touching(ledger.revisits.get(road, ()), count)
            self._needs[road] = (~cells_within(settled, count), again, spent)
        return self._needs[road]

    def _shown_from(self, road: str, since: int, skipped: Sequence[Span] = ()) -> Looks:
        """For each cell that needs a verdict, the first look from `since` on that can bear one."""
        unjudged, again, spent = self._needs_of(road)
        shown, needed = np.full(len(spent), _NEVER), unjudged | again
        if not needed.any():
            return shown
        rows = self._passes_over(road)
        rows = rows[(rows[:, FIRST] >= since) & (rows[:, QUALITY] == SOUND) & needed[rows[:, CELL]]]
        cells, first, last = rows[:, CELL], rows[:, FIRST], rows[:, LAST]
        looks = np.where(first > spent[cells], first, spent[cells] + _LONGEST_PASS_LOOKS)
        earliest, latest = int(first.min(initial=_NEVER)), int(last.max(initial=-1))
        for begin, end in sorted(
            gap for gap in (*self._ledger.gaps, *skipped) if gap[0] <= latest and gap[1] >= earliest
        ):
            looks[(begin <= looks) & (looks <= end)] = end + 1
        counts = looks <= last
        np.minimum.at(shown, cells[counts], looks[counts])
        return shown

    def _review(self, road: str) -> None:
        shown = self._shown_from(road, self._watch) if road in self.network.roads else np.array([_NEVER])
        if (earliest := int(shown.min())) != _NEVER:
            self._waiting[road], self._earliest[road] = shown, earliest
        elif road in self._waiting:
            del self._waiting[road], self._earliest[road]

    def _catch_up(self) -> None:
        watch = self._passes.watch.first_look
        if (self._version, self._watch) == (self._ledger.version, watch):
            return
        is_new_watch, self._version, self._watch, self._needs = watch != self._watch, self._ledger.version, watch, {}
        for road in list(self._waiting):
            self._review(road)
        look, roads = self._last_watch() if is_new_watch else self._earlier
        self._earlier = (look, [r for r in roads if r in self.network.roads and self.answerable(r, look).any()])

    def _last_watch(self) -> tuple[int, list[str]]:
        store = self._passes.store
        passed = store.last_passed(self._watch)
        watch = store.watch_at(max(passed.values(), default=-1))
        if watch is None:
            return 0, []
        roads = [road for road, look in passed.items() if look >= watch.first_look]
        return store.last_look(store.next_watch(watch) or self._watch), roads
