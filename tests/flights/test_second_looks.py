"""Another look, or a new victim, on a road that is judged already or that cannot be flown whole."""

import numpy as np
import pytest

from bridge.aircraft.profile import Profile
from bridge.airspace.terrain import read_terrain
from bridge.link.messages import mavlink
from bridge.survey.orders import GroundReport, Instruction, LookAgain, NewVictim, VideoGap
from tests.flights.piloting import east_m, place, say, take_the_seat
from tests.flights.places import long_valley, no_fly, one_road
from tests.support import sketch


def by_name(rig, answer):
    return {rig.survey.ledger.network.nodes[v].name or v: status for v, status in answer["victims"].items()}


def looking_again(fly, kind):
    """The aircraft has come back to a place on a road that is open."""
    rig = fly(kind, long_valley(), {})
    rig.until(lambda: "a" in rig.survey.ledger.road_verdicts())
    take_the_seat(rig).order(LookAgain, road="a", place=place(rig, 2400))
    return rig


def until_shown(rig):
    rig.until(lambda: "a" in rig.snapshot().awaiting and not rig.survey.backlog.revisits()["a"].any(), 400)
    rig.wait(6)


def test_a_second_look_ends_with_the_pilots_open(fly, sim_kind):
    rig = looking_again(fly, sim_kind)
    until_shown(rig)
    assert rig.survey.ledger.revisits
    assert "a" in say(rig, "open").roads and not rig.survey.ledger.revisits


def test_a_second_look_that_could_not_be_seen_is_flown_once_more(fly):
    rig = looking_again(fly, "builtin")
    for _ in range(2):
        until_shown(rig)
        assert rig.survey.ledger.revisits
        say(rig, "unseen")
    assert not rig.survey.ledger.revisits and rig.survey.ledger.road_verdicts()["a"] == "open"


def test_a_second_look_during_a_video_gap_is_flown_again(fly):
    rig = looking_again(fly, "builtin")
    since = rig.snapshot().look
    until_shown(rig)
    rig.order(VideoGap, since=since, until=rig.snapshot().look)
    assert rig.survey.backlog.revisits()["a"].any() and "a" not in rig.snapshot().awaiting
    until_shown(rig)
    assert abs(east_m(rig) - 2400) < 400


def test_a_second_look_across_a_fence_and_a_victim_on_its_near_half_end_in_one_sortie(fly, sim_kind):
    network = sketch({"dmc": (0, 0), "v": (4000, 0), "v2": (0, 700)}, {"a": ("dmc", "v"), "b": ("dmc", "v2")})
    rig = fly(sim_kind, network, {}, fence=no_fly(network, 2000, -300, 2500, 300))
    rig.until_surveying()
    assert "only where it can" in rig.order(LookAgain, road="a").message
    rig.order(NewVictim, place=place(rig, 900), name="Camp")
    answer = rig.finish(1500)
    assert by_name(rig, answer) == {"v": "undecided", "v2": "reachable", "Camp": "reachable"}
    x, y = network.plane.xy_array(np.array(rig.track.rows)[:, 1:3]).T
    assert answer["sorties"] == 1 and not np.any((abs(x - 2250) < 250) & (abs(y) < 300))


@pytest.mark.parametrize("camp_m", [None, 500, 2500])
def test_a_road_that_runs_off_the_terrain_data_stalls_nothing(fly, tmp_path, camp_m):
    np.full((1201, 1201), 200, ">i2").tofile(tmp_path / "N50E011.hgt")
    points = {"dmc": (0, 0), "v": (3000, 0), "v2": (0, 700)}
    network = sketch(points, {"off": ("dmc", "v"), "b": ("dmc", "v2")}, origin=(11.98, 50.5))
    rig = fly(network=network, blocks={}, terrain=read_terrain(tmp_path / "N50E011.hgt"))
    rig.until_surveying()
    rig.order(NewVictim, place=place(rig, camp_m), name="Camp") if camp_m else rig.order(LookAgain, road="off")
    answer = rig.finish(1500)
    assert by_name(rig, answer).get("Camp") == {None: None, 500: "reachable", 2500: "undecided"}[camp_m]
    assert "terrain data" in answer["reasons"]["v"] and answer["sorties"] == 1


@pytest.mark.parametrize(("block_m", "camp"), [(600, "reachable"), (30, "cut-off")])
def test_a_block_with_no_place_is_looked_for_on_the_way_to_a_new_victim(fly, block_m, camp):
    rig = fly(network=one_road(), blocks={"a": block_m / 800})
    rig.order(GroundReport, road="a", kind="blocked")
    rig.order(NewVictim, place=place(rig, 50), name="Camp")
    assert list(rig.survey.ledger.victims().values()) == ["cut-off", "undecided"]
    assert by_name(rig, rig.finish(1500)) == {"v": "cut-off", "Camp": camp}


@pytest.mark.parametrize("action", ["hold", "return"])
def test_hold_and_return_do_not_wait_for_a_planner_that_is_stuck(fly, sim_kind, action):
    rig = fly(sim_kind, long_valley(), {})
    rig.until(lambda: rig.track.rows and east_m(rig) > 1000)
    rig.slow_down()
    with rig.stalled_planner():
        rig.order(LookAgain, road="a", place=place(rig, 200))
        rig.wait(3)
        rig.order(Instruction, action=action)
        rig.until(lambda: rig.snapshot().phase == {"hold": "holding", "return": "returning"}[action], 10)
        rig.speed_up()
        rig.pilot = None
        rig.wait(200)
        assert abs(east_m(rig) - 1300) < 400 if action == "hold" else abs(east_m(rig)) < 900


def test_a_report_that_one_piece_is_open_does_not_move_the_block_to_the_other(fly):
    rig = fly(network=one_road(), blocks={})
    rig.order(GroundReport, road="a", kind="blocked")
    rig.order(NewVictim, place=place(rig, 50), name="Camp")
    rig.order(GroundReport, road="a.2", kind="open")
    assert set(rig.survey.ledger.victims().values()) == {"undecided"}
    assert set(rig.finish(1500)["victims"].values()) == {"reachable"}


def test_a_return_given_during_an_outage_is_under_way_soon_after_it(fly, sim_kind):
    rig = fly(sim_kind, long_valley(), {})
    rig.until(lambda: rig.track.rows and east_m(rig) > 700)
    rig.is_cut = True
    rig.order(Instruction, action="return")
    rig.wait(40)
    rig.slow_down()
    rig.is_cut = False
    rig.wait(1)
    rig.until(lambda: rig.snapshot().phase == "returning", 9)


def test_a_second_look_that_this_battery_cannot_reach_does_not_cut_the_sortie_short(fly):
    network = sketch({"dmc": (0, 0), "v": (-1500, 0), "x": (9000, 0)}, {"a": ("dmc", "v"), "b": ("dmc", "x")})
    rig = fly(network=network, blocks={}, profile=Profile(endurance_min=30))
    rig.until_surveying()
    rig.command(mavlink.MAV_CMD_BATTERY_RESET, 1, 55)
    rig.wait(3)
    rig.order(LookAgain, road="b", place=place(rig, 6000))
    rig.until_down()
    assert rig.survey.ledger.road_verdicts() == {"a": "open"} and rig.survey.ledger.revisits
    assert rig.finish()["sorties"] == 2 and not rig.survey.ledger.revisits
