"""How long the planner takes, in CPU time, and how much memory it needs.

python -m tests.benchmarks.planner_speed NETWORK [--seeds N] [--scale N]
"""

import argparse
import os
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from planner.readers.network_file import read_network
from planner.simulation import Timing, simulate
from planner.strategies import make_strategy
from planner.strategy import Fuel, StrategySettings, Turning
from planner.study.damage import make_damage
from planner.study.instances import make_instance, random_points
from tests.benchmarks.arguments import network_file
from tests.support import roadscout, write_damage

AS_IN_FLIGHT = Timing(Turning(22, 60, 110, (4, 2)), lambda *_: 0.0)


class Clocked:
    """Scout, with the seconds of each decision, and apart from them those of the first after each block."""

    def __init__(self):
        self.every, self.first = [], []

    def plan(self, situation):
        steps, lists = make_strategy(StrategySettings()).plan(situation), (self.every, self.first)
        while True:
            began = time.thread_time()
            if (step := next(steps, None)) is None:
                return
            for seconds in lists:
                seconds.append(time.thread_time() - began)
            lists = (self.every,)
            yield step


def decisions(label, network, damages, fuel=None, timing=None):
    scout = Clocked()
    for damage in damages:
        simulate(network, damage, scout, fuel, timing)
    every, first = np.array(scout.every) * 1000, np.array(scout.first) * 1000
    print(
        f"{label}: 95th percentile {np.percentile(every, 95):.1f} ms of {len(every)} decisions, "
        f"{np.percentile(first, 95):.0f} ms of the {len(first)} after a block; slowest {every.max():.0f} ms",
        flush=True,
    )


def whole_command(path, network, strategy):
    with tempfile.TemporaryDirectory() as folder:
        damage = write_damage(Path(folder), make_damage(network, 0.04, 0, "long"))
        before = os.times()
        roadscout("simulate", path, "--damage", damage, "--strategy", strategy).check_returncode()
        after = os.times()
    cpu_s = after.children_user + after.children_system - before.children_user - before.children_system
    wall_s = after.elapsed - before.elapsed
    print(f"simulate, {path.stem}, 0.04, {strategy}: {cpu_s:.2f} s of CPU, {wall_s:.2f} s in all")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("network", type=network_file)
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--scale", type=int, default=10, help="the generated network has this many times the nodes")
    options = parser.parse_args()
    network, name = read_network(options.network), options.network.stem
    for strategy in ("back-forwards", "scout"):
        whole_command(options.network, network, strategy)
    seeds = range(options.seeds)
    damages = [make_damage(network, level, seed, "long") for level in (0.04, 0.15, 0.3) for seed in seeds]
    decisions(name, network, damages)
    decisions(f"{name}, turns, wind and 150 km", network, damages, Fuel(150e3, 150e3), AS_IN_FLIGHT)

    nodes = options.scale * len(network.nodes)
    large = make_instance(random_points(nodes, 0), 0, options.scale * len(network.victims) / nodes, 0.15)
    label = f"{len(large.nodes)} nodes, {len(large.roads)} roads, {len(large.victims)} victims"
    decisions(label, large, [make_damage(large, 0.04, 0, "long")], timing=AS_IN_FLIGHT)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(f"Peak memory: {peak / (2**20 if sys.platform == 'darwin' else 2**10):.0f} MB")


if __name__ == "__main__":
    main()
