"""How likely each road is to be blocked, learned from the verdicts so far.

A hypothesis is a level of damage and a way in which risk grows with a road's length: not at all, gently or steeply.
Bayes' rule weighs them, so scout is told neither the level nor which roads tend to fail.
"""

import numpy as np

from planner.geometry import Floats
from planner.graph import graph_of
from planner.knowledge import Knowledge

LENGTH_CLASSES = 16
LEVELS = np.array([0.002, 0.01, 0.02, 0.04, 0.07, 0.11, 0.17, 0.25, 0.35, 0.5, 0.65, 0.8])
LEVEL_PRIOR = np.array([2.0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0.7, 0.5])


class Belief:
    def __init__(self, knowledge: Knowledge) -> None:
        graph = graph_of(knowledge.network)
        lengths_m = np.maximum(graph.length_m, 1.0)
        quantiles_m = np.quantile(lengths_m, np.linspace(0, 1, 2 * LENGTH_CLASSES + 1))
        self._class = np.searchsorted(quantiles_m[2:-1:2], lengths_m)
        typical_m = quantiles_m[1::2]
        knees_m = np.quantile(lengths_m, [0.3, 0.5, 0.7, 0.9])
        shapes = [np.ones(LENGTH_CLASSES)] * 2
        shapes += [1 / (1 + (knee_m / typical_m) ** steepness) for knee_m in knees_m for steepness in (1.5, 5)]
        chance = np.maximum(LEVELS[:, None, None] * np.array(shapes), 1e-5).reshape(-1, LENGTH_CLASSES)
        self._hazard = -np.log1p(-chance)

        # What was known beforehand is no fair sample: people report the blocked roads.
        counts = {"open": np.zeros(LENGTH_CLASSES), "blocked": np.zeros(LENGTH_CLASSES)}
        for road, state in knowledge.states.items():
            if knowledge.network.roads[road].state is None:
                counts[state][self._class[graph.road_number[road]]] += 1
        evidence = (np.log(chance) * counts["blocked"] - self._hazard * counts["open"]).sum(axis=1)
        weights = np.repeat(LEVEL_PRIOR, len(shapes)) * np.exp(evidence - evidence.max())
        self._weights = weights / weights.sum()
        self.chance: Floats = (self._weights[:, None] * chance).sum(axis=0)[self._class]
        """For each road, that it is blocked."""

    def open_in_worlds(self, runs: list[list[int]], worlds: int, rng: np.random.Generator) -> list[int]:
        """Draw `worlds` states of the network. For each run of roads, bit w says that it is all open in world w."""
        drawn = np.searchsorted(np.cumsum(self._weights)[:-1], (np.arange(worlds) + 0.5) / worlds)
        hypotheses, of_world = np.unique(drawn, return_inverse=True)
        hazards = self._hazard[hypotheses].T[self._class[np.concatenate(runs)]]
        firsts = np.cumsum([0, *map(len, runs[:-1])])
        survival = np.exp(-np.add.reduceat(hazards, firsts)).astype(np.float32)
        is_open = rng.random((len(runs), worlds), dtype=np.float32) < survival[:, of_world]
        return [int.from_bytes(row.tobytes(), "little") for row in np.packbits(is_open, axis=1)]
