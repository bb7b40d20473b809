"""The cut network made smaller: roads that can only be used together become one link."""

from collections import defaultdict, deque
from typing import NamedTuple

from planner.cutting import CutNetwork


class Link(NamedTuple):
    roads: list[int]
    nodes: list[int]
    """One more than the roads: where each starts, and where the last ends."""

    def reversed(self) -> "Link":
        return Link(self.roads[::-1], self.nodes[::-1])


class Links:
    """A graph whose junctions are pieces of open road, or single nodes. Junction 0 holds the DMC."""

    def __init__(self, cut: CutNetwork) -> None:
        graph, piece = cut.graph, cut.piece
        stubs = defaultdict(list)
        for road in cut.roads:
            for node in graph.ends[road]:
                stubs[piece[node]].append((road, node))
        needed = {piece[node] for node in (graph.dmc, *graph.victims)}
        junction = {piece[graph.dmc]: 0}
        for place, ends in stubs.items():
            if place in needed or len(ends) != 2 or ends[0][1] != ends[1][1]:
                junction.setdefault(place, len(junction))

        self.victims: list[list[int]] = [[] for _ in junction]
        """The undecided victims at each junction."""
        for victim in graph.victims:
            if junction.get(piece[victim]):
                self.victims[junction[piece[victim]]].append(victim)

        self.links: list[Link] = []
        self.ends: list[tuple[int, int]] = []
        self.beside: list[list[tuple[int, int]]] = [[] for _ in junction]
        """For each junction, its links and the junctions that they lead to."""
        last_roads = set()
        for place, start in junction.items():
            for road, node in stubs[place]:
                if road in last_roads:
                    continue
                roads, nodes = [road], [node, graph.other_end(road, node)]
                while piece[nodes[-1]] not in junction:
                    (one, _), (other, _) = stubs[piece[nodes[-1]]]
                    roads.append(other if one == roads[-1] else one)
                    nodes.append(graph.other_end(roads[-1], nodes[-1]))
                last_roads.add(roads[-1])
                end = junction[piece[nodes[-1]]]
                self.beside[start].append((len(self.links), end))
                self.beside[end].append((len(self.links), start))
                self.links.append(Link(roads, nodes))
                self.ends.append((start, end))

    def reached_in_worlds(self, is_open: list[int], worlds: int) -> list[int]:
        """For each junction, the worlds in which it is joined to the DMC. A world is a bit, so all spread at once."""
        reached = [0] * len(self.beside)
        reached[0] = (1 << worlds) - 1
        queue, queued = deque([0]), {0}
        while queue:
            here = queue.popleft()
            queued.remove(here)
            for link, there in self.beside[here]:
                wider = reached[there] | (reached[here] & is_open[link])
                if wider != reached[there]:
                    reached[there] = wider
                    if there not in queued:
                        queued.add(there)
                        queue.append(there)
        return reached
