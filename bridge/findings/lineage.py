"""What has become of the roads that added victims have split."""

from collections.abc import Iterable

from bridge.journal.events import Stretch
from planner.victims import Split


class Lineage:
    def __init__(self) -> None:
        self._splits: dict[str, Split] = {}
        self._parents: dict[str, str] = {}

    def add(self, split: Split) -> None:
        self._splits[split.road] = split
        self._parents |= {split.first: split.road, split.second: split.road}

    def ancestry(self, road: str) -> list[str]:
        """The road itself, and last the one of the survey's first network that it is a piece of."""
        return [road, *self.ancestry(self._parents[road])] if road in self._parents else [road]

    def pieces(self, road: str) -> list[str]:
        """Today's roads that make it up, from its start."""
        split = self._splits.get(road)
        return [*self.pieces(split.first), *self.pieces(split.second)] if split else [road]

    def today(self, stretches: Iterable[Stretch], is_block: bool = False) -> tuple[Stretch, ...]:
        """The same ground on today's roads. A piece of no length has no room for a block."""
        found: list[Stretch] = []
        for stretch in stretches:
            if (split := self._splits.get(stretch.road)) is None:
                found.append(stretch)
                continue
            for road, low, high in ((split.first, 0.0, split.share), (split.second, split.share, 1.0)):
                start, end, width = max(stretch.start, low), min(stretch.end, high), high - low
                if width and (start < end or (start == end and stretch.start == stretch.end)):
                    found += self.today([Stretch(road, (start - low) / width, (end - low) / width)], is_block)
                elif not width and start == end and not is_block:
                    found += self.today([Stretch(road, 0.0, 1.0)])
        return tuple(found)
