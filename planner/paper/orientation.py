"""The labelled network (section 4.2): a priority for each road, by length, connectivity or weight."""

import numpy as np

from planner.cutting import CutNetwork
from planner.geometry import Floats
from planner.graph import Graph

HIGH_SCORE = 10.0
"""The static score of the DMC, a victim and a promoted crossing. The paper says only that it is the higher one."""
LOW_SCORE = 1.0


class Labels:
    """Length is the weight criterion with α = 1, and connectivity is that with α = 0."""

    def __init__(self, graph: Graph, road_m: Floats, alpha: float) -> None:
        self._graph, self._road_m, self._alpha = graph, road_m, alpha
        self._important = np.array(graph.is_victim)
        self._important[graph.dmc] = True
        self._pair = graph.end_array.min(axis=1) * len(graph.node_ids) + graph.end_array.max(axis=1)

    def priorities(self, cut: CutNetwork) -> Floats:
        """Equation 1, for every road. `longest` and `highestC` are taken from the cut network as it is now."""
        known = np.array([*cut.roads, *cut.open_roads])
        connectivity = self.connectivity(cut)
        shortness = 1 - self._road_m / (self._road_m[known].max() or 1.0)
        return self._alpha * shortness + (1 - self._alpha) * connectivity / connectivity[known].max()

    def connectivity(self, cut: CutNetwork) -> Floats:
        """Section 4.2.1: a node has its own score plus its neighbours', and a road has the sum of its two ends."""
        scores = self.static_scores(cut)
        count = len(scores)
        a, b = np.divmod(np.unique(self._pair[[*cut.roads, *cut.open_roads]]), count)  # parallel roads: one neighbour
        a, b = a[a != b], b[a != b]  # a loop: no neighbour
        of_node = scores + np.bincount(a, scores[b], count) + np.bincount(b, scores[a], count)
        return of_node[self._graph.end_array].sum(axis=1)

    def static_scores(self, cut: CutNetwork) -> Floats:
        """A crossing is promoted once an open road leads from it straight to a victim or the DMC."""
        high = self._important.copy()
        opened = self._graph.end_array[cut.open_roads]
        high[opened[self._important[opened].any(axis=1)]] = True
        return np.where(high, HIGH_SCORE, LOW_SCORE)
