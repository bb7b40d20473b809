"""The order and direction in which to fly the chains: local search over every way to cut a tour in three.

Chain c has the ends 2c (top) and 2c + 1 (bottom). A tour lists the end by which each chain is entered. The last two
ends are the aircraft and the place where the tour finishes.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from planner.geometry import Floats

Tour = NDArray[np.intp]

MIN_GAIN_M = 1.0
PAIRS_PER_CHAIN = 2
MAX_MOVES = 120
SHORT_HOP_M = 100.0


@dataclass(frozen=True)
class TourCosts:
    hop: Floats
    """Between two ends, the same both ways."""
    before: Floats
    """[a, b]: for flying chain a at any time before chain b."""
    upwards: Floats
    """For flying a chain from its bottom."""

    def gaps(self, tour: Tour) -> tuple[Tour, Tour]:
        """The ends that each hop leaves and reaches."""
        return np.concatenate(([len(self.hop) - 2], tour ^ 1)), np.concatenate((tour, [len(self.hop) - 1]))

    def total(self, tour: Tour) -> float:
        chains = tour >> 1
        in_order = np.triu(self.before[chains][:, chains], 1).sum()
        return float(self.hop[self.gaps(tour)].sum() + in_order + self.upwards[chains[tour & 1 == 1]].sum())


class Search:
    def __init__(self, costs: TourCosts, fits: Callable[[Tour], bool] | None = None) -> None:
        self._costs, self._fits = costs, fits
        self._hop = costs.hop.astype(np.float32)
        self._swap = costs.before.T - costs.before
        count = len(costs.before)
        self._later = np.triu(np.ones((count, count)), 1)
        self._unordered = np.tril(np.full((count + 1, count + 1), np.inf, dtype=np.float32))

    def improved(self, tour: Tour, rounds: int) -> Tour:
        """Work is counted in rounds and never in seconds, so that every machine finds the same tour."""
        for _ in range(rounds):
            taken = 0
            for first, middle, last, kind in self._moves(tour):
                span = (2 << last) - (1 << first)
                if not span & taken:  # moves on separate stretches do not change each other's gain
                    trial = moved(tour, first, middle, last, kind)
                    if self._fits is None or self._fits(trial):
                        tour, taken = trial, taken | span
            if not taken:
                break
        return tour

    def _moves(self, tour: Tour) -> list[list[int]]:
        """Moves that gain, best first. Each cuts at three gaps, and its cost is a sum of three terms of two gaps."""
        leaves, reaches = self._costs.gaps(tour)
        from_exit = self._hop[leaves]
        exit_exit, exit_entry = from_exit[:, leaves], from_exit[:, reaches]
        entry_entry, entry_exit = self._hop[reaches][:, reaches], exit_entry.T
        now, turn = exit_entry.diagonal(), self._turning_round(tour)

        # Swapping two parts is turning the whole round and then each part back. One layer for each kind of move.
        cut = self._unordered - now[:, None]
        turned_back, turned, last_cut = cut - turn, cut + turn, self._unordered - now
        whole, kept = last_cut + turn, turned_back + exit_entry
        first_middle = np.stack((kept, cut + exit_entry, turned_back + entry_entry, turned + exit_exit))
        middle_last = np.stack((kept, turned_back + exit_exit, cut + exit_entry, turned + entry_entry))
        first_last = np.stack((whole + entry_exit, whole + entry_entry, whole + exit_exit, last_cut + entry_exit))

        reversal = turned - now + exit_exit + entry_entry
        gaps, best = np.arange(len(now)), reversal.argmin(axis=1)
        changes, moves = [reversal[gaps, best]], [np.column_stack((gaps, best, best, np.full(len(gaps), 3)))]

        # Two of the three gaps are a promising pair, and the third is any gap after, between or before them.
        a, b = self._pairs(np.minimum(np.minimum(exit_exit, entry_entry), np.minimum(exit_entry, entry_exit)), now)
        for place, fixed, free in (
            (2, first_middle[:, a, b], middle_last[:, b] + first_last[:, a]),
            (1, first_last[:, a, b], first_middle[:, a] + middle_last.transpose(0, 2, 1)[:, b]),
            (0, middle_last[:, a, b], first_middle.transpose(0, 2, 1)[:, a] + first_last.transpose(0, 2, 1)[:, b]),
        ):
            change = fixed + free.min(axis=2)
            kind, pair = np.nonzero(change < -MIN_GAIN_M)
            cuts = [a[pair], b[pair]]
            cuts.insert(place, free[kind, pair].argmin(axis=1))
            changes.append(change[kind, pair])
            moves.append(np.column_stack((*cuts, kind)))
        change = np.concatenate(changes)
        order = np.argsort(change, kind="stable")[: min(MAX_MOVES, np.count_nonzero(change < -MIN_GAIN_M))]
        return np.concatenate(moves)[order].tolist()

    def _pairs(self, between: NDArray[np.float32], now: NDArray[np.float32]) -> tuple[Tour, ...]:
        """The pairs of gaps between which a hop would be shortest, next to the longer of their own."""
        promise = (between + SHORT_HOP_M) / (np.maximum(now[:, None], now) + SHORT_HOP_M) + self._unordered
        count = min(PAIRS_PER_CHAIN * len(now), promise.size - 1)
        limit = np.partition(promise.ravel(), count)[count]
        return np.divmod(np.flatnonzero((promise <= limit) & (promise < np.inf))[: 2 * count], len(now))

    def _turning_round(self, tour: Tour) -> NDArray[np.float32]:
        """[g, h]: what flying everything between those gaps backwards adds, apart from the hops."""
        chains = tour >> 1
        change = self._swap[chains][:, chains] * self._later
        np.fill_diagonal(change, self._costs.upwards[chains] * (1 - 2 * (tour & 1)))
        turn = np.zeros(self._unordered.shape, dtype=np.float32)
        turn[:-1, 1:] = change.cumsum(axis=1)[::-1].cumsum(axis=0)[::-1]
        return turn


def moved(tour: Tour, first: int, middle: int, last: int, kind: int) -> Tour:
    """Kinds 0 to 2 swap the two parts and turn none, the first or the second round. Kind 3 turns each in its place."""
    one, two = tour[first:middle], tour[middle:last]
    if kind in (1, 3):
        one = one[::-1] ^ 1
    if kind in (2, 3):
        two = two[::-1] ^ 1
    return np.concatenate((tour[:first], *((one, two) if kind == 3 else (two, one)), tour[last:]))
