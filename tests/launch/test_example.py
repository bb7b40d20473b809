"""The demo's valley."""

import networkx as nx

from roadscout.example import valley


def test_the_valley_has_victims_cut_off_and_one_reached_by_a_detour():
    network, damage = valley()
    assert "generated" in network.extra["name"]
    assert 12_000 < sum(road.length_m for road in network.roads.values()) < 15_000

    def distances_m(blocked):
        roads = [road for road in network.roads.values() if road.id not in blocked]
        graph = nx.MultiGraph([(road.start, road.end, {"weight": road.length_m}) for road in roads])
        return nx.single_source_dijkstra_path_length(graph, network.dmc)

    before, after = distances_m({}), distances_m(damage)
    assert set(network.victims) <= set(before)
    assert 0 < len(set(network.victims) - set(after)) < len(network.victims) / 2
    assert any(after.get(victim, 0) > before[victim] + 100 for victim in network.victims)
