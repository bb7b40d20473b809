"""What every strategy owes, on random networks."""

import random
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from planner.errors import InputError
from planner.knowledge import Knowledge
from planner.network import Network
from planner.simulation import Timing, simulate
from planner.strategies import make_strategy
from planner.strategy import Fuel, Position, Refuel, Situation, StrategySettings, Turning, Visit
from tests.planner.random_surveys import check_route, random_network, shown, truth
from tests.support import sketch

SETTINGS = [
    StrategySettings("scout"),
    StrategySettings("scout", people_first=True, seed=3),
    StrategySettings("back-forwards"),
    StrategySettings("back-forwards", "length", victim_roads_first=False),
    StrategySettings("jumping"),
    StrategySettings("jumping", "connectivity", victim_roads_first=False),
]
TURNING = Turning(22, 60, 110, (5, -3))


@pytest.fixture(params=SETTINGS, ids=lambda settings: f"{settings.name}-{SETTINGS.index(settings)}")
def strategy(request):
    return make_strategy(request.param)


def test_every_status_is_true_and_the_route_shows_it(strategy):
    for seed in range(80):
        network, damage = random_network(seed)
        timing = Timing(TURNING, lambda *_: 0.0) if seed % 2 else None
        result = simulate(network, damage, strategy, timing=timing).as_json()
        check_route(network, damage, result)
        assert result["victims"] == truth(network, damage)


def test_a_short_range_decides_all_that_it_can_and_explains_the_rest(strategy):
    undecided = refuels = 0
    for seed in range(100, 190):
        network, damage = random_network(seed)
        range_m = random.Random(seed).uniform(4000, 16000)
        outcome = simulate(network, damage, strategy, Fuel(range_m, range_m, "DHR"[seed % 3]))
        result = outcome.as_json()
        check_route(network, damage, result, range_m)
        home_m = {node: np.hypot(*xy) for node, xy in network.xy.items()}
        far = {r.id for r in network.roads.values() if home_m[r.start] + r.length_m + home_m[r.end] > range_m}
        are_open = set(network.roads) - set(damage) - far
        assert result["victims"] == shown(network, are_open | far, are_open)
        for victim in (victim for victim, status in result["victims"].items() if status == "undecided"):
            assert "the range is" in result["reasons"][victim]
            undecided += 1
        refuels += outcome.refuels
    assert undecided > 10 and refuels > 10


def test_the_truth_of_a_road_not_flown_changes_nothing(strategy):
    for seed in range(200, 240):
        network, damage = random_network(seed)
        fuel = Fuel(15000, 15000) if seed % 2 else None
        route = simulate(network, damage, strategy, fuel).route
        flown = {step.get("road") for step in route}
        flipped = {road: damage.get(road, 0.5) for road in network.roads if (road in damage) == (road in flown)}
        assert simulate(network, flipped, strategy, fuel).route == route


def test_roads_known_beforehand_are_used_and_not_flown(strategy):
    for seed in range(300, 340):
        network, damage = random_network(seed)
        roads = [
            replace(road, state="blocked" if road.id in damage else "open") if number % 3 == 0 else road
            for number, road in enumerate(network.roads.values())
        ]
        network = Network(network.nodes.values(), roads)
        result = simulate(network, damage, strategy).as_json()
        check_route(network, damage, result)
        assert result["victims"] == truth(network, damage)


class Ridge:
    """Crossing the line x = 0 by air costs 50 km, and so does the road "pass"."""

    def __init__(self, network):
        self.network = network

    def air_extra_m(self, origin, nodes):
        return np.array([50_000.0 * (origin[0] * self.network.xy[node][0] < -1) for node in nodes])

    def road_extra_m(self, road):
        return 50_000.0 * (road == "pass")


def test_a_plan_as_fly_asks_for_it(strategy):
    """From the air, in wind, with detours, roads left out, open roads anywhere, and roads longer than the range."""
    for seed in range(400, 450):
        network, damage = random_network(seed)
        rng = random.Random(seed)
        states = {road: "blocked" if road in damage else "open" for road in network.roads if rng.random() < 0.3}
        left_out = {road: "fence" for road in network.roads if road not in states and rng.random() < 0.2}
        knowledge = Knowledge(network, dict(states), dict(left_out))
        fuel = Fuel(6000, rng.choice((0, 3000, 6000)), "DHR"[seed % 3], in_parts=True)
        situation = Situation(knowledge, Position((300, -200), None, 40), fuel, TURNING, Ridge(network))
        steps = list(strategy.plan(situation))

        assert (knowledge.states, knowledge.left_out) == (states, left_out)
        assert steps == list(strategy.plan(situation))
        assert (Refuel(), Refuel()) not in pairwise(steps)
        assert fuel.left_m < fuel.range_m or steps[:1] != [Refuel()]
        visits = [step for step in steps if isinstance(step, Visit)]
        assert all(visit.reason and visit.road not in states | left_out for visit in visits)
        may_be_open = {road for road in network.roads if states.get(road) != "blocked"}
        knowledge.states |= {visit.road: "open" for visit in visits}
        assert knowledge.victims() == shown(network, may_be_open, may_be_open - set(left_out))


def test_detours_are_counted(strategy):
    points = {"dmc": (0, 0), "a": (-100, 1000), "b": (1000, 1000), "v1": (1000, 2000), "v2": (-100, 2000)}
    network = sketch(points, {"r1": ("dmc", "a"), "r2": ("dmc", "b"), "west": ("a", "v2"), "east": ("b", "v1")})
    situation = Situation(Knowledge(network, {"r1": "open", "r2": "open"}), Position((50, 900)))
    assert next(strategy.plan(situation)).road == "west"
    assert next(strategy.plan(replace(situation, detours=Ridge(network)))).road == "east"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"name": "zigzag"}, "no strategy 'zigzag'"),
        ({"orientation": "north"}, "no orientation 'north'"),
        ({"alpha": float("nan")}, "from 0 to 1"),
        ({"seed": -1}, "0 or more"),
        ({"name": "jumping", "people_first": True}, "only scout"),
    ],
)
def test_bad_settings_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        make_strategy(StrategySettings(**change))
