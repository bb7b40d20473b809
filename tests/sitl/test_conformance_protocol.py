"""One script, two aircraft, on the ground. Where they differ, ArduPlane is right."""

import math
from collections import Counter

import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from sitl.builtin.aircraft import BuiltinAircraft
from sitl.builtin.parameters import TYPES
from tests.sitl.station import (
    HOME,
    JUMP,
    LAND,
    LAND_START,
    LANDING,
    LAUNCH,
    LOITER_TIME,
    LOITER_TO_ALT,
    LOITER_TURNS,
    LOITER_UNLIM,
    MANUAL,
    RTL,
    TAKEOFF,
    WAYPOINT,
    SocketLink,
    Station,
    fence_box,
    item,
    ready_station,
)

ACCEPTED, ERROR, DENIED = mavlink.MAV_MISSION_ACCEPTED, mavlink.MAV_MISSION_ERROR, mavlink.MAV_MISSION_DENIED
FENCE = mavlink.MAV_MISSION_TYPE_FENCE
ROW = [item(WAYPOINT, 100 * n, 0, 100) for n in range(1, 5)]


@pytest.fixture
def station(sim_kind):
    with ready_station(sim_kind, speedup=20) as station:
        yield station


def test_items_read_back_normalised(station):
    sent_and_stored = [
        (item(TAKEOFF, 5, 5, 40, [15.7, 1, 2, math.nan]), item(TAKEOFF, 5, 5, 40, [15])),
        (item(WAYPOINT, 1, 2, 120.129, [9, 30.9, 300, 7], frame=6), item(WAYPOINT, 1, 2, 120.12, [0, 30, 255])),
        (item(WAYPOINT, 1, 2, 520.05, frame=5), item(WAYPOINT, 1, 2, 520.05, frame=0)),
        (item(WAYPOINT, 1, 2, 128.01, frame=11), item(WAYPOINT, 1, 2, 128.00, frame=10)),
        (item(LOITER_TIME, 1, 2, 9, [120.5, 1, 90, 0]), item(LOITER_TIME, 1, 2, 9, [120, 0, 1, 0])),
        (item(LOITER_TIME, 1, 2, 9, [5, 0, -90, 3]), item(LOITER_TIME, 1, 2, 9, [5, 0, -1, 1])),
        (item(LOITER_TO_ALT, 1, 2, 9, [1, -90.5, 4, 1]), item(LOITER_TO_ALT, 1, 2, 9, [0, -90, 0, 1])),
        (item(LOITER_TURNS, 1, 2, 9, [2.5, 1, 307, 0]), item(LOITER_TURNS, 1, 2, 9, [2, 0, 300, 0])),
        (item(LOITER_UNLIM, 1, 2, 9, [1, 1, -70.2, 1]), item(LOITER_UNLIM, 1, 2, 9, [0, 0, -70, 0])),
        (item(JUMP, 1, 2, 9, [2, -1, 3, 4]), item(JUMP, params=[2, -1], frame=0)),
        (item(183, params=[9, 1500]), item(183, params=[9, 1500], frame=0)),
        (item(LAND_START, 1, 2, 9, [1, 2, 3, 4]), item(LAND_START, 1, 2, 9)),
        (item(LAND, 1, 2, 0, [30, 1, 1, 0]), item(LAND, 1, 2, 0, [30, 0, 0, 1])),
    ]
    assert station.upload([item(WAYPOINT, 900, 900, 77), *(sent for sent, _ in sent_and_stored)]) == ACCEPTED
    home, *items = station.download()
    assert home[:2] == (0, WAYPOINT)
    assert home[-3:] == pytest.approx((50e7, 11.5e7, 400), abs=30)
    for got, (_, stored) in zip(items, sent_and_stored, strict=True):
        assert got == pytest.approx(stored, abs=1e-4, rel=0)
    assert station.expect("MISSION_CURRENT").total == len(items)


def test_bad_items_are_refused(station):
    assert station.upload(LAUNCH + ROW) == ACCEPTED
    refusals = [
        (item(WAYPOINT, 1, 1, 9, [0, math.nan]), mavlink.MAV_MISSION_INVALID_PARAM2),
        (item(WAYPOINT, 1, 1, math.nan), mavlink.MAV_MISSION_INVALID_PARAM7),
        (item(WAYPOINT, 1, 1, 9, frame=1), mavlink.MAV_MISSION_UNSUPPORTED_FRAME),
        (item(4321), mavlink.MAV_MISSION_UNSUPPORTED),
        (item(JUMP, params=[6, -1]), ERROR),
        (item(JUMP, params=[0, -1]), ERROR),
    ]
    assert [station.upload([bad], start=3) for bad, _ in refusals] == [result for _, result in refusals]
    assert station.download()[2:] == ROW
    station.mav.mission_count_send(1, 1, 656)
    assert station.ack() == mavlink.MAV_MISSION_NO_SPACE
    station.mav.mission_count_send(1, 1, 655)
    assert station.expect("MISSION_REQUEST MISSION_ACK").get_type() == "MISSION_REQUEST"


def test_a_broken_upload_leaves_half_a_mission(station):
    station.upload(LAUNCH + ROW + LANDING)
    fresh = item(WAYPOINT, 7, 7, 70)
    with station.at_once():
        station.mav.mission_count_send(1, 1, 5)
        for index, fields in enumerate([*LAUNCH, fresh]):
            station.send_item(index, fields)
    station.expect("MISSION_REQUEST", lambda request: request.seq == 3)
    began_s, asked_again = station.time_s, 0
    while (message := station.expect("MISSION_REQUEST MISSION_ACK")).get_type() == "MISSION_REQUEST":
        assert (message.seq, message.target_system, message.target_component) == (3, 255, 190)
        asked_again += 1
    assert message.type == mavlink.MAV_MISSION_OPERATION_CANCELLED
    assert 6 <= asked_again <= 8
    assert station.time_s - began_s == pytest.approx(8, abs=1.1)
    assert station.download()[2:] == [fresh, *ROW[1:3]]


def test_partial_writes(station):
    station.upload(LAUNCH + ROW)
    with station.at_once():
        station.mav.mission_write_partial_list_send(1, 1, 2, 3)
        station.mav.mission_write_partial_list_send(1, 1, 2, 3)
        station.mav.mission_request_int_send(1, 1, 1)
        station.mav.mission_request_list_send(1, 1)
        station.send_item(3, ROW[0])
        station.send_item(2, ROW[3])
        station.send_item(3, ROW[2])
        station.send_item(3, ROW[2])
    expected = [DENIED, DENIED, DENIED, mavlink.MAV_MISSION_INVALID_SEQUENCE, ACCEPTED, ERROR]
    assert [station.ack() for _ in expected] == expected
    assert station.download()[2:4] == [ROW[3], ROW[2]]

    station.mav.mission_write_partial_list_send(1, 1, 6, 7)
    assert station.ack() == ERROR
    assert station.upload(ROW[:1], start=6) == ACCEPTED
    station.mav.mission_request_int_send(1, 1, 7)
    assert station.expect("MISSION_COUNT").count == 7
    assert station.ack() == mavlink.MAV_MISSION_INVALID_SEQUENCE


def test_another_station_is_heard_but_cannot_break_into_an_upload(station):
    other = Station(SocketLink(station.simulator.observer_url), system=200)
    with other.link.socket:
        other.expect("HEARTBEAT", lambda beat: beat.get_srcSystem() == 1)
        station.expect("HEARTBEAT", lambda beat: beat.get_srcSystem() == 200)
        station.set("SIM_SPEEDUP", 1)
        station.mav.mission_count_send(1, 1, 2)
        station.expect("MISSION_REQUEST")
        other.mav.mission_count_send(1, 1, 9)
        assert other.ack() == DENIED
        assert station.upload(LAUNCH) == ACCEPTED  # its own count starts afresh
        assert other.upload(ROW[:1], start=2) == ACCEPTED
        assert station.count() == 3


def test_a_fence_is_replaced_whole_or_not_at_all(station):
    assert station.upload(fence_box(500), FENCE) == ACCEPTED
    assert station.upload(fence_box(900)[:3], FENCE) == ERROR
    assert station.download(FENCE) == fence_box(500)
    station.mav.mission_count_send(1, 1, 85, FENCE)
    assert station.ack() == mavlink.MAV_MISSION_NO_SPACE
    station.mav.mission_count_send(1, 1, 84, FENCE)
    assert station.expect("MISSION_REQUEST MISSION_ACK").get_type() == "MISSION_REQUEST"


def test_parameters_have_arduplanes_names_types_and_values(station):
    station.mav.param_request_list_send(1, 1)
    listed = {}
    while True:
        message = station.expect("PARAM_VALUE", lambda message: message.param_index != 65535)
        listed[message.param_id] = (message.param_type, message.param_value)
        if message.param_index == message.param_count - 1:
            break
    ours = BuiltinAircraft(HOME, parameters={"FS_GCS_ENABL": 0, "SIM_SPEEDUP": 20}).parameters | {"MIS_TOTAL": 1}
    shared = [name for name in TYPES if not name.startswith("MAV3_")]  # the runner silences that port
    assert {name: listed.get(name) for name in shared} == {name: (TYPES[name], ours[name]) for name in shared}

    assert station.set("WP_RADIUS", 33.7) == 33
    station.mav.param_request_read_send(1, 1, b"TRIM_ARSPD_CM", -1)
    station.mav.param_request_read_send(1, 1, b"WP_LOITER_RAD", -1)
    answer = station.expect("PARAM_VALUE", lambda message: message.param_id in ("TRIM_ARSPD_CM", "WP_LOITER_RAD"))
    assert (answer.param_id, answer.param_value) == ("WP_LOITER_RAD", 80)


def test_message_rates(station):
    def rates_hz():
        station.get("WP_RADIUS")
        station.wait(2)
        return {kind: n / 10 for kind, n in Counter(m.get_type() for m in station.wait(10)).items()}

    interval = mavlink.MAV_CMD_SET_MESSAGE_INTERVAL
    assert station.command(interval, mavlink.MAVLINK_MSG_ID_ATTITUDE, 200_000) == 0
    assert station.command(interval, mavlink.MAVLINK_MSG_ID_EXTENDED_SYS_STATE, 500_000) == 0
    assert station.command(interval, mavlink.MAVLINK_MSG_ID_WIND, -1) == 0
    assert station.command(interval, mavlink.MAVLINK_MSG_ID_VFR_HUD, 5_000) == mavlink.MAV_RESULT_DENIED
    rates = rates_hz()
    wanted = {"ATTITUDE": 5, "EXTENDED_SYS_STATE": 2, "WIND": 0, "FENCE_STATUS": 0, "HOME_POSITION": 0}
    wanted |= dict.fromkeys(("HEARTBEAT", "SYS_STATUS", "MISSION_CURRENT", "SIMSTATE", "EKF_STATUS_REPORT"), 1)
    assert {kind: rates.get(kind, 0) for kind in wanted} == pytest.approx(wanted, rel=0.15, abs=0.25)

    station.mav.request_data_stream_send(1, 1, mavlink.MAV_DATA_STREAM_ALL, 2, 1)  # as MAVProxy keeps doing
    rates = rates_hz()
    assert [rates[kind] for kind in ("ATTITUDE", "WIND", "HEARTBEAT")] == pytest.approx([2, 2, 1], rel=0.2)

    assert station.command(mavlink.MAV_CMD_REQUEST_MESSAGE, mavlink.MAVLINK_MSG_ID_HOME_POSITION) == 0
    assert station.expect("HOME_POSITION").altitude == pytest.approx(400_000, abs=1000)


def test_arming_refusals(station):
    def refused(words):
        station.texts.clear()
        result = station.arm()
        station.hear(words, within_s=10)
        return result == mavlink.MAV_RESULT_FAILED

    station.set_mode(RTL)
    assert refused("Arm: RTL mode not armable")
    station.set_mode(MANUAL)
    station.upload(LAUNCH + LANDING)
    station.set("RTL_AUTOLAND", 0)
    assert refused("Arm: DO_LAND_START set and RTL_AUTOLAND")
    station.expect("SYS_STATUS", lambda m: not m.onboard_control_sensors_health & mavlink.MAV_SYS_STATUS_PREARM_CHECK)
    station.set("RTL_AUTOLAND", 2)
    station.set("BATT_ARM_MAH", 20_000)
    assert refused("Arm: Battery 1 below minimum arming capacity")
    station.set("BATT_ARM_MAH", 0)
    station.set("FENCE_ENABLE", 1)
    assert refused("Arm: Fences enabled, but none selected")
    station.set("FENCE_ENABLE", 0)
    station.wait(2)
    assert station.arm() == mavlink.MAV_RESULT_ACCEPTED, station.texts


def test_a_reboot_keeps_the_mission_but_not_the_index(station):
    station.upload(LAUNCH + ROW)
    assert station.set_current(6) == mavlink.MAV_RESULT_DENIED
    assert station.set_current(3) == mavlink.MAV_RESULT_ACCEPTED
    station.until(lambda: station.index == 3)
    station.set("WP_RADIUS", 41)
    station.arm()
    assert station.command(mavlink.MAV_CMD_PREFLIGHT_REBOOT_SHUTDOWN, 1) == mavlink.MAV_RESULT_FAILED
    station.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 0)
    station.set_current(3)
    station.wait(5)
    boots, before_s = station.get("STAT_BOOTCNT"), station.time_s
    station.mav.command_long_send(1, 1, mavlink.MAV_CMD_PREFLIGHT_REBOOT_SHUTDOWN, 0, 1, 0, 0, 0, 0, 0, 0)
    station.until(lambda: station.time_s < before_s)
    station.wait_until_ready()
    assert (station.get("STAT_BOOTCNT"), station.get("WP_RADIUS"), station.index) == (boots + 1, 41, 0)
    assert station.download()[2:] == ROW
