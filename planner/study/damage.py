"""Made-up damage, for studies and rehearsals."""

import numpy as np

from planner.errors import InputError
from planner.geometry import line_length_m, points_along, stations_m
from planner.network import Network, Road

MODELS = ("any", "long", "cluster")
CENTRES = 3


def make_damage(network: Network, level: float, seed: int, model: str = "any") -> dict[str, float]:
    """Block the share `level` of the roads at risk.

    Under `any` every road is at risk. Under `long` only the longest third is, much as in the paper's Colombian network.
    `cluster` is `long` with the damage gathered round a few places. A road known beforehand keeps its state.
    """
    if not 0 <= level <= 1:
        raise InputError(f"the level of damage is {level:g}; it is a share from 0 to 1, such as 0.3")
    if model not in MODELS:
        raise InputError(f"there is no damage model '{model}'; choose from {', '.join(MODELS)}")
    rng = np.random.default_rng([seed, round(level * 1e6)])
    at_risk = [road for road in network.roads.values() if road.state is None]
    if model != "any":
        at_risk = sorted(at_risk, key=lambda road: -road.length_m)[: (len(at_risk) + 2) // 3]
    safety = rng.exponential(size=len(at_risk))
    if model == "cluster" and at_risk:
        lines = [network.line_xy(road.id) for road in at_risk]
        middles = np.array([complex(*points_along(line, [stations_m(line)[-1] / 2])[0]) for line in lines])
        safety = np.abs(middles[:, None] - rng.choice(middles, CENTRES)).min(axis=1) * np.sqrt(safety)
    failed = sorted(np.argsort(safety, kind="stable")[: round(level * len(at_risk))])
    return {at_risk[index].id: _block_share(at_risk[index], rng) for index in failed}


def _block_share(road: Road, rng: np.random.Generator) -> float:
    """At one of the road's bends, as the paper does with its breakpoints."""
    if len(road.line) < 3 or not road.length_m:
        return 0.5
    return round(line_length_m(road.line[: rng.integers(2, len(road.line))]) / road.length_m, 4)
