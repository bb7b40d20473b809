"""The autopilot's parameters that matter to us, under today's names and units whatever the firmware calls them."""

import math

from bridge.link.messages import Message

OLD_NAMES = {
    "AIRSPEED_CRUISE": ("TRIM_ARSPD_CM", 0.01),
    "ROLL_LIMIT_DEG": ("LIM_ROLL_CD", 0.01),
    "RTL_ALTITUDE": ("ALT_HOLD_RTL", 0.01),
    "AIRSPEED_MIN": ("ARSPD_FBW_MIN", 1.0),
    "ALT_SLOPE_MIN": ("GLIDE_SLOPE_MIN", 1.0),
    "MAV_GCS_SYSID": ("SYSID_MYGCS", 1.0),
}
"""Today's name to the old one, and what an old value is multiplied by."""

WANTED = (
    *OLD_NAMES,
    *("ARMING_CHECK", "ARMING_SKIPCHK", "STAT_BOOTCNT", "SIM_SPEEDUP", "Q_ENABLE"),
    *("RTL_AUTOLAND", "MIS_RESTART", "MIS_OPTIONS", "LAND_DISARMDELAY", "ALT_OFFSET"),
    *("WP_LOITER_RAD", "WP_MAX_RADIUS", "NAVL1_PERIOD", "NAVL1_DAMPING", "TECS_CLMB_MAX", "TECS_SINK_MAX"),
    *("THR_FAILSAFE", "FS_LONG_ACTN", "FS_GCS_ENABL"),
    *("BATT_MONITOR", "BATT_CAPACITY", "BATT_LOW_MAH", "BATT_CRT_MAH", "BATT_LOW_VOLT", "BATT_CRT_VOLT"),
    *("BATT_FS_LOW_ACT", "BATT_FS_CRT_ACT"),
    *("FENCE_ENABLE", "FENCE_AUTOENABLE", "FENCE_TYPE", "FENCE_RADIUS", "FENCE_ALT_MAX", "FENCE_OPTIONS"),
)


class Parameters:
    def __init__(self) -> None:
        self.raw: dict[str, float] = {}
        self.heard: set[str] = set()
        """Names answered since this was last cleared."""

    def receive(self, message: Message) -> None:
        if math.isfinite(message.param_value):
            self.raw[message.param_id] = message.param_value
            self.heard.add(message.param_id)

    @staticmethod
    def spellings(name: str) -> tuple[str, ...]:
        return (name, OLD_NAMES[name][0]) if name in OLD_NAMES else (name,)

    def spelling(self, name: str) -> tuple[str, float]:
        """What this vehicle calls a parameter, and the factor from its unit to today's."""
        old = OLD_NAMES.get(name)
        return old if old and name not in self.raw and old[0] in self.raw else (name, 1.0)

    def get(self, name: str) -> float | None:
        spelt, factor = self.spelling(name)
        return self.raw[spelt] * factor if spelt in self.raw else None

    def value(self, name: str, default: float = 0.0) -> float:
        found = self.get(name)
        return default if found is None else found

    def advice(self, name: str, value: float) -> str:
        spelt, factor = self.spelling(name)
        return f"set {spelt} to {value / factor:g}"
