"""The parameters that the built-in aircraft answers for, with ArduPlane 4.7's names, types and defaults."""

import math
import re
import struct
from collections.abc import Mapping

from sitl.builtin.geo import clamp

INT8, INT16, INT32, FLOAT = 2, 4, 6, 9  # MAV_PARAM_TYPE
STREAM_GROUPS = {2: "EXT_STAT", 6: "POSITION", 10: "EXTRA1", 11: "EXTRA2", 12: "EXTRA3"}  # by MAV_DATA_STREAM
SERIAL_PORTS = 3

_DEFAULTS = {
    INT8: """
        ARMING_REQUIRE=1 ARSPD_USE=0 BATT_FS_CRT_ACT=0 BATT_FS_LOW_ACT=0 BATT_LOW_TIMER=10 BATT_MONITOR=0
        FENCE_ACTION=1 FENCE_AUTOENABLE=0 FENCE_ENABLE=0 FENCE_RET_RALLY=0 FENCE_TOTAL=0 FENCE_TYPE=4 FLTMODE_CH=8
        FS_GCS_ENABL=0 FS_LONG_ACTN=0 FS_SHORT_ACTN=0 HOME_RESET_ALT=0 LAND_ABORT_THR=0 LAND_DISARMDELAY=20 LAND_TYPE=0
        LEVEL_ROLL_LIMIT=5 MIS_RESTART=0 Q_ENABLE=0 RALLY_TOTAL=0 RTL_AUTOLAND=0 SIM_GPS1_ENABLE=1 SIM_WIND_T=0
        TERRAIN_ENABLE=1 THR_FAILSAFE=1 THR_MAX=100 TKOFF_THR_DELAY=2 TRIM_THROTTLE=45
    """,
    INT16: """
        AIRSPEED_MAX=22 AIRSPEED_MIN=9 ALT_OFFSET=0 ALT_SLOPE_MIN=15 FENCE_OPTIONS=1 FENCE_RET_ALT=0 MAV_GCS_SYSID=255
        MAV_OPTIONS=0 MAV_SYSID=1 MIS_OPTIONS=0 MIS_TOTAL=0 RTL_CLIMB_MIN=0 RTL_RADIUS=0 STAT_BOOTCNT=0 THR_FS_VALUE=950
        TKOFF_ALT=50 WP_LOITER_RAD=60 WP_MAX_RADIUS=0 WP_RADIUS=90
    """
    + " ".join(f"MAV{port + 1}_{group}=1" for port in range(SERIAL_PORTS) for group in STREAM_GROUPS.values()),
    INT32: """
        ARMING_CHECK=1 ARMING_MIS_ITEMS=0 BATT_ARM_MAH=0 BATT_CAPACITY=3300 FLIGHT_OPTIONS=0 TERRAIN_FOLLOW=0
    """,
    FLOAT: """
        AIRSPEED_CRUISE=12 BATT_AMP_PERVLT=17 BATT_ARM_VOLT=0 BATT_CRT_MAH=0 BATT_CRT_VOLT=0 BATT_LOW_MAH=0
        BATT_LOW_VOLT=0 FENCE_ALT_MAX=100 FENCE_ALT_MIN=-10 FENCE_MARGIN=2 FENCE_RADIUS=300 FS_LONG_TIMEOUT=5
        FS_SHORT_TIMEOUT=1.5 LAND_FLARE_ALT=3 LAND_FLARE_SEC=2 NAVL1_DAMPING=0.75 NAVL1_LIM_BANK=0 NAVL1_PERIOD=17
        PTCH_LIM_MAX_DEG=20 PTCH_LIM_MIN_DEG=-25 ROLL_LIMIT_DEG=45 RTL_ALTITUDE=100 SIM_BATT_VOLTAGE=12.6 SIM_SPEEDUP=1
        SIM_GPS1_GLTCH_X=0 SIM_GPS1_GLTCH_Y=0
        SIM_WIND_DIR=180 SIM_WIND_SPD=0 SIM_WIND_T_ALT=60 TECS_CLMB_MAX=5 TECS_LAND_ARSPD=-1 TECS_SINK_MAX=5
        TECS_SINK_MIN=2 TECS_TIME_CONST=5 TKOFF_THR_MINACC=0 TKOFF_THR_MINSPD=0
    """,
}
_ROWS = sorted(
    (name, default, kind) for kind, text in _DEFAULTS.items() for name, default in re.findall(r"(\w+)=(\S+)", text)
)
TYPES: dict[str, int] = {name: kind for name, _, kind in _ROWS}
NAMES = tuple(TYPES)
_LIMITS = {INT8: 2**7, INT16: 2**15, INT32: 2**31}

ParameterValues = dict[str, float]


def starting_parameters(changes: Mapping[str, float]) -> ParameterValues:
    values = {name: single(float(default)) for name, default, _ in _ROWS}
    for name, value in changes.items():
        set_parameter(values, name, value)
    return values


def set_parameter(values: ParameterValues, name: str, value: float) -> None:
    """Store a value as its type allows. Unknown names and numbers that are not finite change nothing."""
    if name not in TYPES or not math.isfinite(value):
        return
    if limit := _LIMITS.get(TYPES[name]):
        values[name] = float(int(clamp(value + math.copysign(0.01, value), -limit, limit - 1)))
    else:
        values[name] = single(clamp(value, -1e9, 1e9))


def single(value: float) -> float:
    """Rounded to the 32 bits that the autopilot computes in."""
    return struct.unpack("f", struct.pack("f", value))[0]
