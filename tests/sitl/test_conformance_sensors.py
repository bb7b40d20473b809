"""One script, two aircraft: the truth, a failing GPS and silenced streams. Where they differ, ArduPlane is right."""

import math

import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from pymavlink.quaternion import QuaternionBase

from tests.sitl.station import HOME_ALT_M, LOITER_UNLIM, PLANE, WAYPOINT, SocketLink, Station, item, ready_station

GOOD, RECKONING, GLITCHING = 831, 303, 831 | mavlink.EKF_GPS_GLITCHING
GPS, AHRS = mavlink.MAV_SYS_STATUS_SENSOR_GPS, mavlink.MAV_SYS_STATUS_AHRS


def ask_for(station, names, rate_hz=5):
    for name in names.split():
        number = getattr(mavlink, f"MAVLINK_MSG_ID_{name}")
        assert station.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, number, 1e6 / rate_hz) == 0


def true_xy(station):
    truth = station.latest["SIM_STATE"]
    return PLANE.xy((truth.lon_int / 1e7, truth.lat_int / 1e7))


def fly_north(station):
    """Along a line through home, so that every error to the east shows whatever the messages' ages."""
    ask_for(station, "SIM_STATE GLOBAL_POSITION_INT GPS_RAW_INT EKF_STATUS_REPORT SYS_STATUS")
    station.launch([item(WAYPOINT, 0, 300, 100), item(WAYPOINT, 0, 30_000, 100)])
    station.wait(60)


def raw_xy(station):
    fix = station.latest["GPS_RAW_INT"]
    return PLANE.xy((fix.lon / 1e7, fix.lat / 1e7))


def signs(station):
    """The fix type, the EKF's flags, and which of the GPS and the AHRS are healthy."""
    fix, ekf, status = (station.latest[name] for name in ("GPS_RAW_INT", "EKF_STATUS_REPORT", "SYS_STATUS"))
    return fix.fix_type, ekf.flags, status.onboard_control_sensors_health & (GPS | AHRS)


def variance(station):
    return station.latest["EKF_STATUS_REPORT"].pos_horiz_variance


def test_sim_state_has_the_true_place_height_and_attitude(sim_kind):
    with ready_station(sim_kind) as station:
        assert "SIM_STATE" not in station.latest
        ask_for(station, "SIM_STATE GLOBAL_POSITION_INT ATTITUDE")
        station.launch([item(LOITER_UNLIM, 0, 400, 60)])
        station.wait(45)
        truth, attitude, position = (station.latest[name] for name in ("SIM_STATE", "ATTITUDE", "GLOBAL_POSITION_INT"))
        assert math.dist(true_xy(station), station.xy) < 10
        assert (truth.lat, truth.lon) == pytest.approx((truth.lat_int, truth.lon_int), rel=1e-6)
        assert truth.alt == pytest.approx(HOME_ALT_M + station.height_m, abs=3)
        assert (truth.vn, truth.ve) == pytest.approx((position.vx / 100, position.vy / 100), abs=3)
        assert truth.roll > 0.3
        from_quaternion = QuaternionBase([truth.q1, truth.q2, truth.q3, truth.q4]).euler
        for name, angle in zip(("roll", "pitch", "yaw"), from_quaternion, strict=True):
            assert abs(math.remainder(getattr(truth, name) - angle, math.tau)) < 0.001
            assert abs(math.remainder(getattr(attitude, name) - angle, math.tau)) < 0.15


def test_without_gps_it_flies_on_by_an_estimate_that_drifts(sim_kind):
    with ready_station(sim_kind, SIM_WIND_SPD=8, SIM_WIND_DIR=270) as station:
        fly_north(station)
        station.set("SIM_GPS1_ENABLE", 0)
        station.wait(2)
        assert signs(station) == (1, GOOD, AHRS)
        fixed_us = station.latest["GPS_RAW_INT"].time_usec
        station.wait(6)
        assert signs(station) == (1, GOOD, AHRS)
        station.wait(4)
        assert signs(station) == (1, RECKONING, AHRS)
        station.wait(108)
        assert signs(station) == (1, RECKONING, AHRS) and variance(station) < 0.1
        assert station.latest["GPS_RAW_INT"].time_usec == fixed_us
        assert math.dist(raw_xy(station), true_xy(station)) < 15
        assert abs(station.xy[0]) < 10 and 30 < true_xy(station)[0] < 170
        station.set("SIM_GPS1_ENABLE", 1)
        station.wait(2)
        assert signs(station) == (6, GOOD, GPS | AHRS)
        assert math.dist(station.xy, true_xy(station)) < 15


@pytest.mark.parametrize(("glitch_deg", "glitch_m"), [(0.003, 215), (0.0005, 36)])
def test_a_gps_glitch_is_doubted_then_believed_and_displaces_the_track(sim_kind, glitch_deg, glitch_m):
    with ready_station(sim_kind) as station:
        fly_north(station)
        for value_deg, before_m, after_m in ((glitch_deg, 0, glitch_m), (0, glitch_m, 0)):
            station.set("SIM_GPS1_GLTCH_Y", value_deg)
            station.wait(2.4)
            assert signs(station) == (6, GLITCHING, GPS | AHRS)
            assert variance(station) == pytest.approx(glitch_m / 4.3, rel=0.2)
            assert raw_xy(station)[0] - true_xy(station)[0] == pytest.approx(after_m, abs=8)
            assert station.xy[0] - true_xy(station)[0] == pytest.approx(before_m, abs=8)
            station.wait(3)
            assert signs(station) == (6, GLITCHING, GPS) and station.texts[-1] == "AHRS: DCM active"
            assert station.xy[0] - true_xy(station)[0] == pytest.approx(after_m, abs=8)
            station.wait(7)
            assert signs(station) == (6, GLITCHING, GPS | AHRS) and variance(station) < 0.1
            station.wait(10)
            assert signs(station) == (6, GOOD, GPS | AHRS)
            station.wait(20)
            assert (station.xy[0], true_xy(station)[0]) == pytest.approx((0, -after_m), abs=8)


def test_a_gps_glitch_in_x_is_to_the_north(sim_kind):
    with ready_station(sim_kind) as station:
        fly_north(station)
        station.set("SIM_GPS1_GLTCH_X", 0.003)
        station.wait(6)
        for place in (raw_xy(station), station.xy):
            assert place[1] - true_xy(station)[1] == pytest.approx(334, abs=15)


@pytest.mark.parametrize("start_stop", [0, 1])
def test_stopping_all_streams_stops_their_messages_on_that_port_only(sim_kind, start_stop):
    streamed = (
        "GLOBAL_POSITION_INT ATTITUDE GPS_RAW_INT SYS_STATUS MISSION_CURRENT VFR_HUD WIND BATTERY_STATUS "
        "EKF_STATUS_REPORT SYSTEM_TIME SIMSTATE"
    )
    others = "HEARTBEAT SIM_STATE HOME_POSITION EXTENDED_SYS_STATE"

    def heard(listener):
        """Timed by heartbeats, since the position may be silent."""
        listener.command(mavlink.MAV_CMD_REQUEST_MESSAGE, mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION)
        for beats in (2, 6):
            listener.latest.clear()
            for _ in range(beats):
                listener.expect("HEARTBEAT", lambda message: message.get_srcSystem() == 1)
        return listener.latest.keys() & f"{streamed} {others}".split()

    with ready_station(sim_kind, speedup=20) as station:
        observer = Station(SocketLink(station.simulator.observer_url), system=254)
        with observer.link.socket:
            observer.expect("GLOBAL_POSITION_INT", within_s=1e6)
            for each in (station, observer):
                ask_for(each, f"{streamed} {others}", rate_hz=2)
            station.mav.request_data_stream_send(1, 1, mavlink.MAV_DATA_STREAM_ALL, 0, start_stop)
            assert heard(station) == set(others.split())
            assert heard(observer) == set(f"{streamed} {others}".split())
            ask_for(station, "ATTITUDE")
            assert heard(station) == {"ATTITUDE", *others.split()}
