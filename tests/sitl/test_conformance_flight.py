"""One script, two aircraft, in the air. Where they differ, ArduPlane is right."""

import math

import numpy as np
import pytest
import shapely
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from sitl.builtin.aircraft import BuiltinAircraft
from tests.sitl.station import (
    AUTO,
    FBWA,
    HOME,
    HOME_ALT_M,
    JUMP,
    LANDING,
    LAUNCH,
    LOITER,
    LOITER_TIME,
    LOITER_TO_ALT,
    LOITER_TURNS,
    LOITER_UNLIM,
    MANUAL,
    RTL,
    WAYPOINT,
    LockstepLink,
    SocketLink,
    Station,
    fence_box,
    item,
    ready_station,
)

FAR_NORTH = item(WAYPOINT, 0, 9000, 100)
WINDING = [
    item(WAYPOINT, 0, 600, 100),
    *(item(WAYPOINT, x, y, 100) for x, y in ((150, 800), (350, 780), (420, 950), (650, 900), (600, 700), (800, 720))),
    item(WAYPOINT, 1100, 400, 160),
    item(WAYPOINT, 700, 450, 160, [0, 90]),
    item(LOITER_TIME, 500, 100, 120, [10, 0, -1, 1]),
    item(LOITER_TURNS, -300, 300, 120, [1, 0, 120]),
    item(LOITER_TO_ALT, -100, 1100, 55, [0, 100, 0, 1]),
    *LANDING,
]


def fly_winding(station):
    """The track in rows of time, east, north and height."""
    station.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT, 200_000)
    station.launch(WINDING)
    began_s = station.time_s
    assert station.land() < 40
    track = np.array(station.track)
    return track[track[:, 0] >= began_s] - (began_s, 0, 0, 0)


def in_lockstep(**parameters):
    station = Station(LockstepLink(BuiltinAircraft(HOME, HOME_ALT_M, parameters=parameters)))
    station.wait_until_ready()
    return station


def gaps_m(track, other):
    """How far each point of one track lies from the other, within 15 s of the same time: sideways and in height."""
    sideways, height = [], []
    for row in track:
        near = other[abs(other[:, 0] - min(row[0], other[-1, 0])) < 15]
        line = shapely.LineString(near[:, 1:])
        foot = line.interpolate(line.project(shapely.Point(row[1:3])))
        sideways.append(math.dist(row[1:3], (foot.x, foot.y)))
        height.append(abs(row[3] - foot.z))
    return np.array(sideways), np.array(height)


@pytest.mark.parametrize("wind_mps", [0, 7])
def test_the_track_over_a_winding_mission_is_that_of_the_core_in_lockstep(sim_kind, wind_mps):
    weather = {"SIM_WIND_SPD": wind_mps, "SIM_WIND_DIR": 300}
    with ready_station(sim_kind, speedup=100, **weather) as station:
        track = fly_winding(station)
    core = in_lockstep(**weather)
    reference = fly_winding(core)
    sideways_m, height_m = gaps_m(track, reference)
    assert np.percentile(sideways_m, 95) < 25
    assert np.percentile(height_m, 95) < 8
    assert track[-1, 0] == pytest.approx(reference[-1, 0], rel=0.05)
    used_mah = [each.latest["BATTERY_STATUS"].current_consumed for each in (station, core)]
    assert used_mah[0] == pytest.approx(used_mah[1], rel=0.1)


def test_a_jump_over_a_hold_chains_on_and_a_landed_aircraft_needs_a_reset(sim_kind):
    with ready_station(sim_kind, speedup=25) as station:
        hold = item(LOITER_UNLIM, 0, 1300, 60)
        station.launch([item(WAYPOINT, 0, 1300, 60), hold, FAR_NORTH, *LANDING])
        assert station.upload([FAR_NORTH, item(JUMP, params=[5, -1])], start=2) == 0  # item 2 is being flown
        assert station.land() < 40
        assert max(y for _, _, y, _ in station.track) < 1400
        assert not station.said("Mission: 3") and not station.said("Mission: 4")
        assert station.mode == AUTO
        assert station.arm() == mavlink.MAV_RESULT_FAILED
        station.hear("Arm: In landing sequence")
        station.set_mode(MANUAL)
        station.hear("mission reset")
        station.hear("Restarted landing via DO_LAND_START")  # so leaving AUTO is not enough
        station.wait(10)
        assert station.index == 6
        assert station.arm() == mavlink.MAV_RESULT_FAILED
        station.texts.clear()
        assert station.set_current(1) == station.set_mode(AUTO) == station.arm() == 0, station.texts
        station.hear("Takeoff complete")


def test_after_set_current_the_leg_starts_at_the_abandoned_target(sim_kind):
    with ready_station(sim_kind, speedup=20) as station:
        station.launch([item(WAYPOINT, 0, 2000, 80), item(WAYPOINT, 900, 2000, 80), item(WAYPOINT, 900, 0, 80)])
        station.until(lambda: station.xy[1] > 900)
        station.set_current(3)
        station.until(lambda: station.index == 4)
        assert station.said("Passed waypoint #3")  # abeam: it was still making for the old target's line
        assert station.xy[1] < 1950
        station.hear("Mission complete, changing mode to RTL")
        station.hear("Unable to start landing sequence")
        station.texts.clear()
        station.set_mode(AUTO)
        station.hear("Mission: 1 Takeoff")


def test_an_upload_cut_in_flight_loses_the_landing(sim_kind):
    with ready_station(sim_kind) as station:
        station.launch([FAR_NORTH, *LANDING])
        station.mav.mission_clear_all_send(1, 1)
        assert station.ack() == mavlink.MAV_MISSION_ERROR
        station.mav.mission_count_send(1, 1, len(LAUNCH) + 1)
        station.hear("Mission upload timeout")
        station.set_mode(RTL)
        station.hear("Unable to start landing sequence")
        station.wait(90)
        assert (station.mode, round(station.height_m, -1)) == (RTL, 120)
        assert math.hypot(*station.xy) == pytest.approx(88, abs=15)
        assert station.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 0) == mavlink.MAV_RESULT_FAILED
        station.mav.mission_count_send(1, 1, 0)
        assert (station.ack(), station.count()) == (mavlink.MAV_MISSION_ACCEPTED, 0)


def test_a_battery_failsafe_lands_in_auto_and_set_current_pulls_it_out(sim_kind):
    with ready_station(sim_kind, BATT_CAPACITY=1900) as station:
        station.launch([FAR_NORTH, *LANDING])
        station.hear("Battery 1 is low")
        station.hear("Landing sequence start")
        station.wait(3)
        assert (station.mode, station.in_failsafe, station.index) == (AUTO, True, 4)
        assert station.latest["BATTERY_STATUS"].charge_state == mavlink.MAV_BATTERY_CHARGE_STATE_LOW
        assert station.set_current(2) == 0
        station.wait(20)
        assert (station.mode, station.in_failsafe, station.index) == (AUTO, True, 2)
        assert station.command(mavlink.MAV_CMD_BATTERY_RESET, 1, 100) == 0
        station.until(lambda: not station.in_failsafe, within_s=5)
        assert station.expect("SYS_STATUS").battery_remaining >= 98


def test_the_ground_station_failsafe(sim_kind):
    with ready_station(sim_kind) as station:
        station.launch([FAR_NORTH, *LANDING])
        station.set("FS_GCS_ENABL", 1)
        station.beating = False
        station.hear("GCS Failsafe On: AUTO", within_s=40)
        station.wait(3)
        assert (station.mode, station.in_failsafe, station.index) == (AUTO, True, 2)
        station.beating = True
        station.hear("GCS Failsafe Off")
        station.set("FS_LONG_ACTN", 1)
        watcher = Station(SocketLink(station.simulator.observer_url), system=200)
        station.simulator.cut()
        with watcher.link.socket:
            assert watcher.land() < 40
            assert watcher.said("GCS Failsafe On: RTL")


def test_a_fence_acts_after_the_breach_and_then_refuses_mode_changes(sim_kind):
    with ready_station(sim_kind, speedup=20) as station:
        station.upload(fence_box(900), mavlink.MAV_MISSION_TYPE_FENCE)
        station.set("FENCE_ENABLE", 1)
        station.wait(3)
        station.launch([FAR_NORTH, item(189), item(WAYPOINT, 0, 2500, 50), *LANDING[1:]])
        status = station.expect("SYS_STATUS")
        fence = mavlink.MAV_SYS_STATUS_GEOFENCE
        assert status.onboard_control_sensors_enabled & status.onboard_control_sensors_health & fence
        station.hear("Landing sequence start")
        station.wait(3)
        assert station.xy[1] > 900
        assert (station.mode, station.index, station.in_failsafe) == (AUTO, 4, False)
        assert not station.latest["SYS_STATUS"].onboard_control_sensors_health & fence
        breach = station.latest["FENCE_STATUS"]
        assert (breach.breach_status, breach.breach_type) == (1, mavlink.FENCE_BREACH_BOUNDARY)
        assert station.set_mode(LOITER) == mavlink.MAV_RESULT_FAILED
        station.hear("in fence recovery")


def test_a_pilot_takes_over_and_hands_back(sim_kind):
    with ready_station(sim_kind, speedup=20) as station:
        station.launch([item(WAYPOINT, 0, 700, 150), FAR_NORTH, *LANDING])
        station.until(lambda: station.index == 3 and station.height_m > 125)
        station.mav.set_mode_send(1, 1, FBWA)
        station.until(lambda: station.mode == FBWA)
        before_m = station.height_m
        station.wait(20)
        assert 10 < before_m - station.height_m < 50  # nobody is on the throttle
        assert station.latest["MISSION_CURRENT"].mission_state == mavlink.MISSION_STATE_NOT_STARTED
        assert station.set_current(4) == 0
        station.wait(2)
        assert (station.mode, station.index) == (FBWA, 5)
        station.texts.clear()
        station.set_mode(AUTO)
        station.hear("Mission: 5 WP")
