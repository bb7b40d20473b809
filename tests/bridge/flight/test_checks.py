import pytest

from bridge.aircraft.profile import Profile
from bridge.flight.checks import home_check, readiness_checks, setup_checks
from bridge.flight.preflight import failures
from bridge.flight.site import handling_of
from bridge.link.autopilot import Autopilot
from bridge.link.codec import Codec
from bridge.link.messages import STATION, Address, mavlink

COMMON = {"NAVL1_PERIOD": 17, "WP_LOITER_RAD": -70, "RTL_AUTOLAND": 1, "FS_LONG_ACTN": 0, "BATT_MONITOR": 4}
COMMON |= {"BATT_FS_LOW_ACT": 1, "BATT_CAPACITY": 10000, "BATT_LOW_MAH": 3000, "TECS_CLMB_MAX": 2.5}
NEW = COMMON | {"AIRSPEED_CRUISE": 18, "ROLL_LIMIT_DEG": 35, "ARMING_SKIPCHK": 0, "MAV_GCS_SYSID": 255}
OLD = COMMON | {"TRIM_ARSPD_CM": 1800, "LIM_ROLL_CD": 3500, "ARMING_CHECK": 1, "SYSID_MYGCS": 255}


def autopilot_with(parameters, kind=mavlink.MAV_TYPE_FIXED_WING):
    autopilot = Autopilot(STATION, Address(1, 1), lambda message: None)
    packet = Codec(Address(1, 1)).encode(mavlink.MAVLink_heartbeat_message(kind, 3, 0, 0, 3, 3))
    autopilot.receive(Codec(STATION).decode(packet)[0], 0.0)
    autopilot.parameters.raw.update(parameters)
    return autopilot


@pytest.mark.parametrize("parameters", [NEW, OLD], ids=["4.7", "4.4"])
def test_speed_bank_climb_and_reserve_come_from_the_vehicle_under_either_name(parameters):
    autopilot = autopilot_with(parameters)
    assert {check.outcome for check in setup_checks(autopilot)} == {"pass"}
    profile = handling_of(Profile(), autopilot.parameters).profile
    assert (profile.speed_mps, profile.bank_deg, profile.climb_mps, profile.reserve_percent) == (18, 35, 2, 32)


@pytest.mark.parametrize(
    ("parameters", "advice"),
    [
        (NEW | {"RTL_AUTOLAND": 0}, "set RTL_AUTOLAND to 1"),
        (NEW | {"RTL_AUTOLAND": 4}, "set RTL_AUTOLAND to 1"),
        (OLD | {"GLIDE_SLOPE_MIN": 0}, "set GLIDE_SLOPE_MIN to 15"),
        (NEW | {"ALT_OFFSET": -20}, "set ALT_OFFSET to 0"),
        (NEW | {"ROLL_LIMIT_DEG": 10}, "set ROLL_LIMIT_DEG to 45"),
        (OLD | {"LIM_ROLL_CD": 1000}, "set LIM_ROLL_CD to 4500"),
        (OLD | {"ARSPD_FBW_MIN": 20}, "set TRIM_ARSPD_CM to 2600"),
        (NEW | {"ARMING_SKIPCHK": -1}, "set ARMING_SKIPCHK to 0"),
        (OLD | {"ARMING_CHECK": 0}, "set ARMING_CHECK to 1"),
        (NEW | {"BATT_FS_LOW_ACT": 0}, "set BATT_FS_LOW_ACT to 1"),
        (NEW | {"BATT_FS_LOW_ACT": 3}, "cuts the motor"),
        (NEW | {"FS_LONG_ACTN": 2}, "set FS_LONG_ACTN to 0"),
        (NEW | {"MIS_RESTART": 1}, "set MIS_RESTART to 0"),
        (NEW | {"MIS_OPTIONS": 6}, "set MIS_OPTIONS to 2"),
        (NEW | {"WP_MAX_RADIUS": 30}, "set WP_MAX_RADIUS to 0"),
        (COMMON, "did not report AIRSPEED_CRUISE, ROLL_LIMIT_DEG"),
    ],
)
def test_each_failure_says_what_to_change(parameters, advice):
    assert advice in failures(setup_checks(autopilot_with(parameters)))


def test_a_failsafe_that_watches_another_station_is_pointed_out():
    checks = setup_checks(autopilot_with(OLD | {"FS_GCS_ENABL": 1}))
    assert any(check.outcome == "warn" and "set SYSID_MYGCS to 253" in check.detail for check in checks)


def test_a_copter_no_fix_and_a_far_home_fail():
    assert "no fixed-wing" in failures(setup_checks(autopilot_with(NEW, mavlink.MAV_TYPE_QUADROTOR)))
    assert [check.outcome for check in readiness_checks(autopilot_with(NEW).telemetry)] == ["fail", "fail"]
    assert "7.2 km from the DMC" in failures([home_check((11.6, 50), (11.5, 50))])
