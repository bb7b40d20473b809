"""Scout against the paper's back and forwards, with every route checked against the damage.

python -m tests.benchmarks.scout [NETWORK ...] [--chao FILE ...] [--parts PART ...] [--seeds N] [--first-seed N]
"""

import argparse
import math
import tempfile
from dataclasses import replace
from functools import cache, partial
from itertools import product
from pathlib import Path

import numpy as np

from planner.cutting import CutNetwork
from planner.graph import graph_of
from planner.knowledge import Knowledge
from planner.network import Network
from planner.readers.network_file import read_network, write_network
from planner.scout.links import Links
from planner.scout.tour import Search, TourCosts
from planner.scout.tree import chains_of, hopeful_tree
from planner.simulation import simulate
from planner.strategies import make_strategy
from planner.strategy import Fuel, StrategySettings
from planner.study.damage import make_damage
from planner.study.instances import make_instance, read_chao
from roadscout.commands.simulation_options import make_timing
from roadscout.workers import local_workers
from tests.benchmarks.arguments import chao_file, network_file
from tests.planner.random_surveys import check_route, truth

ALL_LEVELS, LIGHT_LEVELS = (0.0, 0.04, 0.15, 0.3, 0.5, 0.7), (0.04, 0.15, 0.3)
PAPER, SCOUT = make_strategy(StrategySettings("back-forwards")), make_strategy(StrategySettings("scout"))

loaded = cache(read_network)


def lengths(path, level, seed, model="long", range_m=math.inf, turns=False):
    """The paper's and scout's kilometres, or their minutes."""
    network = loaded(path)
    damage = make_damage(network, level, seed, model)
    fuel = Fuel(range_m, range_m, "D") if range_m < math.inf else None
    values = []
    for strategy in (PAPER, SCOUT):
        outcome = simulate(network, damage, strategy, fuel, make_timing(turns, None, None))
        check_route(network, damage, outcome.as_json(), range_m)
        if outcome.knowledge.victims() != truth(network, damage):
            raise RuntimeError(f"a victim is undecided or wrong on {path.stem}, level {level}, seed {seed}")
        values.append(outcome.seconds / 60 if turns else outcome.length_m / 1000)
    return values


def foresight(path, level, seed):
    """The paper's kilometres, and a tour of the reachable victims' tree with the damage known. It proves no cut."""
    network = loaded(path)
    damage, graph = make_damage(network, level, seed, "long"), graph_of(network)
    links = Links(CutNetwork(graph, dict.fromkeys(damage, "blocked")))
    tree = hopeful_tree(links, [graph.length_m[link.roads].sum() + 1e-3 for link in links.links])
    chains = chains_of(links, tree, [1.0] * len(links.beside))
    ends = graph.places[[*(chain.nodes[end] for chain in chains for end in (0, -1)), graph.dmc, graph.dmc]]
    costs = TourCosts(np.abs(ends[:, None] - ends), np.zeros((len(chains),) * 2), np.zeros(len(chains)))
    hops_m = costs.total(Search(costs).improved(2 * np.arange(len(chains)), 200)) if chains else 0
    roads_m = sum(graph.length_m[chain.roads].sum() for chain in chains)
    return simulate(network, damage, PAPER).length_m / 1000, (hops_m + roads_m) / 1000


def waiting(path, level, seed):
    """The kilometres flown before the average person has an answer, without and with people first."""
    plain = loaded(path)
    people = np.random.default_rng(seed).lognormal(6, 1.2, len(plain.nodes))
    nodes = [replace(node, population=count) for node, count in zip(plain.nodes.values(), people, strict=True)]
    network, damage = Network(nodes, plain.roads.values()), make_damage(plain, level, seed, "long")
    values = []
    for people_first in (False, True):
        outcome = simulate(network, damage, make_strategy(StrategySettings(people_first=people_first)))
        check_route(network, damage, outcome.as_json())
        knowledge, answered_m = Knowledge(network), {}
        for road, flown_m in outcome.verdict_at_m.items():
            knowledge.states[road] = outcome.knowledge.states[road]
            answered_m = {v: flown_m for v, status in knowledge.victims().items() if status != "undecided"} | answered_m
        weights = [network.nodes[victim].population for victim in answered_m]
        values += [np.average(list(answered_m.values()), weights=weights) / 1000, outcome.length_m / 1000]
    return values[0], values[2], values[1], values[3]


def chao_instances(sources, folder):
    for source in sources:
        write_network(make_instance(read_chao(source)), folder / f"{source.stem}.geojson")
        yield folder / f"{source.stem}.geojson"


def report(title, measure, paths, levels, seeds, workers):
    """For each level: the means summed over the networks, and each pair's ratio."""
    print(f"\n{title}", flush=True)
    pooled = []
    for level in levels:
        own_seeds = seeds if level else seeds[:1]  # with no damage, every seed is the same
        futures = [workers.submit(measure, path, level, seed) for path, seed in product(paths, own_seeds)]
        means = np.array([future.result() for future in futures]).reshape(len(paths), len(own_seeds), -1).mean(axis=1)
        pooled.append(means.sum(axis=0))
        each = ", ".join(f"{path.stem} {row[1] / row[0]:.2f}" for path, row in zip(paths, means, strict=True))
        print(f"  {level:<6} {ratios(pooled[-1])}  ({each})", flush=True)
    print(f"  pooled {ratios(np.sum(pooled, axis=0))}", flush=True)


def ratios(sums):
    return "; ".join(f"{new:.1f} / {old:.1f} = {new / old:.3f}" for old, new in sums.reshape(-1, 2))


def main():
    parts = {
        "length": ("Kilometres: scout / paper", lengths, ALL_LEVELS),
        "known": ("Kilometres: damage known / paper", foresight, ALL_LEVELS),
        "range": ("Kilometres at a range of 150 km: scout / paper", partial(lengths, range_m=150e3), LIGHT_LEVELS),
        "cluster": ("Kilometres, cluster damage: scout / paper", partial(lengths, model="cluster"), ALL_LEVELS[1:]),
        "any": ("Kilometres, any damage: scout / paper", partial(lengths, model="any"), ALL_LEVELS[1:]),
        "chao": (
            "Kilometres, Chao instances, any damage: scout / paper",
            partial(lengths, model="any"),
            ALL_LEVELS[1:],
        ),
        "people": ("Kilometres waited; kilometres flown: people first / plain scout", waiting, (0.15,)),
        "minutes": ("Minutes: scout / paper", partial(lengths, turns=True), LIGHT_LEVELS),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("networks", nargs="*", type=network_file, metavar="NETWORK")
    parser.add_argument("--chao", nargs="+", type=chao_file, default=[], metavar="FILE", help="Chao point sets")
    parser.add_argument("--parts", nargs="+", choices=parts, help="by default, all that the files allow")
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    possible = [part for part in parts if (options.chao if part == "chao" else options.networks)]
    if not possible:
        parser.error("give a NETWORK, or --chao FILE")
    if lacking := [part for part in options.parts or () if part not in possible]:
        parser.error(f"the part {lacking[0]} needs {'--chao FILE' if lacking[0] == 'chao' else 'a NETWORK'}")
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    with tempfile.TemporaryDirectory() as folder, local_workers(options.jobs) as workers:
        for part in options.parts or possible:
            title, measure, levels = parts[part]
            paths = list(chao_instances(options.chao, Path(folder))) if part == "chao" else options.networks
            report(title, measure, paths, levels, seeds, workers)


if __name__ == "__main__":
    main()
