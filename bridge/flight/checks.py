"""The pre-flight checks that need only what the vehicle reports. Each failure says what to change."""

import math
from collections.abc import Iterator
from typing import Literal

from pydantic import BaseModel

from bridge.aircraft.profile import Profile
from bridge.coverage.position import Quality
from bridge.link.autopilot import Autopilot
from bridge.link.messages import mavlink
from bridge.link.parameters import Parameters
from bridge.link.telemetry import Telemetry
from planner.geometry import LonLat, distance_m

_FARTHEST_HOME_M = 2000.0
_FEWEST_SATELLITES = 6
_EKF_READY = mavlink.EKF_ATTITUDE | mavlink.EKF_VELOCITY_HORIZ | mavlink.EKF_POS_HORIZ_ABS | mavlink.EKF_POS_VERT_ABS
_EKF_UNREADY = mavlink.EKF_CONST_POS_MODE | mavlink.EKF_UNINITIALIZED
_CONTINUE_AFTER_LAND, _CLEAR_ON_BOOT = 4, 1
_DANGEROUS_BATTERY_ACTIONS = {3: "cuts the motor", 5: "opens the parachute"}


class Check(BaseModel):
    name: str
    outcome: Literal["pass", "warn", "fail"]
    detail: str


def check(name: str, failures: list[str], warnings: list[str], otherwise: str) -> Check:
    if failures or warnings:
        return Check(name=name, outcome="fail" if failures else "warn", detail="; ".join([*failures, *warnings]))
    return Check(name=name, outcome="pass", detail=otherwise)


def _when(*cases: tuple[object, str]) -> list[str]:
    return [text for holds, text in cases if holds]


def setup_checks(autopilot: Autopilot) -> list[Check]:
    """What waiting will not mend."""
    beat, parameters = autopilot.telemetry.last("HEARTBEAT"), autopilot.parameters
    is_plane = (
        beat and beat.autopilot == mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA and beat.type == mavlink.MAV_TYPE_FIXED_WING
    )
    if not is_plane:
        return [
            check("Vehicle", ["this is no fixed-wing on ArduPlane; connect to one, or pick it with --vehicle"], [], "")
        ]
    vertical = _when((parameters.value("Q_ENABLE"), "it is a QuadPlane, and Roadscout takes off and lands as a plane"))
    vehicle = check("Vehicle", [], vertical, f"ArduPlane, system {autopilot.channel.vehicle.system}")
    return [vehicle, _navigation(parameters), _landing(parameters), _failsafes(parameters, autopilot.channel.us.system)]


def _navigation(parameters: Parameters) -> Check:
    needed = ("AIRSPEED_CRUISE", "ROLL_LIMIT_DEG", "NAVL1_PERIOD", "WP_LOITER_RAD", "RTL_AUTOLAND", "FS_LONG_ACTN")
    if missing := [name for name in needed if parameters.get(name) is None]:
        return check("Navigation", [f"the vehicle did not report {', '.join(missing)}; try nearer to it"], [], "")
    value, advice = parameters.value, parameters.advice
    speed_mps, bank_deg, radius_m = value("AIRSPEED_CRUISE"), value("ROLL_LIMIT_DEG"), abs(value("WP_LOITER_RAD"))
    failures = _when(
        (speed_mps < 8, f"the cruise speed is {speed_mps:g} m/s; {advice('AIRSPEED_CRUISE', 18)} or its true value"),
        (
            speed_mps < value("AIRSPEED_MIN"),
            f"cruise is below the least airspeed; {advice('AIRSPEED_CRUISE', round(1.3 * value('AIRSPEED_MIN')))}",
        ),
        (not 20 <= bank_deg <= 75, f"the bank limit is {bank_deg:g}°; {advice('ROLL_LIMIT_DEG', 45)}"),
        (not 5 <= value("NAVL1_PERIOD") <= 40, f"it would not follow a road; {advice('NAVL1_PERIOD', 17)}"),
        (not 0 < value("ALT_SLOPE_MIN", 15) <= 15, f"it would sink before its time; {advice('ALT_SLOPE_MIN', 15)}"),
        (value("ALT_OFFSET"), f"every altitude would be off by {value('ALT_OFFSET'):g} m; {advice('ALT_OFFSET', 0)}"),
        (value("WP_MAX_RADIUS"), f"it could circle a waypoint for ever; {advice('WP_MAX_RADIUS', 0)}"),
        (not 2 <= radius_m <= 500, f"a hold's radius is {radius_m:g} m; {advice('WP_LOITER_RAD', 80)}"),
        (value("TECS_CLMB_MAX", 5) < 1, f"it barely climbs; {advice('TECS_CLMB_MAX', 3)} or its true value"),
        (value("TECS_SINK_MAX", 5) < 1, f"it barely sinks; {advice('TECS_SINK_MAX', 3)} or its true value"),
    )
    return check("Navigation", failures, [], f"{speed_mps:g} m/s, banking to {bank_deg:g}°")


def _landing(parameters: Parameters) -> Check:
    value, advice, options = parameters.value, parameters.advice, int(parameters.value("MIS_OPTIONS"))
    failures = _when(
        (value("RTL_AUTOLAND") not in (1, 2), f"RTL would circle and never land; {advice('RTL_AUTOLAND', 1)}"),
        (value("MIS_RESTART"), f"going back to AUTO would repeat the take-off; {advice('MIS_RESTART', 0)}"),
        (
            options & (_CONTINUE_AFTER_LAND | _CLEAR_ON_BOOT),
            "the mission must survive a reboot and end at the landing; "
            + advice("MIS_OPTIONS", options & ~(_CONTINUE_AFTER_LAND | _CLEAR_ON_BOOT)),
        ),
    )
    warnings = _when(
        (value("LAND_DISARMDELAY", 20) == 0, f"it stays armed on the ground; {advice('LAND_DISARMDELAY', 20)}")
    )
    return check("Landing parameters", failures, warnings, "RTL ends in the landing sequence")


def _failsafes(parameters: Parameters, our_system: int) -> Check:
    value, advice = parameters.value, parameters.advice
    actions = {name: int(value(name)) for name in ("BATT_FS_LOW_ACT", "BATT_FS_CRT_ACT")}
    thresholds = any(value(name) for name in ("BATT_LOW_MAH", "BATT_CRT_MAH", "BATT_LOW_VOLT", "BATT_CRT_VOLT"))
    gauged, low_action = bool(value("BATT_MONITOR")), _DANGEROUS_BATTERY_ACTIONS.get(actions["BATT_FS_LOW_ACT"])
    failures = _when(
        (gauged and not any(actions.values()), f"an empty battery does nothing; {advice('BATT_FS_LOW_ACT', 1)}"),
        (gauged and low_action, f"a low battery {low_action}; {advice('BATT_FS_LOW_ACT', 1)}"),
        (value("FS_LONG_ACTN") in (2, 3), f"a lost link ends the flight on the spot; {advice('FS_LONG_ACTN', 0)}"),
        (
            parameters.get("ARMING_CHECK") == 0 or parameters.get("ARMING_SKIPCHK") == -1,
            "the arming checks are off; "
            + (advice("ARMING_CHECK", 1) if parameters.get("ARMING_CHECK") == 0 else advice("ARMING_SKIPCHK", 0)),
        ),
    )
    warnings = _when(
        (
            value("FS_GCS_ENABL") and value("MAV_GCS_SYSID", 255) != our_system,
            f"the ground-station failsafe watches system {value('MAV_GCS_SYSID', 255):g}, and not Roadscout; "
            f"keep that station connected, or {advice('MAV_GCS_SYSID', our_system)}",
        ),
        (not gauged, "there is no battery or fuel gauge (BATT_MONITOR), so the endurance goes by the clock alone"),
        (
            gauged and not thresholds,
            f"the battery failsafe has no level; {advice('BATT_LOW_MAH', round(value('BATT_CAPACITY') / 10))}",
        ),
        (
            not value("THR_FAILSAFE", 1) and parameters.get("SIM_SPEEDUP") is None,
            f"losing the transmitter in a manual mode does nothing; {advice('THR_FAILSAFE', 1)}",
        ),
    )
    return check("Failsafes", failures, warnings, "set")


def readiness_checks(telemetry: Telemetry) -> Iterator[Check]:
    """What comes right by itself after power-on."""
    gps, ekf = telemetry.last("GPS_RAW_INT"), telemetry.last("EKF_STATUS_REPORT")
    satellites = gps.satellites_visible if gps else 0
    fixed = gps and gps.fix_type >= mavlink.GPS_FIX_TYPE_3D_FIX and satellites >= _FEWEST_SATELLITES
    advice = f"no 3D fix on {_FEWEST_SATELLITES} satellites yet; wait, under open sky"
    yield check("GPS", _when((not fixed, advice)), [], f"3D fix, {satellites} satellites")
    settled = ekf and ekf.flags & _EKF_READY == _EKF_READY and not ekf.flags & _EKF_UNREADY
    located = settled and telemetry.home and telemetry.fix
    yield check("EKF", _when((not located, "it has no position yet; wait, and keep the aircraft still")), [], "ready")


def position_check(quality: Quality) -> Check:
    jumped = "the GPS has jumped and not jumped back, so it may be far off; switch the aircraft off and on"
    disputed = "the autopilot's position disagrees with its GPS; wait for it to settle"
    faults = _when((quality is Quality.JUMPED, jumped), (quality is Quality.DISPUTED, disputed))
    return check("Position", faults, [], "steady")


def home_check(home: LonLat, dmc: LonLat) -> Check:
    away_m = distance_m(home, dmc)
    far = f"home is {away_m / 1000:.1f} km from the DMC; launch within 2 km of it, or import again with the right --dmc"
    return check("Home", _when((away_m > _FARTHEST_HOME_M, far)), [], f"{away_m:.0f} m from the DMC")


def launch_checks(telemetry: Telemetry, profile: Profile, complaints: list[str]) -> Iterator[Check]:
    """What must hold at the moment of arming. `complaints` are the autopilot's reasons not to arm."""
    percent, least = telemetry.battery_percent, min(profile.reserve_percent + 25, 90)
    if percent is not None:
        low = (percent < least, f"it is at {percent:.0f}%; fit a fresh one")
        yield check("Battery", _when(low), _when((least <= percent < 90, f"only {percent:.0f}%")), f"{percent:.0f}%")
    status, prearm = telemetry.last("SYS_STATUS"), mavlink.MAV_SYS_STATUS_PREARM_CHECK
    refuses = status is None or status.onboard_control_sensors_enabled & ~status.onboard_control_sensors_health & prearm
    failures = _when(
        (telemetry.failsafe, "a failsafe is active; look at the transmitter, the battery and FS_GCS_ENABL"),
        (refuses, "; ".join(complaints) or "the autopilot's own checks have not passed yet; wait"),
    )
    wind_mps = math.hypot(*telemetry.wind_mps)
    windy = (
        wind_mps > profile.max_wind_mps,
        f"the last wind measured, {wind_mps:.0f} m/s, is above the profile's limit",
    )
    yield check("Arming", failures, _when(windy), "the autopilot is ready")
