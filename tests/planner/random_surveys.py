"""Small awkward networks, and an independent reading of what a route shows."""

import random

import networkx as nx
import pytest

from planner.geometry import distance_m
from tests.support import sketch


def random_network(seed, max_nodes=12, max_roads=20):
    """With parallel roads, loops, roads of no length, islands and victims with no road."""
    rng = random.Random(seed)
    names = ["dmc"] + [f"{rng.choice('vvx')}{number}" for number in range(rng.randint(1, max_nodes - 1))]
    points = {name: (rng.randint(-4, 4) * 700, rng.randint(-4, 4) * 700) for name in names}
    roads = {}
    for number in range(rng.randint(0, max_roads)):
        bends = [(rng.uniform(-3000, 3000), rng.uniform(-3000, 3000)) for _ in range(rng.choice((0, 0, 1)))]
        roads[f"r{number}"] = (rng.choice(names), rng.choice(names), *bends)
    level = rng.choice((0, 0.15, 0.3, 0.6))
    return sketch(points, roads), {road: rng.choice((0, 1, rng.random())) for road in roads if rng.random() < level}


def joined(network, roads):
    graph = nx.Graph((network.roads[road].start, network.roads[road].end) for road in roads)
    graph.add_node(network.dmc)
    return nx.node_connected_component(graph, network.dmc)


def shown(network, may_be_open, are_open):
    proven, possible = joined(network, are_open), joined(network, may_be_open)
    return {v: "reachable" if v in proven else "undecided" if v in possible else "cut-off" for v in network.victims}


def truth(network, damage):
    return shown(network, set(network.roads) - set(damage), set(network.roads) - set(damage))


def check_route(network, damage, result, range_m=float("inf")):
    """The route is continuous, within range, as long as it says, and shows what the result claims."""
    node, place, sorties = network.dmc, network.nodes[network.dmc].place, [0.0]
    states = {road.id: road.state for road in network.roads.values() if road.state}
    for step in result["route"]:
        if step["kind"] == "refuel":
            assert node == network.dmc and sorties[-1] > 0
            sorties.append(0.0)
        elif step["kind"] == "air":
            node = step["to"]
            sorties[-1] += distance_m(place, network.nodes[node].place)
        else:
            road = network.roads[step["road"]]
            assert node == step["from"] and node in (road.start, road.end) and road.id not in states
            states[road.id] = "blocked" if road.id in damage else "open"
            assert step["verdict"] == states[road.id]
            if road.id in damage:
                sorties[-1] += road.length_m * (damage[road.id] if node == road.start else 1 - damage[road.id])
                node, place = None, road.place_at(damage[road.id])
                continue
            sorties[-1] += road.length_m
            node = road.other_end(node)
        place = network.nodes[node].place
    assert node == network.dmc
    assert max(sorties) <= range_m + 0.01
    assert result["length_m"] == pytest.approx(sum(sorties), abs=0.1)
    may_be_open = [road for road in network.roads if states.get(road) != "blocked"]
    assert result["victims"] == shown(network, may_be_open, [road for road in states if states[road] == "open"])
