"""One script, two aircraft: the truth, a failing GPS and silenced streams. Where they differ, ArduPlane is right."""

import math

import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from pymavlink.quaternion import QuaternionBase

from tests.sitl.station import HOME_ALT_M, LOITER_UNLIM, PLANE, SocketLink, Station, item, ready_station


def ask_for(station, names, rate_hz=5):
    for name in names.split():
        number = getattr(mavlink, f"MAVLINK_MSG_ID_{name}")
        assert station.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, number, 1e6 / rate_hz) == 0


def true_xy(station):
    truth = station.latest["SIM_STATE"]
    return PLANE.xy((truth.lon_int / 1e7, truth.lat_int / 1e7))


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
