"""What is known of each road, and what that proves of each victim. Strategies see this and never the truth."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from planner.network import Network, Road, RoadState

VictimStatus = Literal["reachable", "cut-off", "undecided"]


@dataclass
class Knowledge:
    network: Network
    states: dict[str, RoadState] = field(default_factory=dict)
    """Roads that are absent are unknown."""
    left_out: dict[str, str] = field(default_factory=dict)
    """Unknown roads that cannot be surveyed, each with its reason."""

    @classmethod
    def beforehand(cls, network: Network) -> "Knowledge":
        return cls(network, {road.id: road.state for road in network.roads.values() if road.state})

    def copy(self) -> "Knowledge":
        return Knowledge(self.network, dict(self.states), dict(self.left_out))

    def reach(self, passable: Callable[[Road], bool]) -> set[str]:
        """The nodes that passable roads join to the DMC."""
        found, stack = {self.network.dmc}, [self.network.dmc]
        while stack:
            node = stack.pop()
            for road in self.network.roads_at[node]:
                beyond = road.other_end(node)
                if beyond not in found and passable(road):
                    found.add(beyond)
                    stack.append(beyond)
        return found

    def proven(self) -> set[str]:
        return self.reach(lambda road: self.states.get(road.id) == "open")

    def possible(self) -> set[str]:
        return self.reach(lambda road: self.states.get(road.id) != "blocked")

    def victims(self) -> dict[str, VictimStatus]:
        proven, possible = self.proven(), self.possible()
        return {
            victim: "reachable" if victim in proven else "undecided" if victim in possible else "cut-off"
            for victim in self.network.victims
        }
