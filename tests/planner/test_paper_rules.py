"""Each rule of sections 4.2 to 4.4, on a network small enough to work out."""

import pytest

from planner.cutting import CutNetwork
from planner.graph import graph_of
from planner.knowledge import Knowledge
from planner.paper.orientation import Labels
from planner.simulation import simulate
from planner.strategies import make_strategy
from planner.strategy import Fuel, Position, Refuel, Situation, StrategySettings
from tests.support import sketch

LINE = sketch(
    {"dmc": (0, 0), "x": (1000, 0), "y": (3000, 0), "v": (7000, 0)},
    {"a": ("dmc", "x"), "b": ("x", "y"), "c": ("y", "v"), "twin": ("y", "x")},
)


def first_step(network, position, states=None, fuel=None, **settings):
    strategy = make_strategy(StrategySettings(**{"name": "back-forwards"} | settings))
    return next(strategy.plan(Situation(Knowledge(network, states or {}), position, fuel)))


def test_connectivity_and_the_promotion_of_a_crossing():
    graph = graph_of(LINE)
    labels = Labels(graph, graph.length_m, 0.5)
    assert labels.connectivity(CutNetwork(graph, {})).tolist() == [23, 24, 23, 24]
    promoted = CutNetwork(graph, {"a": "open", "b": "open"})
    assert labels.static_scores(promoted).tolist() == [10, 10, 1, 10]


def test_weight_is_equation_1():
    graph = graph_of(LINE)
    weights = Labels(graph, graph.length_m, 0.3).priorities(CutNetwork(graph, {}))
    assert weights[0] == pytest.approx(0.3 * (1 - 1000 / 4000) + 0.7 * 23 / 24)


@pytest.mark.parametrize(
    ("settings", "road"),
    [
        ({"orientation": "length", "victim_roads_first": False}, "short"),
        ({"orientation": "connectivity", "victim_roads_first": False}, "to-hub"),
        ({"orientation": "length"}, "to-victim"),
    ],
)
def test_the_best_adjacent_road(settings, road):
    points = {"dmc": (0, 0), "x": (100, 0), "hub": (0, 900), "v1": (-2000, 0), "v2": (0, 1500), "v3": (500, 900)}
    roads = {"short": ("dmc", "x"), "to-hub": ("dmc", "hub"), "to-victim": ("dmc", "v1")}
    roads |= {"r1": ("hub", "v2"), "r2": ("hub", "v3"), "r3": ("x", "v3")}
    assert first_step(sketch(points, roads), Position((0, 0), "dmc"), **settings).road == road


@pytest.mark.parametrize(
    ("name", "xy", "visit"),
    [
        ("back-forwards", (-100, 50), ("a", "dmc")),
        ("back-forwards", (7000, 50), ("a", "x")),
        ("jumping", (7000, 50), ("c", "v")),
    ],
)
def test_after_an_interruption(name, xy, visit):
    step = first_step(LINE, Position(xy), name=name, alpha=0.2)
    assert (step.road, step.start) == visit


@pytest.mark.parametrize(
    ("policy", "left_m", "refuels"),
    [
        ("D", 20000, False),
        ("D", 19000, True),
        ("H", 11000, False),
        ("H", 9000, True),
        ("R", 2010, False),
        ("R", 1990, True),
    ],
)
def test_refuelling_at_the_dmc(policy, left_m, refuels):
    assert (first_step(LINE, Position((0, 0), "dmc"), fuel=Fuel(20000, left_m, policy)) == Refuel()) == refuels


@pytest.mark.parametrize(("left_m", "refuels"), [(11010, False), (10990, True)])
def test_the_buffer_is_the_road_and_the_way_home(left_m, refuels):
    step = first_step(LINE, Position((3000, 0), "y"), {"a": "open", "b": "open"}, Fuel(20000, left_m))
    assert (step == Refuel()) == refuels


def test_a_road_beyond_a_full_tank_leaves_its_victim_undecided():
    result = simulate(LINE, {}, make_strategy(StrategySettings("back-forwards")), Fuel(10000, 10000)).as_json()
    assert result["victims"] == {"v": "undecided"}
    assert "road c" in result["reasons"]["v"] and "14.0 km" in result["reasons"]["v"]
