"""The hopeful tree: the links that would join every undecided victim to the DMC most cheaply, if they are open."""

import math
from dataclasses import dataclass, field
from heapq import heappop, heappush

from planner.scout.links import Links


@dataclass
class Chain:
    """A stretch of the tree with no fork and no victim inside, listed from its top, which is the DMC's side."""

    parent: int
    """The chain above, which comes earlier in the list, or -1."""
    roads: list[int] = field(default_factory=list)
    nodes: list[int] = field(default_factory=list)
    victims: list[int] = field(default_factory=list)
    """At its bottom."""
    survival: float = 1.0
    """The chance that its bottom is joined to the DMC, by any way, if its top is."""


def hopeful_tree(links: Links, cost: list[float]) -> set[int]:
    """Takahashi and Matsuyama's Steiner heuristic: join the nearest victim to the tree, again and again."""
    distance = [math.inf] * len(links.beside)
    came_by: list[tuple[int, int] | None] = [None] * len(distance)
    distance[0] = 0.0
    tree, heap = set(), [(0.0, 0)]
    while heap:
        so_far, here = heappop(heap)
        if so_far > distance[here]:
            continue
        if links.victims[here] and came_by[here]:
            while step := came_by[here]:
                distance[here], came_by[here] = 0.0, None
                heappush(heap, (0.0, here))
                link, here = step
                tree.add(link)
            continue
        for link, there in links.beside[here]:
            if so_far + cost[link] < distance[there]:
                distance[there], came_by[there] = so_far + cost[link], (link, here)
                heappush(heap, (distance[there], there))
    return tree


def chains_of(links: Links, tree: set[int], reach: list[float]) -> list[Chain]:
    """`reach` is each junction's chance of being joined to the DMC."""
    chains: list[Chain] = []
    stack = [(link, 0, -1) for link, _ in links.beside[0] if link in tree]
    while stack:
        link, top, parent = stack.pop()
        chain, bottom = Chain(parent), top
        while True:
            start, end = links.ends[link]
            part = links.links[link] if start == bottom else links.links[link].reversed()
            if chain.nodes and chain.nodes[-1] != part.nodes[0]:  # the tree crosses a piece of open road here
                onward = [link]
                break
            bottom = end if start == bottom else start
            chain.roads += part.roads
            chain.nodes[-1:] = part.nodes
            onward = [other for other, _ in links.beside[bottom] if other != link and other in tree]
            if len(onward) != 1 or links.victims[bottom]:
                break
            link = onward[0]
        chain.victims, chain.survival = links.victims[bottom], min(1.0, reach[bottom] / reach[top])
        stack += [(other, bottom, len(chains)) for other in onward]
        chains.append(chain)
    return chains


def shortened(chains: list[Chain], road_m: list[float], longest_m: list[float]) -> list[Chain]:
    """Each chain in parts of at most its `longest_m`, or of one road, so that a sortie can end between them."""
    parts: list[Chain] = []
    last_part = {-1: -1}
    for number, (chain, limit_m) in enumerate(zip(chains, longest_m, strict=True)):
        whole_m, parent = sum(road_m[road] for road in chain.roads), last_part[chain.parent]
        first, part_m = 0, 0.0
        for end, road in enumerate(chain.roads, 1):
            part_m += road_m[road]
            if end == len(chain.roads) or part_m + road_m[chain.roads[end]] > limit_m:
                survival = chain.survival ** (part_m / whole_m if whole_m else 0)
                parts.append(Chain(parent, chain.roads[first:end], chain.nodes[first : end + 1], [], survival))
                parent, first, part_m = len(parts) - 1, end, 0.0
        parts[-1].victims = chain.victims
        last_part[number] = parent
    return parts


def totals_below(chains: list[Chain], values: list[float]) -> list[float]:
    """Each chain's value plus those of all the chains that hang on it."""
    totals = [*values, 0.0]
    for number in reversed(range(len(chains))):
        totals[chains[number].parent] += totals[number]
    return totals[:-1]
