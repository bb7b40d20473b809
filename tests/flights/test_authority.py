"""Safety rules 2 and 3: the pilot and the failsafes outrank us, and nothing is armed or changed unasked."""

import pytest

from bridge.aircraft.profile import Profile
from bridge.link.items import Command, Item
from bridge.link.messages import item_message, mavlink
from bridge.survey.orders import Instruction, Refused
from planner.errors import InputError
from tests.flights.places import box, long_valley
from tests.flights.rig import MODES, VEHICLE, is_switch


def pause_before_turning_away(rig, is_the_moment):
    """Fly to the block, and freeze the program as it is about to send a message of the new leg."""
    rig.until_surveying()
    rig.until(lambda: rig.network.plane.xy(rig.track.rows[-1][1:3])[0] > 1200)
    rig.slow_down()
    rig.until(lambda: "blocked" in rig.survey.ledger.road_verdicts().values())

    def watch(message):
        rig.is_paused |= is_the_moment(message)

    rig.on_send = watch
    rig.until(lambda: rig.is_paused, 30)
    rig.on_send = lambda message: None


def drain_battery(rig):
    rig.set_parameter("BATT_LOW_MAH", rig.survey.autopilot.parameters.value("BATT_CAPACITY"))
    layout = rig.helm.onboard.layout
    rig.until(lambda: layout.is_landing(rig.track.seq), 20)
    return layout


def is_read_back(message):
    return message.get_type() == "MISSION_REQUEST_INT"


def test_a_leg_that_becomes_ready_during_a_failsafe_landing_is_never_activated(fly, sim_kind):
    rig = fly(sim_kind, long_valley(), {"a": 0.5}, parameters={"BATT_FS_LOW_ACT": 2})
    pause_before_turning_away(rig, is_read_back)
    layout, sent = drain_battery(rig), len(rig.sent)
    row = len(rig.track.rows)
    rig.is_paused = False
    rig.wait(5)
    assert rig.track.mode == MODES["AUTO"], "the mode alone does not show the failsafe"
    assert rig.snapshot().control == "autopilot" and "Roadscout has stopped steering" in rig.notices()
    with pytest.raises(Refused, match="failsafe"):
        rig.order(Instruction, action="resume")
    rig.pilot = None
    rig.speed_up()
    rig.until_down()
    assert not rig.steering_since(sent)
    assert all(layout.is_landing(seq) for seq in rig.track["seq"][row:][rig.track["armed"][row:] == 1])
    rig.assert_landed()


def test_a_leg_that_becomes_ready_after_a_takeover_waits_for_the_operators_word(fly, sim_kind):
    rig = fly(sim_kind, long_valley(), {"a": 0.5})
    pause_before_turning_away(rig, is_read_back)
    rig.set_mode("FBWA")
    rig.until(lambda: rig.track.mode == MODES["FBWA"], 5)
    sent, seq = len(rig.sent), rig.track.seq
    rig.is_paused = False
    rig.wait(5)
    assert rig.track.seq == seq
    assert rig.snapshot().control == "pilot" and "FBWA" in rig.snapshot().status
    rig.set_mode("AUTO")
    rig.wait(10)
    assert not rig.steering_since(sent), "going back to AUTO is not the operator's word"
    rig.order(Instruction, action="resume")
    rig.until(lambda: rig.snapshot().control == "roadscout", 120)
    rig.speed_up()
    assert rig.assert_true_answer()["sorties"] == 1


def test_a_switch_that_crosses_a_failsafe_on_the_radio_is_undone(fly, sim_kind):
    rig = fly(sim_kind, long_valley(), {"a": 0.5}, parameters={"BATT_FS_LOW_ACT": 2})
    pause_before_turning_away(rig, is_switch)
    layout = drain_battery(rig)
    rig.is_paused = False
    rig.wait(8)
    asked = [round(message.param1) for message in rig.sent if is_switch(message)]
    assert layout.slot_of(asked[-2]) is not None and asked[-1] == layout.landing_seq
    assert layout.is_landing(rig.track.seq)


@pytest.mark.parametrize("mode", ["LOITER", "RTL"])
def test_the_survey_goes_on_from_another_mode_and_flies_what_was_not_seen(fly, sim_kind, mode):
    rig = fly(sim_kind, long_valley(), {"a": 0.75}, parameters={"RTL_AUTOLAND": 1})
    rig.until(lambda: rig.track.rows and rig.network.plane.xy(rig.track.rows[-1][1:3])[0] > 2000)
    rig.set_mode(mode)
    rig.until(lambda: rig.snapshot().control != "roadscout", 10)
    assert mode in rig.notices()
    rig.slow_down()
    rig.wait(10)
    rig.order(Instruction, action="resume")
    rig.until(lambda: rig.snapshot().control == "roadscout", 60)
    rig.speed_up()
    assert rig.assert_true_answer()["sorties"] == 1


def test_rtl_straight_into_the_landing_stops_our_steering(fly):
    rig = fly(network=long_valley(), blocks={})
    rig.until(lambda: rig.track.rows and rig.network.plane.xy(rig.track.rows[-1][1:3])[0] > 2000)
    rig.set_mode("RTL")
    rig.wait(3)
    sent, rig.pilot = len(rig.sent), None
    assert rig.snapshot().control == "autopilot"
    rig.until_down()
    assert not rig.steering_since(sent)


def test_a_fence_breach_stops_our_steering(fly, sim_kind):
    rig = fly(sim_kind, long_valley(), {})
    rig.until(lambda: rig.track.rows and rig.network.plane.xy(rig.track.rows[-1][1:3])[0] > 1500)
    for name, value in {"FENCE_TYPE": 2, "FENCE_RADIUS": 1000, "FENCE_ACTION": 0, "FENCE_ENABLE": 1}.items():
        rig.set_parameter(name, value)
    rig.command(mavlink.MAV_CMD_DO_FENCE_ENABLE, 1)
    rig.until(lambda: rig.snapshot().control == "autopilot", 30)
    sent = len(rig.sent)
    rig.wait(100)
    assert "fence is breached" in rig.notices() and not rig.steering_since(sent)


def test_a_reboot_stops_our_steering_and_the_survey_goes_on_with_a_new_sortie(fly, sim_kind):
    rig = fly(sim_kind)
    rig.until(lambda: rig.survey.ledger.road_verdicts())
    rig.command(mavlink.MAV_CMD_PREFLIGHT_REBOOT_SHUTDOWN, 1, 0, 0, 0, 0, 20190226)
    rig.until(lambda: "rebooted" in rig.notices(), 100)
    answer = rig.finish()
    assert answer["sorties"] == 2 and answer["victims"]["v2"] == "cut-off" and answer["victims"]["v3"] == "reachable"


def test_another_stations_edit_is_noticed_and_stops_our_steering(fly, sim_kind):
    rig = fly(sim_kind, long_valley(), {})
    rig.until_surveying()
    rig.until(lambda: rig.helm.upcoming and not rig.survey.autopilot.is_transferring)
    seq = rig.helm.onboard.layout.landing_seq + 1
    moved = Item.at(Command.WAYPOINT, box(rig.network, 300, 300, 0, 0)[0], 120)
    rig.write_items(
        mavlink.MAVLink_mission_write_partial_list_message(1, 1, seq, seq), [item_message(VEHICLE, seq, moved)]
    )
    rig.until(lambda: rig.snapshot().control == "other-station", 45)
    sent = len(rig.sent)
    rig.order(Instruction, action="resume")
    rig.wait(60)
    assert f"item {seq} differs" in rig.notices() and "no longer ours" in rig.notices()
    assert not rig.steering_since(sent)


def test_other_traffic_on_the_link_confuses_nothing(fly):
    """A gimbal, another aircraft in FBWA with a failsafe, and another station that downloads our mission."""
    rig = fly()
    gimbal, other, station = (mavlink.MAVLink(None, *address) for address in ((1, 154), (2, 1), (255, 190)))
    noise = b"".join(
        message.pack(sender)
        for sender, message in (
            (gimbal, mavlink.MAVLink_heartbeat_message(mavlink.MAV_TYPE_GIMBAL, 3, 0, 0, 5, 3)),
            (other, mavlink.MAVLink_heartbeat_message(1, 3, 129, 5, 5, 3)),
            (other, mavlink.MAVLink_mission_current_message(1)),
            (other, mavlink.MAVLink_mission_ack_message(253, 190, mavlink.MAV_MISSION_NO_SPACE)),
            (other, mavlink.MAVLink_attitude_message(5, 1, 1, 1, 0, 0, 0)),
        )
    )
    download = mavlink.MAVLink_mission_request_int_message(1, 1, 3).pack(station)
    exchange = rig.wire.exchange

    def crowded(up, observed_up):
        down, *rest = exchange(up + download, observed_up)
        return noise + down, *rest

    rig.wire.exchange = crowded
    assert rig.assert_true_answer()["sorties"] == 1


def test_a_real_aircraft_is_not_armed_or_changed_until_the_operator_says_so(fly):
    rig = fly(rehearsal=False, attended=True)
    rig.pilot = None
    rig.wait(90)
    assert rig.snapshot().actions == ["accept-landing"] and len(rig.snapshot().landing) >= 3
    assert not rig.wire.aircraft.mission[1:], "a landing that we made up is not even uploaded"
    with pytest.raises(Refused):
        rig.order(Instruction, action="launch")
    rig.order(Instruction, action="accept-landing")
    rig.wait(60)
    assert rig.snapshot().actions == ["launch"] and not rig.track.armed
    rig.order(Instruction, action="launch")
    rig.until(lambda: rig.track.now("above_home_m") > 30, 60)
    assert not [message for message in rig.sent if message.get_type() == "PARAM_SET"]


def test_a_parameter_changed_after_the_check_stops_the_launch(fly):
    rig = fly(attended=True)
    rig.pilot = None
    rig.until(lambda: rig.survey.actions() == ["launch"], 200)
    rig.set_parameter("ROLL_LIMIT_DEG", 25)
    rig.wait(1)
    rig.order(Instruction, action="launch")
    rig.until(lambda: rig.survey.actions() == ["launch"], 200)
    assert not rig.track.armed and rig.survey.operations.area.handling.profile.bank_deg == 25


def test_the_operator_may_arm_from_the_transmitter(fly):
    rig = fly(attended=True)
    pilot, rig.pilot = rig.pilot, None
    rig.until(lambda: rig.survey.actions() == ["launch"], 200)
    rig.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)
    rig.wait(5)
    rig.set_mode("AUTO")
    rig.pilot = pilot
    rig.assert_true_answer()


def test_an_order_to_launch_does_not_outlive_the_link(fly):
    rig = fly(attended=True)
    rig.pilot = None
    rig.until(lambda: rig.survey.actions() == ["launch"], 200)
    rig.is_cut = True
    rig.order(Instruction, action="launch")
    rig.wait(10)
    assert not rig.survey.actions()
    rig.is_cut = False
    rig.until(lambda: rig.survey.actions() == ["launch"], 200)
    rig.is_cut = True
    rig.wait(5)
    with pytest.raises(Refused):
        rig.order(Instruction, action="launch")
    assert not rig.track["armed"].any()


def test_arming_with_the_old_battery_does_not_reset_its_gauge(fly):
    rig = fly(profile=Profile())
    rig.until_surveying()
    rig.order(Instruction, action="return")
    rig.until(lambda: rig.helm.is_landing)
    rig.wait(20)
    rig.pilot = None
    rig.until(lambda: rig.survey.actions() == ["fresh-battery"])
    rig.set_mode("FBWA")
    rig.command(mavlink.MAV_CMD_DO_SET_MISSION_CURRENT, 1)
    rig.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)
    rig.wait(30)
    assert rig.track.armed and rig.track.now("battery") < 99


def test_an_aircraft_that_is_heard_but_does_not_answer_is_reported(fly):
    rig = fly()
    beat = mavlink.MAVLink_heartbeat_message(1, 3, 0, 0, 3, 3).pack(mavlink.MAVLink(None, 1, 1))
    exchange = rig.wire.exchange
    rig.wire.exchange = lambda up, observed_up: (beat, *exchange(b"", observed_up)[1:])
    with pytest.raises(InputError, match="does not answer"):
        rig.wait(60)
