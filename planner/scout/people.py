"""People first: the least waiting for an answer, summed over everybody."""

from dataclasses import replace
from heapq import heapify, heappop, heappush
from statistics import median

import numpy as np

from planner.geometry import Floats
from planner.network import Network
from planner.scout.risk import Risk
from planner.scout.tour import TourCosts
from planner.scout.tree import Chain, totals_below

HOP_WAITERS = 0.6
"""About this share of the people are still waiting during an average hop."""
WITH_HOPS = 1.3


def node_weights(network: Network) -> list[float]:
    """Population times priority. A missing population is the median of the others, and a missing priority is 1."""
    known = [people for victim in network.victims if (people := network.nodes[victim].population) is not None]
    usual = median(known) if known else 1.0
    return [
        (usual if node.population is None else node.population) * (1.0 if node.priority is None else node.priority)
        for node in network.nodes.values()
    ]


def answered(chains: list[Chain], weights: list[float]) -> Floats:
    """The share of the waiting people that each chain is expected to answer: its own if open, all below if it cuts."""
    own = [sum(weights[victim] for victim in chain.victims) for chain in chains]
    below, reach, people = totals_below(chains, own), {-1: 1.0}, []
    for number, chain in enumerate(chains):
        reach[number] = reach[chain.parent] * chain.survival
        people.append(reach[number] * own[number] + (reach[chain.parent] - reach[number]) * below[number])
    return np.array(people) / (sum(own) or 1.0)


def most_people_first(chains: list[Chain], shares: Floats, length_m: list[float]) -> list[int]:
    """Horn's rule (1972): the run of chains with most people a metre follows its parent's run, and so on."""
    runs = {number: [number] for number in range(len(chains))}
    runs[-1] = []
    people, metres = [*shares.tolist(), 0.0], [*(length + 1 for length in length_m), 1.0]
    joined: dict[int, int] = {}
    heap = [(-people[number] / metres[number], number) for number in range(len(chains))]
    heapify(heap)
    while heap:
        rank, head = heappop(heap)
        if head in joined or rank != -people[head] / metres[head]:
            continue
        parent = chains[head].parent
        while parent in joined:
            parent = joined[parent]
        joined[head] = parent
        runs[parent] += runs.pop(head)
        people[parent] += people[head]
        metres[parent] += metres[head]
        if parent >= 0:
            heappush(heap, (-people[parent] / metres[parent], parent))
    return runs[-1]


def with_waiting(costs: TourCosts, risk: Risk, shares: Floats, length_m: Floats) -> TourCosts:
    """Flying a before b keeps b's people waiting. And a chain answers nobody until those above it are flown."""
    expected_m = WITH_HOPS * length_m * (risk.reach[:-1] + risk.stop / 2)
    waiting = expected_m[:, None] * shares + risk.above[:-1] * shares[:, None] * expected_m.sum()
    np.fill_diagonal(waiting, 0)
    return replace(costs, before=costs.before + (waiting / HOP_WAITERS).round())
