"""One round of planning: learn the risk, draw the hopeful tree, and order its chains into sorties."""

from dataclasses import dataclass, replace

import numpy as np

from planner.cutting import CutNetwork
from planner.geometry import Floats
from planner.scout import people
from planner.scout.belief import Belief
from planner.scout.effort import Effort, Points
from planner.scout.links import Links
from planner.scout.risk import Risk
from planner.scout.sorties import Sorties
from planner.scout.tour import Search, Tour
from planner.scout.tree import Chain, chains_of, hopeful_tree, shortened, totals_below

WORLDS = 1024
HORIZON = 130
"""The chains that are ordered with care. The rest of a larger tree waits for a later round."""
ROUNDS = 30
CAUTION = 1.0
"""In drawing the tree, each block to be expected on a link costs this many average links."""
PARTS_PER_TANK = 15
LIKELY = 0.8
"""A chain that is less likely than this to be needed gets range set aside only in proportion."""


@dataclass(frozen=True)
class Pass:
    """A chain, in the direction to fly it."""

    roads: list[int]
    nodes: list[int]
    victims: int
    """How many it would help to join to the DMC."""


class Outlook:
    def __init__(self, effort: Effort, cut: CutNetwork, weights: list[float] | None, rng: np.random.Generator) -> None:
        """`weights` are given to put people first."""
        self._effort, self._aircraft = effort, effort.aircraft
        belief = Belief(self._aircraft.knowledge)
        self.chance = belief.chance
        chains = self._tree(Links(cut), belief, rng)
        road_m = effort.road_m.tolist()
        length_m = [sum(road_m[road] for road in chain.roads) for chain in chains]
        victims = totals_below(chains, [len(chain.victims) for chain in chains])
        shares = None if weights is None else people.answered(chains, weights)
        order = (
            self._depth_first(chains, length_m)
            if shares is None
            else people.most_people_first(chains, shares, length_m)
        )

        near, self._is_whole = order[:HORIZON], len(order) <= HORIZON
        renumbered = {old: new for new, old in enumerate(near)} | {-1: -1}
        self._chains = [replace(chains[old], parent=renumbered[chains[old].parent]) for old in near]
        self._victims = [int(victims[old]) for old in near]
        self._length_m = np.array(length_m)[near]
        self._shares = None if shares is None else shares[near]

    def passes(self, heading: complex, earlier: dict[int, tuple[int, int]]) -> list[Pass | None]:
        """The tour, or its first half if the tree goes on beyond it, with None for a refuelling.

        `earlier` has each road's turn and start in the tour before.
        """
        aircraft, effort, chains = self._aircraft, self._effort, self._chains
        nodes = [node for chain in chains for node in (chain.nodes[0], chain.nodes[-1])]
        points = np.append(aircraft.graph.places[nodes], [aircraft.place, aircraft.graph.places[aircraft.graph.dmc]])
        outward = [effort.outward(chain.roads[::step], chain.nodes[::step]) for chain in chains for step in (1, -1)]
        detours_m = self._detours_m(nodes, points)
        risk = Risk(chains)
        turns_m = effort.turns_m(points, np.array([*outward, heading, 0]))
        costs = risk.costs(effort, self.chance, points, turns_m + detours_m)
        if self._shares is not None:
            costs = people.with_waiting(costs, risk, self._shares, self._length_m)

        tour = self._as_before(earlier) if earlier and self._is_whole else 2 * np.arange(len(chains))
        tour = Search(costs).improved(tour, ROUNDS)
        if aircraft.fuel.range_m < np.inf:
            length_m = np.array([aircraft.road_m[chain.roads].sum() for chain in chains])
            air_m = np.abs(points[:, None] - points) + detours_m
            counted = np.minimum(1, risk.reach[[chain.parent for chain in chains]] / LIKELY)
            at_ends = np.append(counted.repeat(2), [1, 1])
            air_m *= np.maximum(at_ends[:, None], at_ends)
            sorties = Sorties(air_m, length_m * counted, aircraft.left_m, aircraft.fuel.range_m)
            tour = sorties.planned(costs, tour, effort.refuel_m, ROUNDS // 2)
        passes = [self._pass(end) for end in tour.tolist()]
        first_chain = next(turn for turn, chain in enumerate(passes) if chain)
        return passes if self._is_whole else passes[: max(HORIZON // 2, first_chain + 1)]

    def _pass(self, end: int) -> Pass | None:
        if end >> 1 >= len(self._chains):
            return None
        chain, step = self._chains[end >> 1], -1 if end & 1 else 1
        return Pass(chain.roads[::step], chain.nodes[::step], self._victims[end >> 1])

    def _tree(self, links: Links, belief: Belief, rng: np.random.Generator) -> list[Chain]:
        runs = [link.roads for link in links.links]
        road_m, chance = self._effort.road_m.tolist(), self.chance.tolist()
        link_m = [sum(road_m[road] for road in run) + 1e-3 for run in runs]
        block_m = CAUTION * sum(link_m) / len(runs)
        cost = [metres + block_m * sum(chance[road] for road in run) for metres, run in zip(link_m, runs, strict=True)]
        reached = links.reached_in_worlds(belief.open_in_worlds(runs, WORLDS, rng), WORLDS)
        chains = chains_of(links, hopeful_tree(links, cost), [worlds.bit_count() + 0.01 for worlds in reached])
        aircraft = self._aircraft
        if (range_m := aircraft.fuel.range_m) == np.inf:
            return chains
        spare_m = [range_m - 2 * aircraft.home_m[chain.nodes].max() for chain in chains]
        return shortened(chains, aircraft.road_m.tolist(), [min(range_m / PARTS_PER_TANK, spare) for spare in spare_m])

    def _depth_first(self, chains: list[Chain], length_m: list[float]) -> list[int]:
        """A first order: the nearest branch, its deepest twig last, then the nearest branch from there."""
        places, at = self._aircraft.graph.places, self._aircraft.place
        below: list[list[int]] = [[] for _ in range(len(chains) + 1)]
        depth_m = [0.0] * len(below)
        for number in reversed(range(len(chains))):
            parent = chains[number].parent
            below[parent].append(number)
            depth_m[number] += length_m[number]
            depth_m[parent] = max(depth_m[parent], depth_m[number])
        order: list[int] = []
        branches = below[-1]
        while branches and len(order) <= HORIZON:
            stack = [branches.pop(int(np.abs(places[[chains[top].nodes[0] for top in branches]] - at).argmin()))]
            while stack:
                order.append(stack.pop())
                stack += sorted(below[order[-1]], key=depth_m.__getitem__, reverse=True)
            at = places[chains[order[-1]].nodes[-1]]
        return order

    def _as_before(self, earlier: dict[int, tuple[int, int]]) -> Tour:
        """The earlier tour's order. A chain that is new follows its parent."""
        ranked: list[tuple[float, int]] = []
        for number, chain in enumerate(self._chains):
            for road, node in zip(chain.roads, chain.nodes, strict=False):
                if road in earlier:
                    ranked.append((earlier[road][0], 2 * number + (earlier[road][1] != node)))
                    break
            else:
                ranked.append((ranked[chain.parent][0] if chain.parent >= 0 else -1, 2 * number))
        return np.array([end for _, end in sorted(ranked)])

    def _detours_m(self, nodes: list[int], points: Points) -> Floats:
        """Between the tour's ends: `nodes`, the aircraft and the DMC."""
        aircraft, graph = self._aircraft, self._aircraft.graph
        if not aircraft.detours:
            return np.zeros((len(points), len(points)))
        distinct, number = np.unique([*nodes, graph.dmc], return_inverse=True)
        names = [graph.node_ids[node] for node in distinct]
        origins = [*graph.places[distinct].tolist(), aircraft.place]
        rows = np.array([aircraft.detours.air_extra_m((origin.real, origin.imag), names) for origin in origins])
        square = np.column_stack((rows, np.append(rows[-1], 0)))
        number = np.insert(number, -1, len(distinct))
        return square[number][:, number]
