"""The expected cost of a tour of the hopeful tree, as terms that the search can add up.

Where a block cuts a branch off, the aircraft stops at the block and never flies the branch. So a hop costs the
expected distance between the places where its two ends are really left. And a chain flown before one above it is
wasted whenever that one cuts it off. With no risk this is a postman's tour; with much, it keeps to proven ground.
"""

import numpy as np

from planner.geometry import Floats
from planner.scout.effort import Effort, Points
from planner.scout.tour import TourCosts
from planner.scout.tree import Chain

WASTE = 1.5
"""A wasted chain costs its length and the hops to it and away."""
UPWARDS = 0.5
"""The share of its length that is lost by meeting a chain's block from below."""
MIN_REACH = 1e-4


class Risk:
    """Arrays by chain have a last entry for proven ground, which is the parent -1."""

    def __init__(self, chains: list[Chain]) -> None:
        self.chains, count = chains, len(chains)
        self.reach = np.ones(count + 1)
        """The chance that each chain's bottom is joined to the DMC."""
        self.above = np.zeros((count + 1, count), dtype=bool)
        """[a, b]: b is a, or on the way up from it."""
        for number, chain in enumerate(chains):
            self.reach[number] = max(MIN_REACH, self.reach[chain.parent] * chain.survival)
            self.above[number] = self.above[chain.parent]
            self.above[number, number] = True
        self.stop = self.reach[[chain.parent for chain in chains]] - self.reach[:-1]
        """The chance that the way from the DMC ends in each chain."""

    def costs(self, effort: Effort, chance: Floats, points: Points, extra_m: Floats) -> TourCosts:
        """`points` are the tour's ends, and `extra_m` what turns and detours add between them."""
        places, chains = effort.aircraft.graph.places, self.chains
        length_m, blocks = np.zeros(len(chains)), np.zeros(len(chains), dtype=complex)
        flown_m = length_m.copy()
        for number, chain in enumerate(chains):
            chances, nodes = chance[chain.roads], places[chain.nodes]
            length_m[number] = effort.road_m[chain.roads].sum()
            flown_m[number] = length_m[number] * (1 + (1 - chances).prod()) / 2
            blocks[number] = ((nodes[:-1] + nodes[1:]) * chances).sum() / (2 * chances.sum())
        hop = self._expected_hops(effort.warped(points), effort.warped(blocks), extra_m)
        before = WASTE * flown_m[:, None] * self.above[:-1] * self.stop
        np.fill_diagonal(before, 0)
        # Whole metres, so that the last bit of another machine's arithmetic seldom changes a choice.
        return TourCosts(hop.round(), before.round(), (UPWARDS * self.stop * length_m).round())

    def _expected_hops(self, points: Points, blocks: Points, extra_m: Floats) -> Floats:
        """Two ends share their fate down to the fork where their ways part, and are independent below it."""
        count = len(self.chains)
        owner = np.full(len(points), count)
        owner[: 2 * count] = [end % (count + 1) for n, chain in enumerate(self.chains) for end in (chain.parent, n)]
        fork = np.full((count + 1, count + 1), count)
        for number, chain in enumerate(self.chains):
            fork[number] = fork[chain.parent]
            fork[number, :count][self.above[:count, number]] = number
        fork, reach = fork[owner][:, owner], self.reach[owner]

        block_block = self._over_stops(self._over_stops(np.abs(blocks[:, None] - blocks)).T)
        end_block = reach[:, None] * self._over_stops(np.abs(blocks[:, None] - points)).T
        any_block = block_block[owner] + end_block
        end_end = reach[:, None] * reach * (np.abs(points[:, None] - points) + extra_m)
        independent = any_block[:, owner] + end_block[:, owner].T + end_end
        shared = np.take_along_axis(any_block, fork, axis=1)
        hops = (independent - shared - shared.T + block_block.diagonal()[fork]) / self.reach[fork]
        return (hops + hops.T) / 2

    def _over_stops(self, rows: Floats) -> Floats:
        """For each chain, the rows of the chains above it, summed with the chance of stopping in each."""
        sums = np.zeros((len(rows) + 1, rows.shape[1]))
        sums[:-1] = rows * self.stop[:, None]
        for number, chain in enumerate(self.chains):
            sums[number] += sums[chain.parent]
        return sums
