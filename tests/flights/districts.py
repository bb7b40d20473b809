"""Seeded rehearsals on pieces of real maps, and what became of each."""

import heapq
import random
from collections import Counter
from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from bridge.survey.folder import read_survey
from planner.geometry import distance_m
from planner.network import Network
from planner.readers.network_file import read_network
from sitl.pilot import Manner
from tests.flights.rig import Rig, truth
from tests.support import shared

MAPS = ("bayreuth", "comoros", "honduras")
ROAD_M = 7000
NEAR_NODE_M = 30


@cache
def whole_map(name):
    return read_network(shared(f"data/networks/{name}.geojson"))


def district(whole, rng):
    """The roads nearest to some junction, which is the DMC. Villages stay, and a road that leads on ends in one."""
    while True:
        dmc = rng.choice([node for node, roads in whole.roads_at.items() if len(roads) >= 3])
        queue, roads = [(road.length_m, road.id, road.other_end(dmc)) for road in whole.roads_at[dmc]], {}
        heapq.heapify(queue)
        while queue:
            far_m, name, node = heapq.heappop(queue)
            if name not in roads and sum(r.length_m for r in roads.values()) + whole.roads[name].length_m < ROAD_M:
                roads[name] = whole.roads[name]
                for road in whole.roads_at[node]:
                    heapq.heappush(queue, (far_m + road.length_m, road.id, road.other_end(node)))
        ends = Counter(end for road in roads.values() for end in (road.start, road.end))
        if len(roads) >= 8 and list(ends.values()).count(1) >= 3:
            break
    kinds = {end: "victim" if ends[end] == 1 or whole.nodes[end].kind == "victim" else "crossing" for end in ends}
    nodes = [replace(whole.nodes[end], kind="dmc" if end == dmc else kind) for end, kind in kinds.items()]
    return Network(nodes, roads.values())


def damage(network, rng):
    """One to four blocks, on any road however short. One in four is put within 30 m of a road's end."""
    blocks = {}
    for road in rng.sample(list(network.roads.values()), rng.randint(1, 4)):
        share = rng.random()
        if rng.random() < 0.25:
            share *= min(NEAR_NODE_M / max(road.length_m, 1), 1)
        blocks[road.id] = rng.choice((share, 1 - share))
    return blocks


def rehearsal(seed):
    rng = random.Random(seed)
    network = district(whole_map(MAPS[seed % len(MAPS)]), rng)
    return network, damage(network, rng)


def judged(rig):
    """Fly to the end. A wrong victim or a misplaced block fails; the rest is counted."""
    answer, true = rig.finish(), truth(rig.network, rig.blocks)
    undecided = [victim for victim, status in answer["victims"].items() if status == "undecided"]
    assert all(status in (true[victim], "undecided") for victim, status in answer["victims"].items())
    assert all((road in rig.blocks) == (verdict == "blocked") for road, verdict in answer["roads"].items())
    assert all("cannot be told apart" in answer["reasons"][victim] for victim in undecided), answer["reasons"]
    marks = [mark for mark in read_survey(rig.folder).ledger.marks.values() if mark.kind == "blocked"]
    for mark in marks:
        spans = [(road, span) for road in mark.roads if road in rig.blocks for span in mark.spans(road)]
        assert any(_is_within(rig.network.roads[road], rig.blocks[road], span) for road, span in spans), mark
    rig.assert_landed()
    return Counter(victims=len(true), undecided=len(undecided), blocks=len(marks), seconds=rig.track.seconds_flown())


def summary(counts):
    return "{undecided} of {victims} victims undecided, {blocks} blocks, {seconds:.0f} s".format_map(counts)


def flown(seed, is_perfect):
    with TemporaryDirectory() as folder:
        manner = Manner(seed, calibrates=seed % 2 == 0, is_perfect=is_perfect)
        with Rig("builtin", *rehearsal(seed), Path(folder), manner=manner) as rig:
            return judged(rig)


def _is_within(road, share, span):
    return distance_m(road.place_at(share), road.place_at(min(max(share, span[0]), span[1]))) < 1
