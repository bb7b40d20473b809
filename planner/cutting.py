"""Cutting (section 4.1 of the paper): keep only the unknown roads that could still decide a victim.

Shrink each piece of open road to a point. A road matters exactly when it lies on a path from the DMC to an undecided
victim that visits no point twice. One depth-first search finds those roads, and so applies the paper's four rules:

1. A dead end with no victim goes.
2. A blocked road goes, and so does an unknown road between two connected nodes.
3. Whatever is no longer joined to the DMC goes.
4. Any part that hangs on a single node and holds no victim goes. Rule 1 is its smallest case.
"""

from collections.abc import Iterator, Mapping

from planner.graph import Graph, graph_of
from planner.knowledge import Knowledge
from planner.network import RoadState


class CutNetwork:
    """The known road network after cutting."""

    def __init__(self, graph: Graph, states: Mapping[str, RoadState]) -> None:
        self.graph = graph
        self.piece = list(range(len(graph.node_ids)))
        """For each node, the number of the piece of open road that it is on."""
        self._members = [[node] for node in self.piece]
        self._victims = [int(is_victim) for is_victim in graph.is_victim]
        self.open_roads = [road for road, name in enumerate(graph.road_ids) if states.get(name) == "open"]
        for road in self.open_roads:
            self._join(road)
        self.roads = dict.fromkeys(road for road, name in enumerate(graph.road_ids) if name not in states)
        """The unknown roads that matter, as an ordered set."""
        self.sole_access: dict[int, int] = {}
        """The roads with no way round, each with the number of victims behind it."""
        self._cut()

    def is_connected(self, node: int) -> bool:
        return self.piece[node] == self.piece[self.graph.dmc]

    def roads_at(self, node: int) -> list[int]:
        return [road for road in self.graph.roads_at[node] if road in self.roads]

    def open(self, road: int) -> None:
        self.open_roads.append(road)
        self._join(road)
        self.roads.pop(road, None)
        if self.sole_access.pop(road, None) is None:  # a road with no way round leaves every other one as needed
            self._cut()

    def _join(self, road: int) -> None:
        kept, merged = (self.piece[node] for node in self.graph.ends[road])
        if kept == merged:
            return
        if len(self._members[kept]) < len(self._members[merged]):
            kept, merged = merged, kept
        for node in self._members[merged]:
            self.piece[node] = kept
        self._members[kept] += self._members[merged]
        self._victims[kept] += self._victims[merged]

    def _cut(self) -> None:
        """Hopcroft and Tarjan's search for biconnected blocks. A block stays if a victim is in it or behind it."""
        piece, ends = self.piece, self.graph.ends
        root = piece[self.graph.dmc]
        beside: dict[int, list[tuple[int, int]]] = {root: []}
        for road in self.roads:
            start, end = ends[road]
            start, end = piece[start], piece[end]
            if start != end:  # rule 2
                beside.setdefault(start, []).append((road, end))
                beside.setdefault(end, []).append((road, start))

        kept: list[int] = []
        self.sole_access = {}
        depth, low, victims = {root: 0}, {root: 0}, {root: 0}
        trail: list[int] = []
        stack = [(root, -1, 0, iter(beside[root]))]  # rule 3: only what the search reaches can stay
        while stack:
            node, entry, mark, onward = stack[-1]
            for road, beyond in onward:
                if beyond not in depth:
                    depth[beyond] = low[beyond] = len(stack)
                    victims[beyond] = self._victims[beyond]
                    stack.append((beyond, road, len(trail), iter(beside[beyond])))
                    trail.append(road)
                    break
                if road != entry and depth[beyond] < depth[node]:
                    trail.append(road)
                    if depth[beyond] < low[node]:
                        low[node] = depth[beyond]
            else:
                stack.pop()
                if not stack:
                    break
                parent = stack[-1][0]
                victims[parent] += victims[node]
                if low[node] >= depth[parent]:
                    if victims[node]:  # rules 1 and 4
                        kept += trail[mark:]
                        if len(trail) == mark + 1:
                            self.sole_access[entry] = victims[node]
                    del trail[mark:]
                elif low[node] < low[parent]:
                    low[parent] = low[node]
        self.roads = dict.fromkeys(sorted(kept))


def stages(knowledge: Knowledge) -> Iterator[dict[str, RoadState]]:
    """The road states to plan with, each read from `knowledge` only when it is asked for.

    First the left-out roads count as blocked, which proves every victim that is reachable without them. Then they count
    as open, which proves every victim that is cut off whatever their state.
    """
    assumptions: list[RoadState] = ["blocked", "open"] if knowledge.left_out else ["blocked"]
    for assumed in assumptions:
        yield dict.fromkeys(knowledge.left_out, assumed) | knowledge.states


def relevant_roads(knowledge: Knowledge) -> set[str]:
    """The unknown roads, apart from those left out, that could still decide a victim."""
    graph = graph_of(knowledge.network)
    return {graph.road_ids[road] for states in stages(knowledge) for road in CutNetwork(graph, states).roads}
