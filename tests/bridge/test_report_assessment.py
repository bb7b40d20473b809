import random

import networkx as nx
import pytest

from bridge.journal.events import VerdictGiven
from bridge.report.assessment import assess
from bridge.report.wording import explanation, roads_in_order
from bridge.report.write import write_files
from bridge.survey.folder import StoredSurvey, read_survey
from tests.bridge.surveys import altered, surveying
from tests.support import sketch

# Two ways to v1, then a chain to v2 and v3. v4 is on a spur, and v5 has no road.
VALLEY = sketch(
    {"dmc": (0, 0), "v1": (1000, 0), "v2": (2000, 0), "v3": (3000, 0), "v4": (0, 1000), "v5": (500, -900)},
    {
        "short": ("dmc", "v1"),
        "long": ("v1", "dmc", (500, 1200)),
        "middle": ("v1", "v2"),
        "last": ("v2", "v3"),
        "spur": ("dmc", "v4"),
    },
)


def report_on(folder):
    return assess(read_survey(folder))


def route(report, victim):
    return [step.road.id for step in report.victims[victim].route]


def test_a_route_avoids_restrictions_and_says_when_it_cannot(tmp_path):
    with surveying(tmp_path, VALLEY) as pilot:
        pilot.says("open", "long")
        pilot.says("restricted", "short")
        pilot.says("restricted", "middle", cause="Ford")
    report = report_on(tmp_path)
    assert (route(report, "v1"), report.victims["v1"].standing) == (["long"], "reachable")
    assert report.victims["v1"].route_m == pytest.approx(2600, abs=1)
    assert explanation(report, report.victims["v1"]).startswith("No obstruction seen from the air.")
    assert (route(report, "v2"), report.victims["v2"].standing) == (["long", "middle"], "restricted")
    assert "no proven route without a restriction. This one passes R2, Ford" in explanation(
        report, report.victims["v2"]
    )


def test_directions_pass_over_a_roundabout(tmp_path):
    points = {"dmc": (0, 0), "x1": (500, 0), "x2": (520, 0), "x3": (900, 0), "v1": (900, 300)}
    line = sketch(points, {"a": ("dmc", "x1"), "b": ("x1", "x2"), "c": ("x2", "x3"), "d": ("x3", "v1")})
    with surveying(tmp_path, altered(line, a={"name": "RN1"}, c={"name": "RN1"})) as pilot:
        pilot.says("open", *"abcd")
    assert roads_in_order(report_on(tmp_path).victims["v1"].route) == "RN1 (a, b, c), 900 m → d (300 m)"


def test_a_road_seen_in_part_is_on_no_route(tmp_path):
    with surveying(tmp_path, VALLEY) as pilot:
        pilot.says("open", "short", span=(0, 0.7))
        pilot.says("unseen", "short", span=(0.7, 1))
        pilot.record("left-out", roads={"spur": "it lies in a no-fly zone"})
    report = report_on(tmp_path)
    assert (report.victims["v1"].status, route(report, "v1")) == ("undecided", [])
    assert "300 m unseen, on short. The pilot could not see short" in explanation(report, report.victims["v1"])
    assert "no-fly zone" in explanation(report, report.victims["v4"])


def test_a_road_that_nobody_flew_over_is_not_said_to_be_seen_from_the_air(tmp_path):
    with surveying(tmp_path, altered(VALLEY, short={"state": "open"}, v2={"extra": {"moved_m": 800}})) as pilot:
        pilot.says("open", "middle", source="ground")
    report = report_on(tmp_path)
    text = explanation(report, report.victims["v2"])
    assert "1.0 km reported from the ground. 1.0 km known before the survey." in text
    assert "from the air" not in text
    assert "800 m" in text


def test_a_victim_that_the_map_never_joined_is_not_blamed_on_a_block(tmp_path):
    with surveying(tmp_path, VALLEY) as pilot:
        pilot.blocks("spur")
    report = report_on(tmp_path)
    assert [victim.node.id for victim in report.standing("cut-off")] == ["v4"]
    assert (report.victims["v5"].standing, report.victims["v5"].obstacles) == ("unjoined", [])
    assert "a gap in the map, not damage" in explanation(report, report.victims["v5"])


def test_undone_and_superseded_blocks_are_gone(tmp_path):
    with surveying(tmp_path, altered(VALLEY, last={"state": "blocked"}, long={"state": "blocked"})) as pilot:
        pilot.record("undo", id="undo", verdict=pilot.blocks("spur"))
        pilot.blocks("middle")
        pilot.says("open", "middle", "long", source="ground")
    (known,) = report_on(tmp_path).obstacles
    assert (known.roads[0].id, known.mark, known.exact) == ("last", None, False)


@pytest.mark.parametrize(
    ("populations", "order"),
    [
        ({}, [(["middle"], ["v2", "v3"]), (["spur"], ["v4"])]),
        ({"v2": 10, "v3": 10, "v4": 900}, [(["spur"], ["v4"]), (["middle"], ["v2", "v3"])]),
        ({"v4": 900}, [(["middle"], ["v2", "v3"]), (["spur"], ["v4"])]),
    ],
)
def test_clearing_goes_by_people_only_where_all_are_known(tmp_path, populations, order):
    network = altered(VALLEY, **{victim: {"population": people} for victim, people in populations.items()})
    with surveying(tmp_path, network) as pilot:
        pilot.blocks("spur")
        pilot.blocks("middle")
    assert [(each.roads, each.victims) for each in report_on(tmp_path).clearances] == order


def test_a_town_behind_two_blocks_comes_before_a_hamlet_behind_one(tmp_path):
    network = altered(VALLEY, v2={"population": 1}, v3={"population": 5000}, v4={"population": 90})
    with surveying(tmp_path, network) as pilot:
        for road in ("spur", "middle", "last"):
            pilot.blocks(road)
    assert [each.roads for each in report_on(tmp_path).clearances] == [["middle", "last"], ["spur"]]


def test_clearing_says_what_is_unseen_also_of_the_blocked_road(tmp_path):
    with surveying(tmp_path, VALLEY) as pilot:
        pilot.says("open", "short")
        pilot.says("open", "middle", span=(0, 0.4))
        pilot.blocks("middle", 0.4)
    (clearance,) = report_on(tmp_path).clearances
    assert clearance.unseen_m == pytest.approx({"middle": 600, "last": 1000}, abs=1)


def test_a_victim_added_in_flight_has_a_route_over_the_split_road(tmp_path):
    with surveying(tmp_path, VALLEY) as pilot:
        pilot.says("open", "spur", span=(0, 0.8))
        pilot.blocks("spur", 0.8)
        camp = {"node": "camp", "name": "Camp", "population": 40, "place": VALLEY.roads["spur"].place_at(0.5)}
        pilot.record("victim", id="new", on=["spur", 0.5, 0], unjoined=None, **camp)
    report = report_on(tmp_path)
    assert report.victims["camp"].route_m == pytest.approx(500, abs=1)
    assert [block.roads[0].id for block in report.victims["v4"].obstacles] == ["spur.2"]


def test_a_block_with_no_place_leaves_a_camp_on_its_road_undecided(tmp_path):
    with surveying(tmp_path, VALLEY) as pilot:
        pilot.says("blocked", "spur", source="ground")
        camp = {"node": "camp", "name": "Camp", "population": 40, "place": VALLEY.roads["spur"].place_at(0.1)}
        pilot.record("victim", id="new", on=["spur", 0.1, 0], unjoined=None, **camp)
    report = report_on(tmp_path)
    assert (report.victims["camp"].status, report.victims["v4"].status) == ("undecided", "cut-off")
    write_files(report, tmp_path)
    assert (tmp_path / "report-roads.csv").read_text(encoding="utf-8").count("block may be on it") == 2


@pytest.mark.parametrize("seed", range(40))
def test_routes_blocks_and_clearing_against_brute_force(seed):
    rng = random.Random(seed)
    points = {name: (rng.uniform(0, 3000), rng.uniform(0, 3000)) for name in ["dmc", *(f"v{n}" for n in range(7))]}
    network = sketch(points, {f"r{n}": rng.choices(list(points), k=2) for n in range(12)})
    kinds = {road: rng.choice(["open", "open", "restricted", "blocked", "blocked", "unseen"]) for road in network.roads}
    verdicts = [VerdictGiven(id=road, kind=kinds[road], source="air", stretches=[(road, 0, 1)]) for road in kinds]
    report = assess(StoredSurvey.of(network, verdicts))

    graph = nx.MultiGraph([(road.start, road.end, road.id, {}) for road in network.roads.values()])
    graph.add_nodes_from(points)
    for victim in report.victims.values():
        ways = [[road for _, _, road in way] for way in nx.all_simple_edge_paths(graph, "dmc", victim.node.id)]
        proven = [way for way in ways if all(kinds[road] in ("open", "restricted") for road in way)]
        costs = [
            (sum(kinds[r] == "restricted" for r in way), sum(network.roads[r].length_m for r in way)) for way in proven
        ]
        assert victim.route_m == pytest.approx(min(costs)[1] if costs else 0)
        assert (victim.standing == "unjoined") == (not ways)
        if victim.standing == "cut-off":
            named = {block.roads[0].id for block in victim.obstacles}
            assert all(named & set(way) for way in ways)
            assert named <= {road for way in ways for road in way if kinds[road] == "blocked"}

    blocked = {road for road, kind in kinds.items() if kind == "blocked"}

    def joined():
        view = nx.subgraph_view(graph, filter_edge=lambda a, b, road: road not in blocked)
        return nx.node_connected_component(view, "dmc")

    for clearance in report.clearances:
        before = joined()
        blocked -= set(clearance.roads)
        assert joined() - before == set(clearance.victims)
    assert joined() == nx.node_connected_component(graph, "dmc")
