"""Safety rule 5: a pass counts only if the position can be believed, and the telemetry must keep coming."""

import pytest

from bridge.link.messages import mavlink
from bridge.survey.orders import Instruction
from tests.flights.piloting import east_m
from tests.flights.places import one_road


def along_the_road(fly, kind, blocks=None):
    rig = fly(kind, one_road(2500), blocks or {})
    rig.until_surveying()
    rig.until(lambda: east_m(rig) > 700)
    return rig


@pytest.mark.parametrize(
    ("name", "broken", "mended", "words"),
    [("SIM_GPS1_ENABLE", 0, 1, "no fix"), ("SIM_GPS1_GLTCH_X", 0.003, 0, "jumped")],
)
def test_nothing_is_seen_with_a_bad_gps_and_it_is_flown_again(fly, sim_kind, name, broken, mended, words):
    rig = along_the_road(fly, sim_kind, {"a": 0.35})
    rig.set_parameter(name, broken)
    rig.until(lambda: words in rig.notices(), 10)
    seen = rig.survey.backlog.cells_seen
    rig.wait(30)
    assert rig.survey.backlog.cells_seen == seen and rig.snapshot().position != "sound"
    rig.set_parameter(name, mended)
    rig.assert_true_answer()
    assert rig.share_shown() == 1


def test_a_glitch_that_the_autopilot_has_come_to_believe_outlasts_a_restart_and_ends_the_sortie(fly, sim_kind):
    rig = along_the_road(fly, sim_kind)
    rig.set_parameter("SIM_GPS1_GLTCH_X", 0.003)
    rig.wait(30)
    rig.kill()
    rig.start()
    rig.until(lambda: rig.snapshot().phase == "returning", 90)
    assert rig.snapshot().position == "jumped" and "land by hand" in rig.notices()
    assert not rig.survey.backlog.cells_seen and rig.share_shown() == 1


def test_a_long_break_in_the_link_is_no_jump_of_the_gps(fly):
    rig = along_the_road(fly, "builtin")
    rig.is_cut = True
    rig.until_down()
    rig.is_cut = False
    assert rig.assert_true_answer()["sorties"] == 2


def test_streams_that_another_station_stops_are_started_again(fly, sim_kind):
    rig = along_the_road(fly, sim_kind)
    rig.slow_down()
    rig.tell_on_our_link(mavlink.MAVLink_request_data_stream_message(1, 1, mavlink.MAV_DATA_STREAM_ALL, 0, 0))
    rig.wait(0.6)
    rig.order(Instruction, action="return")
    rig.until(lambda: rig.snapshot().phase == "returning", 10)
    assert rig.snapshot().aircraft.time_s == pytest.approx(rig.now_s, abs=1)


def test_the_links_age_is_that_of_the_position_and_not_of_the_heartbeat(fly):
    rig = along_the_road(fly, "builtin")
    for _ in range(80):
        rig.tell_on_our_link(mavlink.MAVLink_request_data_stream_message(1, 1, mavlink.MAV_DATA_STREAM_ALL, 0, 0))
        rig.step()
    assert rig.snapshot().link_age_s > 5


def test_a_gps_that_comes_back_in_another_place_has_jumped(fly, sim_kind):
    rig = along_the_road(fly, sim_kind)
    for offset_deg, quality in ((0.003, "jumped"), (0, "sound")):
        rig.set_parameter("SIM_GPS1_ENABLE", 0)
        rig.wait(3)
        rig.set_parameter("SIM_GPS1_GLTCH_X", offset_deg)
        rig.set_parameter("SIM_GPS1_ENABLE", 1)
        rig.wait(30)
        assert rig.snapshot().position == quality
    rig.assert_true_answer()
    assert rig.share_shown() == 1


def test_a_jump_on_the_ground_bars_the_launch_until_a_reboot_however_long_ago(fly):
    rig = fly(attended=True)
    rig.pilot = None
    rig.wait(120)
    rig.set_parameter("SIM_GPS1_GLTCH_X", 0.0005)
    rig.wait(60)
    assert not rig.survey.actions()
    rig.kill()
    rig.set_parameter("SIM_GPS1_GLTCH_X", 0)
    rig.command(mavlink.MAV_CMD_PREFLIGHT_REBOOT_SHUTDOWN, 1)
    rig.wait(400)
    rig.start()
    rig.pilot = None
    rig.until(lambda: rig.survey.actions() == ["launch"], 100)


@pytest.mark.parametrize(("break_is_in", "offset_deg"), [("the program", 0.003), ("the link", 0.0009)])
def test_a_jump_during_a_short_break_is_known_by_the_autopilots_doubt(fly, sim_kind, break_is_in, offset_deg):
    rig = along_the_road(fly, sim_kind)
    rig.slow_down()
    rig.is_cut = True
    rig.set_parameter("SIM_GPS1_GLTCH_X", offset_deg)
    rig.wait(5.7)
    rig.is_cut = False
    if break_is_in == "the program":
        rig.kill()
        rig.start()
    rig.wait(8)
    rig.speed_up()
    rig.wait(30)
    assert rig.snapshot().position == "jumped"
