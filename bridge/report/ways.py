"""The best way by road from the DMC to every node."""

import heapq
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from planner.network import Network, Road


@dataclass(frozen=True)
class Drive:
    road: Road
    to: str

    @property
    def forward(self) -> bool:
        return self.to == self.road.end


class Ways:
    """Only roads with a penalty are used. The best way has the least penalty and, among those, the least length."""

    def __init__(self, network: Network, penalties: Mapping[str, float]) -> None:
        self._network, self._penalties = network, dict(penalties)
        self._costs = {network.dmc: (0.0, 0.0)}
        self._arrivals: dict[str, Road] = {}
        self._spread([network.dmc])

    def allow(self, penalties: Mapping[str, float]) -> None:
        """Open further roads."""
        self._penalties.update(penalties)
        roads = [self._network.roads[road] for road in penalties]
        self._spread(node for road in roads for node in (road.start, road.end) if node in self._costs)

    def to(self, node: str) -> list[Drive]:
        steps = []
        while node != self._network.dmc:
            steps.append(Drive(self._arrivals[node], node))
            node = steps[-1].road.other_end(node)
        return steps[::-1]

    def _spread(self, nodes: Iterable[str]) -> None:
        queue = sorted((self._costs[node], node) for node in nodes)
        while queue:
            cost, node = heapq.heappop(queue)
            if cost > self._costs[node]:
                continue
            for road in self._network.roads_at[node]:
                if road.id in self._penalties:
                    beyond = road.other_end(node)
                    further = (cost[0] + self._penalties[road.id], cost[1] + road.length_m)
                    if beyond not in self._costs or further < self._costs[beyond]:
                        self._costs[beyond], self._arrivals[beyond] = further, road
                        heapq.heappush(queue, (further, beyond))
