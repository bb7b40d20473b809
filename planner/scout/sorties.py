"""Whole sorties: where in a tour to refuel, and whether a changed tour still fits the range.

A refuelling is one more chain in the tour, with no length and both ends at the DMC. This is only the plan: before
each road, the aircraft's own buffer is checked too.
"""

from dataclasses import dataclass

import numpy as np

from planner.geometry import Floats
from planner.scout.tour import Search, Tour, TourCosts

SPARE_REFUELS = 1


@dataclass(frozen=True)
class Sorties:
    air_m: Floats
    """Between the tour's ends. The last two are the aircraft and the DMC."""
    length_m: Floats
    left_m: float
    range_m: float

    def planned(self, costs: TourCosts, tour: Tour, refuel_m: float, rounds: int) -> Tour:
        """The tour with its refuellings, which are numbered after the chains."""
        count, home = len(tour), len(costs.hop) - 1
        starts = self._best_split(costs, tour, refuel_m)
        if not starts:
            return tour
        starts += [count] * SPARE_REFUELS
        ends = np.array([*range(2 * count), *[home] * (2 * len(starts)), home - 1, home])
        at_home = ends == home
        hop = costs.hop[ends][:, ends] + refuel_m / 2 * (at_home[:, None] != at_home)
        longer = TourCosts(hop, np.pad(costs.before, (0, len(starts))), np.pad(costs.upwards, (0, len(starts))))
        air_m, length_m = self.air_m[ends][:, ends], np.pad(self.length_m, (0, len(starts) + 1))
        tanks_m = np.array([self.left_m, *[self.range_m] * len(starts)])

        def excess_m(trial: Tour) -> float:
            leaves, reaches = longer.gaps(trial)
            flown_m = (air_m[leaves, reaches] + length_m[reaches >> 1]).cumsum()[reaches >= 2 * count]
            flown_m[1:] -= flown_m[:-1].copy()
            return float(np.maximum(flown_m - tanks_m, 0).sum())

        tour = np.insert(tour, starts, 2 * (count + np.arange(len(starts))))
        allowed_m = excess_m(tour)  # above 0 only with a road that has to be flown in parts
        return Search(longer, lambda trial: excess_m(trial) <= allowed_m).improved(tour, rounds)

    def _best_split(self, costs: TourCosts, tour: Tour, refuel_m: float) -> list[int]:
        """Beasley's route first, cluster second (1983): the cheapest chains before which to refuel."""
        leaves, reaches = costs.gaps(tour)
        detour = costs.hop[leaves, -1] + costs.hop[-1, reaches] - costs.hop[leaves, reaches] + refuel_m + 1
        done_m = np.concatenate(([0.0], (self.air_m[leaves[:-1], tour] + self.length_m[tour >> 1]).cumsum()))
        until_home_m = done_m + self.air_m[leaves, -1]
        from_home_m = self.air_m[-1, reaches] - self.air_m[leaves, reaches] - done_m

        # best[g]: the least that refuelling adds if a sortie ends at gap g.
        best, previous = np.zeros(len(leaves)), [-1] * len(leaves)
        for gap in range(1, len(leaves)):
            if until_home_m[gap] > self.left_m:
                fits = from_home_m[:gap] + until_home_m[gap] <= self.range_m
                fits[-1] = True
                options = np.where(fits, best[:gap] + detour[:gap], np.inf)
                previous[gap] = gap - 1 - int(options[::-1].argmin())
                best[gap] = options[previous[gap]]
        starts, gap = [], len(tour)
        while (gap := previous[gap]) >= 0:
            starts.append(gap)
        return starts[::-1]
