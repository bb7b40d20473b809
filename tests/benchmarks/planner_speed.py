"""How long the planner takes, in CPU time, and how much memory it needs: python -m tests.benchmarks.planner_speed"""

import json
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
from tests.support import SHARED, roadscout

HONDURAS = SHARED / "data" / "networks" / "honduras.geojson"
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


def whole_command(network, strategy):
    with tempfile.TemporaryDirectory() as folder:
        damage = Path(folder) / "damage.json"
        blocks = [{"road": road, "at": at} for road, at in make_damage(network, 0.04, 0, "long").items()]
        damage.write_text(json.dumps({"blocked": blocks}), encoding="utf-8")
        before = os.times()
        roadscout("simulate", HONDURAS, "--damage", damage, "--strategy", strategy).check_returncode()
        after = os.times()
    cpu_s = after.children_user + after.children_system - before.children_user - before.children_system
    print(f"simulate, Honduras, 0.04, {strategy}: {cpu_s:.2f} s of CPU, {after.elapsed - before.elapsed:.2f} s in all")


def main():
    if not HONDURAS.exists():
        sys.exit("This benchmark needs the networks in ../shared.")
    honduras = read_network(HONDURAS)
    for strategy in ("back-forwards", "scout"):
        whole_command(honduras, strategy)
    damages = [make_damage(honduras, level, seed, "long") for level in (0.04, 0.15, 0.3) for seed in range(4)]
    decisions("Honduras", honduras, damages)
    decisions("Honduras, turns, wind and 150 km", honduras, damages, Fuel(150e3, 150e3), AS_IN_FLIGHT)

    nodes = 10 * len(honduras.nodes)
    large = make_instance(random_points(nodes, 0), 0, 10 * len(honduras.victims) / nodes, 0.15)
    label = f"{len(large.nodes)} nodes, {len(large.roads)} roads, {len(large.victims)} victims"
    decisions(label, large, [make_damage(large, 0.04, 0, "long")], timing=AS_IN_FLIGHT)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(f"Peak memory: {peak / (2**20 if sys.platform == 'darwin' else 2**10):.0f} MB")


if __name__ == "__main__":
    main()
