"""Which blocked roads cut a victim off, and in which order to clear them."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import networkx as nx

from bridge.report.ways import Ways
from planner.network import Network

Gain = tuple[float, float]


@dataclass(frozen=True)
class Clearance:
    """Roads to clear together, after those of the clearances before it."""

    roads: list[str]
    victims: list[str]
    unseen_m: dict[str, float]
    """What nobody has seen of each road on the best-known ways to these victims, the cleared roads included."""
    other_unseen: list[str]
    """The other roads beyond the blocks that are not wholly seen."""


class Islands:
    """The parts into which blocked roads split the network. Roads with no verdict count as joining."""

    def __init__(self, network: Network, blocks_on: Mapping[str, int]) -> None:
        """`blocks_on` gives the number of blocks on each blocked road."""
        self._network, self._blocks_on = network, blocks_on
        unblocked = nx.Graph((road.start, road.end) for road in network.roads.values() if road.id not in blocks_on)
        unblocked.add_nodes_from(network.nodes)
        self._island_of = {
            node: index for index, part in enumerate(nx.connected_components(unblocked)) for node in part
        }
        self._home = self._island_of[network.dmc]
        self._victims: dict[int, list[str]] = defaultdict(list)
        for victim in network.victims:
            self._victims[self._island_of[victim]].append(victim)
        self._links = nx.MultiGraph()
        self._links.add_node(self._home)
        for road in (network.roads[road] for road in blocks_on):
            if self._island_of[road.start] != self._island_of[road.end]:
                self._links.add_edge(self._island_of[road.start], self._island_of[road.end], key=road.id)
        self._beyond = set(nx.node_connected_component(self._links, self._home)) - {self._home}

    @property
    def cut_off(self) -> list[str]:
        """The victims that blocks cut off; not those that the map never joined."""
        return [victim for victim in self._network.victims if self._island_of[victim] in self._beyond]

    def responsible(self) -> dict[str, list[str]]:
        """For each victim that is cut off, the blocked roads that lie on some way to it."""
        # A way that crosses no island twice can use just the biconnected parts between its ends.
        tree, roads_of = nx.Graph(), {}
        for index, part in enumerate(nx.biconnected_components(nx.Graph(self._links))):
            tree.add_edges_from((("part", index), island) for island in part)
            roads_of["part", index] = [road for _, _, road in self._links.subgraph(part).edges(keys=True)]
        paths = nx.single_source_shortest_path(tree, self._home) if self._beyond else {}
        return {
            victim: [road for part in paths[self._island_of[victim]][1::2] for road in roads_of[part]]
            for victim in self.cut_off
        }

    def clearances(self, unseen_m: Mapping[str, float], by_people: bool) -> Iterator[Clearance]:
        """Again and again, the run of blocked roads that reconnects most for each block cleared."""
        gains = {island: self._gain(island, by_people) for island in self._beyond}
        ways = Ways(self._network, {road: metres for road, metres in unseen_m.items() if road not in self._blocks_on})
        unseen_on: dict[int, list[str]] = defaultdict(list)
        for road in self._network.roads.values():
            if unseen_m[road.id] and road.id not in self._blocks_on:
                unseen_on[self._island_of[road.start]].append(road.id)
        joined = {self._home}
        while run := self._best_run(joined, gains, unseen_m):
            roads, islands = [road for road, _ in run], [island for _, island in run]
            joined.update(islands)
            ways.allow({road: unseen_m[road] for road in roads})
            victims = [victim for island in islands for victim in self._victims[island]]
            on_the_way = (step.road.id for victim in victims for step in ways.to(victim))
            needed = {road: unseen_m[road] for road in on_the_way if unseen_m[road]}
            others = [road for island in islands for road in unseen_on[island] if road not in needed]
            yield Clearance(roads, victims, needed, others)

    def _gain(self, island: int, by_people: bool) -> Gain:
        victims = self._victims[island]
        people = sum(self._network.nodes[victim].population or 0 for victim in victims)
        return (people, len(victims)) if by_people else (len(victims), people)

    def _best_run(
        self, joined: set[int], gains: Mapping[int, Gain], unseen_m: Mapping[str, float]
    ) -> list[tuple[str, int]]:
        """Among the runs with the fewest blocks to each island, the best: its roads, each with the island beyond."""
        best: list[tuple[str, int]] = []
        best_rate, settled = (0.0, 0.0), set()
        # Gains are negative here, so that of two runs with as many blocks the richer comes first.
        queue: list[tuple[int, float, float, float, int, list[tuple[str, int]]]]
        queue = [(0, 0, 0, 0, island, []) for island in sorted(joined)]
        while queue:
            blocks, first, second, metres, island, run = heapq.heappop(queue)
            if island in settled:
                continue
            settled.add(island)
            if run and (rate := (-first / blocks, -second / blocks)) > best_rate:
                best, best_rate = run, rate
            for _, beyond, road in self._links.edges(island, keys=True):
                if beyond not in settled and beyond not in joined:
                    cost = (blocks + self._blocks_on[road], first - gains[beyond][0], second - gains[beyond][1])
                    heapq.heappush(queue, (*cost, metres + unseen_m[road], beyond, [*run, (road, beyond)]))
        return best
