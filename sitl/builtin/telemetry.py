"""The messages in which the autopilot reports its state. There is no sensor noise."""

import cmath
import math
from collections.abc import Callable

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from sitl.builtin import fence, items
from sitl.builtin.airframe import Airframe
from sitl.builtin.autopilot import NAVIGATING, Firmware
from sitl.builtin.battery import Charge
from sitl.builtin.failsafes import arming_objections
from sitl.builtin.geo import GRAVITY_MPS2, clamp
from sitl.builtin.wire import Message

SENSORS = 0x1260FC3F  # those of SITL's plane, with the bits of the battery and the pre-arm checks
CAPABILITIES = 0xF36F & ~(mavlink.MAV_PROTOCOL_CAPABILITY_FTP | mavlink.MAV_PROTOCOL_CAPABILITY_TERRAIN)
VERSION = 0x04070000  # 4.7.0-dev, whose behaviour it follows


def _boot_ms(pilot: Firmware) -> int:
    return round(pilot.time_s * 1000) % 2**32


def _short(value: float) -> int:
    return round(clamp(value, -32767, 32767))


def _compass_cdeg(angle_rad: float) -> int:
    return round(math.degrees(angle_rad) * 100) % 36000


def _lat_lon_alt(pilot: Firmware, place: complex) -> tuple[int, int, int]:
    if not pilot.has_home:
        return 0, 0, 0
    return *pilot.chart.lat_lon_e7(place), round(min(pilot.airframe.alt_m, 1e6) * 1000)


def heartbeat(pilot: Firmware) -> Message:
    base_mode = mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED | mavlink.MAV_MODE_FLAG_MANUAL_INPUT_ENABLED
    base_mode |= mavlink.MAV_MODE_FLAG_STABILIZE_ENABLED
    base_mode |= mavlink.MAV_MODE_FLAG_GUIDED_ENABLED * (pilot.mode in NAVIGATING)
    base_mode |= mavlink.MAV_MODE_FLAG_SAFETY_ARMED * pilot.armed
    status = mavlink.MAV_STATE_ACTIVE if pilot.airframe.flying else mavlink.MAV_STATE_STANDBY
    if pilot.station_lost or pilot.battery.failsafe != Charge.OK:
        status = mavlink.MAV_STATE_CRITICAL
    kind, make = mavlink.MAV_TYPE_FIXED_WING, mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA
    return mavlink.MAVLink_heartbeat_message(kind, make, base_mode, pilot.mode, status, 3)


def sys_status(pilot: Firmware) -> Message:
    battery, geofence, fence_bit = pilot.battery, pilot.fence, mavlink.MAV_SYS_STATUS_GEOFENCE
    present = SENSORS | fence_bit * geofence.present
    acts = geofence.present and geofence.enabled and pilot.parameters["FENCE_ACTION"] != 0
    failing = (
        fence_bit * bool(geofence.breaches)
        | mavlink.MAV_SYS_STATUS_SENSOR_GPS * (not pilot.has_gps)
        | mavlink.MAV_SYS_STATUS_AHRS * (not pilot.has_ekf or pilot.estimator.on_fallback)
        | mavlink.MAV_SYS_STATUS_TERRAIN
        | mavlink.MAV_SYS_STATUS_SENSOR_BATTERY * (battery.failsafe != Charge.OK)
        | mavlink.MAV_SYS_STATUS_PREARM_CHECK * (not pilot.armed and bool(arming_objections(pilot)))
    )
    power = (abs(_short(battery.voltage_v * 1000)), _short(battery.current_a * 100), battery.percent)
    if not pilot.parameters["BATT_MONITOR"]:
        power = (0, -1, -1)
    health = (SENSORS | fence_bit) & ~failing
    return mavlink.MAVLink_sys_status_message(present, SENSORS | fence_bit * acts, health, 0, *power, 0, 0, 0, 0, 0, 0)


def system_time(pilot: Firmware) -> Message:
    return mavlink.MAVLink_system_time_message(0, _boot_ms(pilot))


def gps_raw_int(pilot: Firmware) -> Message:
    """As in SITL, a receiver that has lost its fix stops its clock, but goes on giving its place."""
    velocity, estimator = pilot.airframe.velocity, pilot.estimator
    fixed_us = round((pilot.time_s - estimator.lost_s) * 1000) * 1000
    place = _lat_lon_alt(pilot, pilot.airframe.place + estimator.gps_error)
    fix, satellites = (6, 10) if pilot.has_gps else (1, 3)
    speed, course = _short(abs(velocity) * 100), _compass_cdeg(cmath.phase(velocity))
    return mavlink.MAVLink_gps_raw_int_message(fixed_us, fix, *place, 121, 200, speed, course, satellites)


def _angles(plane: Airframe) -> tuple[float, float, float]:
    return plane.roll_rad, plane.pitch_rad, plane.heading_rad


def _rates(plane: Airframe) -> tuple[float, float, float]:
    turn_rad_s = plane.turn_rate_rad_s
    return plane.roll_rate_rad_s, turn_rad_s * math.sin(plane.roll_rad), turn_rad_s * math.cos(plane.roll_rad)


def _quaternion(plane: Airframe) -> tuple[float, float, float, float]:
    roll, pitch, yaw = (cmath.rect(1, angle_rad / 2) for angle_rad in _angles(plane))
    w_z = yaw * complex(roll.real * pitch.real, -roll.imag * pitch.imag)
    x_y = yaw * complex(roll.imag * pitch.real, roll.real * pitch.imag)
    return w_z.real, x_y.real, x_y.imag, w_z.imag


def attitude(pilot: Firmware) -> Message:
    return mavlink.MAVLink_attitude_message(_boot_ms(pilot), *_angles(pilot.airframe), *_rates(pilot.airframe))


def global_position_int(pilot: Firmware) -> Message:
    plane = pilot.airframe
    height_mm = round(min(plane.alt_m - pilot.navigator.home.alt_m, 1e6) * 1000)
    velocity = plane.velocity + pilot.estimator.drift
    speeds = _short(velocity.real * 100), _short(velocity.imag * 100), _short(-plane.climb_mps * 100)
    return mavlink.MAVLink_global_position_int_message(
        _boot_ms(pilot),
        *_lat_lon_alt(pilot, plane.believed_place),
        height_mm,
        *speeds,
        _compass_cdeg(plane.heading_rad),
    )


def mission_current(pilot: Firmware) -> Message:
    mission = pilot.mission
    total = max(len(mission.items) - 1, 0)  # home is not counted
    state = mission.state if total else mavlink.MISSION_STATE_NO_MISSION
    return mavlink.MAVLink_mission_current_message(mission.index, total, state, int(pilot.mode == pilot.mode.AUTO))


def nav_controller_output(pilot: Firmware) -> Message | None:
    if pilot.mode not in NAVIGATING:
        return None
    navigator, plane = pilot.navigator, pilot.airframe
    ahead, below_m = navigator.target.place - plane.believed_place, navigator.target.alt_m - plane.alt_m
    bearing_deg, bank_deg = round(math.degrees(cmath.phase(ahead))), math.degrees(navigator.demand.bank_rad)
    return mavlink.MAVLink_nav_controller_output_message(
        bank_deg, 0, bearing_deg, bearing_deg, min(round(abs(ahead)), 65535), below_m, 0, 0
    )


def vfr_hud(pilot: Firmware) -> Message:
    plane = pilot.airframe
    heading_deg, throttle = _compass_cdeg(plane.heading_rad) // 100, round(plane.throttle * 100)
    return mavlink.MAVLink_vfr_hud_message(
        plane.airspeed_mps, abs(plane.velocity), heading_deg, throttle, plane.alt_m, plane.climb_mps
    )


def battery_status(pilot: Firmware) -> Message | None:
    if not pilot.parameters["BATT_MONITOR"]:
        return None
    battery = pilot.battery
    cells = [abs(_short(battery.voltage_v * 1000))] + [65535] * 9
    used = _short(battery.current_a * 100), int(clamp(battery.used_mah, -1e9, 1e9)), -1
    return mavlink.MAVLink_battery_status_message(0, 0, 0, 32767, cells, *used, battery.percent, 0, battery.failsafe)


def autopilot_version(_pilot: Firmware) -> Message:
    return mavlink.MAVLink_autopilot_version_message(
        CAPABILITIES, VERSION, 0, 0, 0, b"built-in", [0] * 8, [0] * 8, 0, 0, 0
    )


def fence_status(pilot: Firmware) -> Message | None:
    geofence = pilot.fence
    if not geofence.enabled:
        return None
    kinds = {
        fence.RADIUS | fence.SHAPES: mavlink.FENCE_BREACH_BOUNDARY,
        fence.CEILING: mavlink.FENCE_BREACH_MAXALT,
        fence.FLOOR: mavlink.FENCE_BREACH_MINALT,
    }
    kind = next((kind for bits, kind in kinds.items() if geofence.breaches & bits), mavlink.FENCE_BREACH_NONE)
    return mavlink.MAVLink_fence_status_message(
        int(bool(geofence.breaches)), geofence.breach_count % 65536, kind, geofence.breach_time_ms % 2**32
    )


def simstate(pilot: Firmware) -> Message:
    plane = pilot.airframe
    place = pilot.chart.lat_lon_e7(plane.place)
    return mavlink.MAVLink_simstate_message(*_angles(plane), 0, 0, -GRAVITY_MPS2, 0, 0, 0, *place)


def sim_state(pilot: Firmware) -> Message:
    """The truth. As in ArduPlane, even the floats `lat` and `lon` are degrees times ten million."""
    plane = pilot.airframe
    place = pilot.chart.lat_lon_e7(plane.place)
    turning = *_quaternion(plane), *_angles(plane), 0, 0, -GRAVITY_MPS2, *_rates(plane)
    speeds = plane.velocity.real, plane.velocity.imag, -plane.climb_mps
    return mavlink.MAVLink_sim_state_message(*turning, *place, plane.alt_m, 0, 0, *speeds, *place)


def wind(pilot: Firmware) -> Message:
    blowing = pilot.airframe.wind
    return mavlink.MAVLink_wind_message(math.degrees(cmath.phase(-blowing)), abs(blowing), 0)


def ekf_status_report(pilot: Firmware) -> Message:
    flags = pilot.estimator.flags if pilot.has_ekf else mavlink.EKF_UNINITIALIZED
    return mavlink.MAVLink_ekf_status_report_message(flags, 0.01, pilot.estimator.position_variance, 0.01, 0.01, 0)


def home_position(pilot: Firmware) -> Message | None:
    if not pilot.has_home:
        return None
    place, alt_m = pilot.navigator.home
    return mavlink.MAVLink_home_position_message(
        *pilot.chart.lat_lon_e7(place), round(alt_m * 1000), place.real, place.imag, 0, [math.nan] * 4, 0, 0, 0
    )


def extended_sys_state(pilot: Firmware) -> Message:
    state = mavlink.MAV_LANDED_STATE_IN_AIR
    if not pilot.airframe.flying:
        state = mavlink.MAV_LANDED_STATE_ON_GROUND
    elif pilot.doing(items.TAKEOFF):
        state = mavlink.MAV_LANDED_STATE_TAKEOFF
    elif pilot.doing(items.LAND):
        state = mavlink.MAV_LANDED_STATE_LANDING
    return mavlink.MAVLink_extended_sys_state_message(mavlink.MAV_VTOL_STATE_UNDEFINED, state)


Report = Callable[[Firmware], Message | None]
_GROUPS: dict[str | None, tuple[Report, ...]] = {
    "EXT_STAT": (sys_status, gps_raw_int, mission_current, nav_controller_output, fence_status),
    "POSITION": (global_position_int,),
    "EXTRA1": (attitude, simstate),
    "EXTRA2": (vfr_hud,),
    "EXTRA3": (system_time, wind, battery_status, ekf_status_report),
    None: (heartbeat, autopilot_version, home_position, extended_sys_state, sim_state),
}


def _message_id(report: Report) -> int:
    return getattr(mavlink, f"MAVLINK_MSG_ID_{report.__name__.upper()}")


REPORTS = {_message_id(report): report for reports in _GROUPS.values() for report in reports}
GROUP_OF = {_message_id(report): group for group, reports in _GROUPS.items() for report in reports}
"""The stream that each message belongs to, if any."""
