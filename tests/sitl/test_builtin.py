"""What only the core in lockstep can show. The conformance tests hold it to ArduPlane."""

import copy
import math
import random

import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from planner.geometry import distance_m
from sitl.builtin.aircraft import BuiltinAircraft
from sitl.builtin.parameters import NAMES
from tests.sitl.station import FBWA, HOME, JUMP, LANDING, RTL, WAYPOINT, LockstepLink, Station, item

OUT_AND_BACK = [item(WAYPOINT, 300, 1500, 100), *LANDING]


def launched(items=OUT_AND_BACK, **parameters):
    aircraft = BuiltinAircraft(HOME, 400, parameters=parameters)
    station = Station(LockstepLink(aircraft))
    station.wait_until_ready()
    station.launch(items)
    return aircraft, station


def test_a_copy_flies_on_alone_and_exactly_alike_whatever_the_step():
    aircraft, station = launched(FS_GCS_ENABL=0)
    twin = copy.deepcopy(aircraft)
    aircraft.advance(20)
    for _ in range(800):
        twin.advance(0.025)
    assert twin.transmit() == aircraft.transmit() != b""
    station.set_mode(FBWA)
    for each in (aircraft, twin):
        each.advance(600)
    assert (aircraft.crashed, aircraft.mode) == (True, "FBWA")
    assert (twin.mode, twin.armed, twin.crashed, twin.airborne, twin.alt_m) == ("AUTO", False, False, False, 400)
    assert distance_m(twin.position, HOME) < 20


def test_a_waypoint_under_the_ground_is_a_crash():
    aircraft, _ = launched([item(WAYPOINT, 0, 1500, -50)])
    aircraft.advance(120)
    assert (aircraft.crashed, aircraft.airborne) == (True, False)


def test_a_ring_of_jumps_ends_the_mission():
    _, station = launched([item(JUMP, params=[3, -1]), item(JUMP, params=[2, -1])])
    station.until(lambda: station.mode == RTL, within_s=5)
    assert station.said("Mission complete")


def test_a_counted_jump_repeats_that_often():
    _, station = launched([item(WAYPOINT, 0, 900, 60), item(WAYPOINT, 500, 900, 60), item(JUMP, params=[2, 2])])
    station.hear("Mission complete", within_s=600)
    assert station.texts.count("Mission: 3 WP") == 3


def test_a_station_that_comes_late_finds_rtl():
    aircraft = BuiltinAircraft(HOME, parameters={"FS_GCS_ENABL": 1})
    aircraft.advance(40)
    assert aircraft.mode == "RTL"


def test_the_antimeridian_is_no_edge():
    aircraft = BuiltinAircraft((179.999, -16.8), heading_deg=90)
    station = Station(LockstepLink(aircraft))
    station.wait_until_ready()
    station.launch([(3, WAYPOINT, 0, 1, 0, 0, 0, 0, -168_000_000, -1_799_900_000, 80)])
    station.hear("waypoint #2", within_s=90)
    assert distance_m(aircraft.position, (-179.99, -16.8)) < 60


def test_unread_telemetry_is_bounded_and_comes_back():
    aircraft, _ = launched()
    aircraft.advance(1000)
    assert len(aircraft.transmit()) < 100_000
    aircraft.advance(1)
    assert mavlink.MAVLink(None).parse_buffer(aircraft.transmit())


@pytest.mark.parametrize("seed", range(4))
def test_nonsense_breaks_nothing(seed):
    chance = random.Random(seed)
    aircraft, station = launched()
    mav = station.mav

    def number():
        return chance.choice([0, 0, 1, 1, 2, 3, 4, 10, -1, 0.5, 33, 300, 1e30, -1e30, math.inf, math.nan])

    def place():
        return chance.choice([(0, 0), (500_010_000, 115_000_000), (900_000_000, -1_800_000_000), (2**31 - 1, 0)])

    def write_item():
        index, kind = chance.randrange(8), chance.choice([0, 0, 0, 1, 2, 255])
        command = chance.choice([*range(16, 23), 31, 177, 178, 189, 207, *range(5000, 5005)])
        mav.mission_write_partial_list_send(1, 1, index, index, kind)
        station.send_item(index, (3, command, 0, 1, *(number() for _ in range(4)), *place(), number()), kind)

    commands = [17, 20, 176, 178, 189, 207, 224, 300, 400, 401, 410, 511, 512, 42651]
    actions = [
        write_item,
        write_item,
        lambda: aircraft.receive(chance.randbytes(40) + bytes(300)),
        lambda: mav.mission_count_send(1, 1, chance.randrange(12), chance.randrange(2)),
        lambda: mav.mission_request_send(1, 1, chance.randrange(12), chance.randrange(3)),
        lambda: mav.mission_set_current_send(1, 1, chance.randrange(9)),
        lambda: mav.param_set_send(1, 1, chance.choice(NAMES).encode(), number(), 9),
        lambda: mav.command_long_send(1, 1, chance.choice(commands), 0, *(number() for _ in range(7))),
    ]
    for _ in range(2500):
        chance.choice(actions)()
        aircraft.advance(0.1)
        aircraft.transmit()
    assert station.command(mavlink.MAV_CMD_REQUEST_MESSAGE, mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT) == 0
    assert math.isfinite(aircraft.alt_m)
