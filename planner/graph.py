"""The network as numbered nodes and roads, for the loops that run after every verdict."""

from weakref import WeakKeyDictionary

import numpy as np

from planner.network import Network


class Graph:
    """Numbers follow the order of the network's file, so that ties always break the same way."""

    def __init__(self, network: Network) -> None:
        self.node_ids = list(network.nodes)
        self.road_ids = list(network.roads)
        self.node_number = {node: number for number, node in enumerate(self.node_ids)}
        self.road_number = {road: number for number, road in enumerate(self.road_ids)}
        self.dmc = self.node_number[network.dmc]
        self.victims = [self.node_number[victim] for victim in network.victims]
        self.is_victim = [node.kind == "victim" for node in network.nodes.values()]
        self.ends = [(self.node_number[road.start], self.node_number[road.end]) for road in network.roads.values()]
        self.end_array = np.array(self.ends, dtype=np.intp).reshape(-1, 2)
        self.roads_at = [[self.road_number[road.id] for road in network.roads_at[node]] for node in self.node_ids]
        self.length_m = np.array([road.length_m for road in network.roads.values()], dtype=float)
        self.places = np.array([complex(*network.xy[node]) for node in self.node_ids])
        """East + north·i on the network's plane, so that `abs` of a difference is a distance."""

    def other_end(self, road: int, node: int) -> int:
        start, end = self.ends[road]
        return end if node == start else start


_graphs: WeakKeyDictionary[Network, Graph] = WeakKeyDictionary()


def graph_of(network: Network) -> Graph:
    if network not in _graphs:
        _graphs[network] = Graph(network)
    return _graphs[network]
