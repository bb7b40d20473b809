from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest

from planner.aircraft import Aircraft
from planner.knowledge import Knowledge
from planner.network import Network
from planner.scout import outlook
from planner.scout.belief import Belief
from planner.scout.effort import Effort, TimedEffort
from planner.scout.risk import Risk
from planner.scout.strategy import Scout
from planner.scout.tour import Search, TourCosts, moved
from planner.scout.tree import Chain
from planner.simulation import simulate
from planner.strategies import make_strategy
from planner.strategy import Fuel, Position, Situation, StrategySettings, Turning
from planner.study.damage import make_damage
from planner.study.instances import make_instance, random_points
from tests.planner.random_surveys import check_route, truth
from tests.support import sketch

HOME = Position((0, 0), "dmc")
TOWN = make_instance(random_points(120, 5), 5)


def test_it_learns_the_level_and_which_roads_fail():
    def chances(level, model):
        damage = make_damage(TOWN, level, 0, model)
        return Belief(Knowledge(TOWN, {road: "blocked" if road in damage else "open" for road in TOWN.roads})).chance

    by_length = np.argsort([road.length_m for road in TOWN.roads.values()])
    assert chances(0, "any").mean() < 0.01
    assert chances(0.5, "any")[by_length[[10, -10]]] == pytest.approx([0.5, 0.5], abs=0.1)
    short, long = chances(0.5, "long")[by_length[[10, -10]]]
    assert short < 0.05 and long > 0.35


def test_blocks_reported_beforehand_teach_nothing():
    roads = [replace(road, state="blocked" if n < 30 else None) for n, road in enumerate(TOWN.roads.values())]
    reported = Knowledge.beforehand(Network(TOWN.nodes.values(), roads))
    assert Belief(reported).chance == pytest.approx(Belief(Knowledge(TOWN)).chance)


def test_expected_hops_equal_a_sum_over_every_outcome():
    points = {"dmc": (0, 0), "x": (0, 2000), "v1": (-900, 3000), "v2": (1500, 2500), "v3": (2000, -500)}
    network = sketch(points, {"a": ("dmc", "x"), "b": ("x", "v1"), "c": ("x", "v2"), "d": ("dmc", "v3")})
    chains = [Chain(-1, [0], [0, 1], [], 0.7), Chain(0, [1], [1, 2], [], 0.5), Chain(0, [2], [1, 3], [], 0.9)]
    chains.append(Chain(-1, [3], [0, 4], [], 0.4))
    effort = Effort(Aircraft(Situation(Knowledge(network), HOME)))
    places = effort.aircraft.graph.places
    ends = np.array([*(places[node] for chain in chains for node in chain.nodes), 500 + 500j, 0])

    expected = np.zeros((10, 10))
    for opened in product((True, False), repeat=4):
        left_at, cut = ends.copy(), {-1: False}
        for n, chain in enumerate(chains):
            cut[n] = cut[chain.parent] or not opened[n]
            if cut[chain.parent]:
                left_at[2 * n : 2 * n + 2] = left_at[2 * chain.parent + 1]
            elif cut[n]:
                left_at[2 * n + 1] = places[chain.nodes].mean()
        chance = np.prod([c.survival if is_open else 1 - c.survival for c, is_open in zip(chains, opened, strict=True)])
        expected += chance * np.abs(left_at[:, None] - left_at)
    assert Risk(chains).costs(effort, np.full(4, 0.1), ends, np.zeros((10, 10))).hop == pytest.approx(expected, abs=0.6)


def test_the_search_only_gains_and_ends_where_no_move_does():
    for seed in range(30):
        rng = np.random.default_rng(seed)
        ends = rng.random(10) * 5000 + rng.random(10) * 5000j
        costs = TourCosts(np.abs(ends[:, None] - ends), rng.random((4, 4)) * 900, rng.random(4) * 900)
        start = 2 * rng.permutation(4)
        tour = Search(costs).improved(start, 50)
        assert sorted(tour >> 1) == [0, 1, 2, 3] and costs.total(tour) <= costs.total(start)
        others = [moved(tour, *cuts, kind) for cuts in combinations(range(5), 3) for kind in range(4)]
        assert min(map(costs.total, others)) > costs.total(tour) - 1.1


@pytest.mark.parametrize(("level", "fuel"), [(0, None), (0.1, None), (0.5, None), (0.1, Fuel(50_000, 50_000))])
def test_it_flies_less_than_the_paper(level, fuel):
    paper = make_strategy(StrategySettings("back-forwards"))
    damages = [make_damage(TOWN, level, seed, "long") for seed in range(5 if level else 1)]
    scout_m, paper_m = (sum(simulate(TOWN, d, one, fuel).length_m for d in damages) for one in (Scout(), paper))
    assert scout_m < 0.95 * paper_m


def test_it_refuels_when_home_is_near_and_not_only_when_forced():
    points = {"dmc": (0, 0), "v1": (4000, 0), "a": (-1000, 0), "b": (-2000, 0), "v2": (-4000, 0)}
    network = sketch(points, {"e": ("dmc", "v1"), "w1": ("dmc", "a"), "w2": ("a", "b"), "w3": ("b", "v2")})
    outcome = simulate(network, {}, Scout(), Fuel(12_500, 12_500, "R"))
    assert (outcome.refuels, round(outcome.length_m)) == (1, 16_000)


@pytest.mark.parametrize("field", ["population", "priority"])
@pytest.mark.parametrize("big", ["v1", "v2", "v3"])
def test_people_first_starts_with_the_most_people(field, big):
    points = {"dmc": (0, 0), "v1": (1000, 0), "v2": (0, 2000), "v3": (-3000, 0)}
    plain = sketch(points, {victim: ("dmc", victim) for victim in points if victim != "dmc"})
    nodes = [replace(node, **{field: 50 if node.id == big else 1}) for node in plain.nodes.values()]
    situation = Situation(Knowledge(Network(nodes, plain.roads.values())), HOME)
    assert next(Scout(people_first=True).plan(situation)).road == big


def test_it_says_why():
    points = {"dmc": (0, 0), "v1": (0, 1000), "v2": (0, 2000), "v3": (0, 3000)}
    roads = {"a": ("dmc", "v1"), "b": ("v1", "v2"), "c": ("v2", "v3"), "round": ("v2", "v3", (900, 2500))}
    assert [step.reason for step in Scout().plan(Situation(Knowledge(sketch(points, roads)), HOME))] == [
        "3 villages depend on it",
        "2 villages depend on it",
        "it is on the best remaining way to 1 village",
    ]


@pytest.mark.parametrize(("heading_deg", "road"), [(90, "east"), (270, "west")])
def test_with_turns_it_goes_on_the_way_that_it_is_heading(heading_deg, road):
    network = sketch({"dmc": (0, 0), "v1": (900, 0), "v2": (-900, 0)}, {"east": ("dmc", "v1"), "west": ("dmc", "v2")})
    situation = Situation(Knowledge(network), Position((0, 0), None, heading_deg), turning=Turning(22, 60, 110))
    assert next(Scout().plan(situation)).road == road


def test_with_turns_a_straight_road_beats_a_shorter_one_with_hairpins():
    hairpins = [(200 * (-1) ** n, 250 * n) for n in range(1, 6)]
    network = sketch(
        {"dmc": (0, 0), "v": (0, 1500)}, {"bends": ("dmc", "v", *hairpins), "arc": ("dmc", "v", (1100, 750))}
    )
    situation = Situation(Knowledge(network), HOME)
    assert next(Scout().plan(situation)).road == "bends"
    assert next(Scout().plan(replace(situation, turning=Turning(22, 60, 110)))).road == "arc"


def test_effort_in_wind_is_the_time_there_and_back():
    aircraft = Aircraft(Situation(Knowledge(TOWN), Position((0, 0))))
    along, across = TimedEffort(aircraft, Turning(20, 60, 110, (0, 10))).warped(np.array([1000j, 1000]))
    assert 2 * abs(along) / 20 == pytest.approx(1000 / 30 + 1000 / 10)
    assert abs(across) / 20 == pytest.approx(1000 / 300**0.5)


@pytest.mark.parametrize("people_first", [False, True])
def test_a_tree_larger_than_the_horizon(monkeypatch, people_first):
    monkeypatch.setattr(outlook, "HORIZON", 12)
    damage = make_damage(TOWN, 0.1, 1)
    result = simulate(TOWN, damage, Scout(people_first), Fuel(60_000, 60_000)).as_json()
    check_route(TOWN, damage, result, 60_000)
    assert result["victims"] == truth(TOWN, damage)
