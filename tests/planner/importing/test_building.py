"""What is joined, kept and snapped."""

import random

import networkx as nx
import pytest
import shapely

from planner.errors import InputError
from planner.importing.build import Request, import_network
from planner.importing.classes import RoadChoice
from planner.importing.summary import summary
from planner.readers import limits
from tests.planner.importing.maps import DMC, geojson, imported, lengths, line, lonlat, named, osm, reached, village

MAIN = line((0, 0), (1000, 0), (2000, 0), highway="primary")


@pytest.fixture(params=[osm, geojson])
def write(request, tmp_path):
    return lambda *items, **options: request.param(tmp_path / "map", *items, **options)


def test_ways_are_split_at_crossings_and_merged_between_them(tmp_path):
    network = imported(
        osm(
            tmp_path / "a.osm",
            line((0, 0), (300, 400), (600, 0), highway="primary", name="High road"),
            line((600, 0), (1000, 0), (2000, 0), highway="secondary", ref="RN-5"),
            line((1000, 0), (1000, 700), highway="tertiary"),
            village("End", (2000, 40), population="1 200"),
        )
    )
    assert lengths(network) == [700, 1000, 1400]
    first = network.roads_at["dmc"][0]
    assert (first.name, first.extra["osm_way_ids"]) == ("High road / RN-5", [101, 102])
    assert tuple(lonlat((300, 400))) in first.line
    end = named(network, "End")
    assert (end.population, end.extra["moved_m"], end.extra["own_place"]) == (1200, 40, lonlat((2000, 40)))
    assert "OpenStreetMap" in network.extra["attribution"]


def test_victims_at_one_place_or_at_the_dmc_all_survive(write):
    places = [village("A", (500, 30)), village("B", (500, -30)), village("Home", (0, 5))]
    network = imported(write(MAIN, *places))
    assert reached(network) == {"A", "B", "Home"}
    assert lengths(network) == [0, 0, 500, 1500]


def test_a_lesser_road_is_kept_only_as_a_victims_link(write):
    source = write(
        line((0, 0), (1000, 0), (1000, 1000), (0, 1000), highway="primary"),
        line((0, 0), (0, 1000), highway="residential"),  # a short cut
        line((1000, 0), (1800, 0), (2500, 0), highway="track"),
        village("Far end", (0, 1000)),
        village("Farm", (1800, 10)),
    )
    network = imported(source)
    assert reached(network) == {"Far end", "Farm"}
    assert lengths(network) == [800, 1000, 2000]
    assert [round(road.length_m) for road in network.roads.values() if road.extra.get("lesser")] == [800]
    assert reached(imported(source, roads=RoadChoice.parse(None, links=False))) == {"Far end"}
    assert lengths(imported(source, roads=RoadChoice.parse("default,residential", True))) == [800, 1000, 1000, 2000]
    with pytest.raises(InputError, match=r"'primry'.*primary"):
        imported(source, roads=RoadChoice.parse("primry", True))


def test_a_street_links_two_main_roads_before_a_track_or_a_footpath_does(write):
    network = imported(
        write(
            MAIN,
            line((2000, 0), (2300, 400), (2600, 0), highway="residential"),
            line((2000, 0), (2600, 0), highway="track"),
            line((2000, 0), (2300, -10), (2600, 0), highway="footway"),
            line((2600, 0), (4000, 0), highway="tertiary"),
            village("Beyond", (4000, 0)),
        )
    )
    assert lengths(network) == [4400]


def test_a_victim_is_not_snapped_across_to_a_road_that_is_not_its_own(write):
    network = imported(
        write(
            MAIN,
            line((500, 300), (1500, 300), (1500, 80), highway="primary"),
            village("Other bank", (600, 310)),
            village("Remote", (1000, -3000)),
            village("Near", (1000, -200)),
        )
    )
    assert reached(network) == {"Near"}
    assert "does not join its road to the DMC; it stops 80 m short" in named(network, "Other bank").extra["unjoined"]
    assert "3.0 km" in named(network, "Remote").extra["unjoined"]
    assert list(named(network, "Remote").place) == lonlat((1000, -3000))


def test_a_village_joins_its_own_road_rather_than_the_motorway(write):
    network = imported(
        write(
            line((0, 0), (2000, 0), highway="motorway"),
            line((0, 0), (0, 200), (1000, 200), highway="tertiary"),
            village("A", (1000, 50)),
        )
    )
    assert named(network, "A").extra["moved_m"] == 150


def test_a_stray_yard_beside_the_dmc_does_not_strand_it(write):
    yard = line((-20, -10), (20, -10), highway="service")
    road = line((0, 60), (2000, 60), highway="primary")
    assert reached(imported(write(yard, road, village("A", (2000, 60))))) == {"A"}


@pytest.mark.parametrize(("gap_m", "joined"), [(0, True), (4, True), (12, False)])
def test_small_gaps_are_closed(write, gap_m, joined):
    source = write(MAIN, line((700, gap_m), (700, 900), highway="tertiary"), village("A", (700, 900)))
    assert bool(reached(imported(source))) == joined
    assert lengths(imported(source, gap_m=15)) == [700, 900, 1300]


def test_two_loose_ends_reach_the_road_and_not_just_each_other(write):
    sides = [line((x, 3), (far, 900), highway="tertiary") for x, far in ((700, 100), (701, 1300))]
    assert reached(imported(write(MAIN, *sides, village("A", (100, 900)), village("B", (1300, 900))))) == {"A", "B"}


@pytest.mark.parametrize("tags", [{"noexit": "yes"}, {"barrier": "block"}])
def test_a_gap_that_the_map_marks_as_real_stays(tmp_path, tags):
    side = line((700, 3), (700, 900), highway="tertiary")
    source = osm(tmp_path / "a.osm", MAIN, side, line((700, 3), **tags), village("A", (700, 900)))
    assert reached(imported(source)) == set()


def test_a_road_that_ends_under_a_bridge_does_not_climb_onto_it(write):
    bridge = line((0, 0), (2000, 0), highway="primary", bridge="yes")
    below = line((700, 2), (700, 900), highway="tertiary")
    assert reached(imported(write(bridge, below, village("A", (700, 900))))) == set()


@pytest.mark.parametrize("middle", [(), ((1000, 0),)], ids=["no common point", "a common point"])
@pytest.mark.parametrize(
    ("tags", "joined"),
    [({}, True), ({"bridge": "F"}, True), ({"bridge": "yes"}, False), ({"TUNNEL": "T"}, False), ({"layer": 1}, False)],
)
def test_drawn_lines_that_cross_meet_unless_one_is_a_bridge(tmp_path, middle, tags, joined):
    across = [
        line((1000, -900), (1000, -20)),
        line((1000, -20), *middle, (1000, 20), **tags),
        line((1000, 20), (1000, 900)),
    ]
    source = geojson(tmp_path / "a.geojson", line(*MAIN["points"]), *across, village("A", (1000, 900)))
    assert lengths(imported(source)) == ([900, 900, 1000, 1000] if joined else [2000])


def test_osm_ways_meet_only_at_a_shared_node(tmp_path):
    across = line((1000, -900), (1000, 0, "above"), (1000, 900), highway="primary")
    assert reached(imported(osm(tmp_path / "a.osm", MAIN, across, village("A", (1000, 900))))) == set()


def test_in_a_map_with_proper_junctions_a_bare_crossing_is_a_bridge(tmp_path):
    spine = line(*((x, 0) for x in range(0, 3100, 100)))
    ribs = [line((x, 0), (x, -200)) for x in range(100, 3000, 100)]
    source = geojson(tmp_path / "a.geojson", spine, *ribs, line((1550, -50), (1550, 900)), village("A", (1550, 900)))
    network, account = import_network(Request(source, DMC))
    assert (reached(network), account.crossings_apart) == (set(), 1)
    assert reached(imported(source, join_crossings=True)) == {"A"}


def test_an_overshoot_and_a_doubled_line_leave_no_extra_roads(tmp_path):
    lines = [line((0, 0), (2000, 0)), line((2000, 0), (0, 0)), line((700, -8), (700, 900))]
    assert lengths(imported(geojson(tmp_path / "a.geojson", *lines, village("A", (700, 900))))) == [700, 900, 1300]


def test_a_line_of_no_length_does_no_harm(write):
    assert lengths(imported(write(MAIN, line((50, 0), (50, 0), highway="primary"), village("A", (2000, 0))))) == [2000]


def test_a_ring_through_the_dmc_is_one_loop(write):
    ring = line((0, 0), (300, 0), (300, 400), (0, 0), highway="primary")
    network = imported(write(ring, village("Far", (9000, 0))))
    assert [(road.start, road.end, round(road.length_m)) for road in network.roads.values()] == [("dmc", "dmc", 1200)]


def test_the_radius_cuts_roads_and_accounts_for_every_victim(write):
    source = write(
        line((0, 0), (3000, 0), (3000, 800), (0, 800), highway="primary"),
        village("In", (500, 0)),
        village("Round the bend", (0, 800)),
        village("Out", (3000, 400)),
    )
    request = Request(source, DMC, radius_m=1500)
    network, account = import_network(request)
    assert (lengths(network), reached(network)) == ([500, 1000], {"In"})
    assert "radius" in named(network, "Round the bend").extra["unjoined"]
    assert any("beyond --radius-km" in text and "Out" in text for text in summary(request, network, account))


def test_a_map_across_the_antimeridian(write):
    fiji = (179.995, -16.8)
    source = write(MAIN, line((1500, 2), (1500, 900), highway="tertiary"), village("A", (1500, 900)), origin=fiji)
    network = imported(source, "-16.8,179.995")
    assert (lengths(network), reached(network)) == ([500, 900, 1500], {"A"})
    assert named(network, "A").place[0] < -179


@pytest.mark.parametrize(
    ("dmc", "message"),
    [
        ("-87.26,13.81", "swapped: try --dmc 13.81,-87.26"),
        ("13.81,87.26", "minus sign.*13.81,-87.26"),
        ("14.81,-87.26", "110.6 km from the nearest road"),
        ("San Jos", "Similar names: San José"),
        ("Twin", "2 places are called 'Twin'. Choose one: --dmc 13.81"),
        ("500,13", "not on Earth"),
    ],
)
def test_a_doubtful_dmc_is_refused_with_the_cause(write, dmc, message):
    source = write(MAIN, village("San José", (900, 0)), village("Twin", (0, 0)), village("Twin", (2000, 0)))
    with pytest.raises(InputError, match=message):
        imported(source, dmc)


@pytest.mark.parametrize("typed", ["san jose", "SAN JOSÉ", "سان"])
def test_the_dmc_by_name(write, typed):
    network = imported(write(MAIN, village("San José سان", (900, 0))), typed)
    assert network.nodes["dmc"].place == pytest.approx(lonlat((900, 0)), abs=1e-6)


@pytest.mark.parametrize("limit", ["MAX_ROAD_POINTS", "MAX_VICTIMS"])
def test_limits(write, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(InputError, match=r"more than 1 .* the limit"):
        imported(write(MAIN, village("A", (9, 0)), village("B", (900, 0))))


@pytest.mark.parametrize("seed", range(12))
def test_random_lines_are_joined_as_shapely_joins_them(tmp_path, seed):
    rng = random.Random(seed)
    drawn = [[(rng.uniform(-2e2, 1.2e3), rng.uniform(-7e2, 7e2)) for _ in range(3)] for _ in range(5)]
    drawn.append([(0, 0), (1000, 0)])
    graph = nx.MultiGraph()
    for part in shapely.get_parts(shapely.node(shapely.MultiLineString(drawn))):
        graph.add_edge(part.coords[0], part.coords[-1], length=part.length)
    home = graph.subgraph(nx.node_connected_component(graph, (0, 0)))
    places = [village(str(index), points[-1]) for index, points in enumerate(drawn) if points[-1] in home]
    network = imported(geojson(tmp_path / "a.geojson", *(line(*points) for points in drawn), *places), gap_m=0)
    ours = nx.MultiGraph([(road.start, road.end, {"length": road.length_m}) for road in network.roads.values()])
    assert len(ours.edges) - len(ours) == len(home.edges) - len(home)
    for place in places:
        expected_m = nx.shortest_path_length(home, (0, 0), place["points"][0], "length")
        victim = named(network, place["tags"]["name"]).id
        assert nx.shortest_path_length(ours, "dmc", victim, "length") == pytest.approx(expected_m, abs=4)
    assert all(road.line[0] == network.nodes[road.start].place for road in network.roads.values())
