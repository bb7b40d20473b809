import random
from itertools import combinations

from planner.cutting import CutNetwork, relevant_roads
from planner.graph import graph_of
from planner.knowledge import Knowledge
from tests.planner.random_surveys import random_network
from tests.support import sketch


def relevant(roads, left_out=(), **states):
    names = dict.fromkeys(name for ends in roads.values() for name in ends)
    network = sketch({name: (100 * number, number**2) for number, name in enumerate(names)}, roads)
    return relevant_roads(Knowledge(network, states, dict.fromkeys(left_out, "fence")))


def test_rule_1_dead_ends():
    assert relevant({"a": ("dmc", "v"), "b": ("v", "x"), "c": ("x", "y")}) == {"a"}


def test_rule_2_roads_between_connected_nodes():
    roads = {"a": ("dmc", "x"), "b": ("x", "y"), "c": ("y", "dmc"), "d": ("y", "v")}
    assert relevant(roads, a="open", b="open") == {"d"}


def test_rule_3_what_is_no_longer_joined():
    assert relevant({"a": ("dmc", "v1"), "b": ("v1", "v2"), "c": ("dmc", "v3")}, a="blocked") == {"c"}


def test_rule_4_a_ring_with_no_victim():
    assert relevant({"a": ("dmc", "v"), "b": ("v", "x"), "c": ("x", "y"), "d": ("y", "v")}) == {"a"}


def test_parallel_roads_stay_until_one_is_open_and_loops_go():
    roads = {"a": ("dmc", "v"), "b": ("v", "dmc"), "loop": ("v", "v")}
    assert relevant(roads) == {"a", "b"}
    assert relevant(roads, a="blocked") == {"b"}
    assert relevant(roads, a="open") == set()


def test_a_road_behind_a_left_out_one_could_still_prove_a_cut():
    assert relevant({"a": ("dmc", "x"), "b": ("x", "v")}, left_out=["a"]) == {"b"}


def pivotal_roads(knowledge):
    """Brute force: the roads whose state changes a victim's for some state of all the others."""
    unknown = [road for road in knowledge.network.roads if road not in knowledge.states]
    statuses = {
        frozenset(opened): Knowledge(
            knowledge.network, knowledge.states | {road: "open" if road in opened else "blocked" for road in unknown}
        ).victims()
        for count in range(len(unknown) + 1)
        for opened in combinations(unknown, count)
    }
    return {road for road in unknown for opened in statuses if statuses[opened] != statuses[opened | {road}]}


def test_exactly_the_roads_that_could_matter_stay():
    for seed in range(250):
        network, _ = random_network(seed, max_nodes=7, max_roads=10)
        rng = random.Random(seed)
        states = {road: rng.choice(("open", "blocked")) for road in network.roads if rng.random() < 0.3}
        knowledge = Knowledge(network, states)
        assert relevant_roads(knowledge) == pivotal_roads(knowledge)


def test_cutting_after_each_verdict_equals_cutting_afresh():
    for seed in range(150):
        graph, states, rng = graph_of(random_network(seed)[0]), {}, random.Random(seed)
        cut = CutNetwork(graph, states)
        while cut.roads:
            road = rng.choice(list(cut.roads))
            cut.open(road)
            states[graph.road_ids[road]] = "open"
            assert cut.roads == CutNetwork(graph, states).roads
