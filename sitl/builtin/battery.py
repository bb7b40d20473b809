"""SITL's battery: the current follows the throttle, and the voltage does not fall as the charge is used."""

from enum import IntEnum

from sitl.builtin.airframe import STEP_S
from sitl.builtin.geo import clamp
from sitl.builtin.parameters import ParameterValues

FULL_THROTTLE_A = 50.0
FULL_THROTTLE_SAG_V = 0.7
SENSOR_A_PER_V = 17.0


class Charge(IntEnum):
    """As BATTERY_STATUS reports it."""

    OK = 1
    LOW = 2
    CRITICAL = 3


class Battery:
    def __init__(self, parameters: ParameterValues) -> None:
        self._parameters = parameters
        self.used_mah = self.current_a = 0.0
        self.voltage_v = parameters["SIM_BATT_VOLTAGE"]
        self.failsafe = Charge.OK
        """The worst level met while armed. Only a reset or a reboot clears it."""
        self._low_since_s: dict[str, float] = {}

    @property
    def percent(self) -> int:
        capacity_mah = self._parameters["BATT_CAPACITY"]
        if capacity_mah <= 10 or not self._parameters["BATT_MONITOR"]:
            return -1
        return int(clamp(100 * (1 - self.used_mah / capacity_mah), 0, 100))

    def drain(self, throttle: float) -> None:
        parameters = self._parameters
        self.voltage_v = parameters["SIM_BATT_VOLTAGE"] - FULL_THROTTLE_SAG_V * throttle
        drawn_a = FULL_THROTTLE_A * throttle * throttle * (1 - FULL_THROTTLE_SAG_V * throttle / 12.6)
        self.current_a = drawn_a * parameters["BATT_AMP_PERVLT"] / SENSOR_A_PER_V
        self.used_mah += self.current_a * STEP_S / 3.6

    def reset(self, percent: float) -> None:
        self.used_mah = self._parameters["BATT_CAPACITY"] * (1 - clamp(percent, 0, 100) / 100)
        self._low_since_s.clear()
        self.failsafe = self.level(0)

    def level(self, now_s: float) -> Charge:
        if not self._parameters["BATT_MONITOR"]:
            return Charge.OK
        for level, name in ((Charge.CRITICAL, "CRT"), (Charge.LOW, "LOW")):
            if self._sagged(f"BATT_{name}_VOLT", now_s) or self._left_under(f"BATT_{name}_MAH"):
                return level
        return Charge.OK

    def arming_objection(self) -> str | None:
        parameters = self._parameters
        objections = {
            "below minimum arming voltage": self.voltage_v < parameters["BATT_ARM_VOLT"],
            "below minimum arming capacity": self._left_under("BATT_ARM_MAH"),
            "low voltage failsafe": self.voltage_v < parameters["BATT_LOW_VOLT"],
            "low capacity failsafe": self._left_under("BATT_LOW_MAH"),
            "critical voltage failsafe": self.voltage_v < parameters["BATT_CRT_VOLT"],
            "critical capacity failsafe": self._left_under("BATT_CRT_MAH"),
            "capacity failsafe critical >= low": 0 < parameters["BATT_LOW_MAH"] <= parameters["BATT_CRT_MAH"],
        }
        if not parameters["BATT_MONITOR"]:
            return None
        if self.failsafe != Charge.OK:
            return "Battery failsafe"
        return next((f"Battery 1 {text}" for text, holds in objections.items() if holds), None)

    def _left_under(self, name: str) -> bool:
        limit_mah = self._parameters[name]
        return limit_mah > 0 and self._parameters["BATT_CAPACITY"] - self.used_mah < limit_mah

    def _sagged(self, name: str, now_s: float) -> bool:
        if self.voltage_v >= self._parameters[name]:
            self._low_since_s.pop(name, None)
            return False
        return 0 < self._parameters["BATT_LOW_TIMER"] < now_s - self._low_since_s.setdefault(name, now_s)
