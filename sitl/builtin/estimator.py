"""Where the autopilot believes that it is while its GPS is lost or wrong. The constants are fitted to SITL's plane."""

from collections.abc import Callable

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from sitl.builtin.airframe import STEP_S, Airframe
from sitl.builtin.geo import Chart
from sitl.builtin.parameters import ParameterValues

GOOD_FLAGS, RECKONING_FLAGS, GLITCH_FLAG = 831, 303, mavlink.EKF_GPS_GLITCHING
QUIET_VARIANCE = 0.01
GATE_M, GATE_GROWTH_MPS = 3.8, 0.24
"""A fix farther than this from the filter's place is rejected."""
GLITCH_FLAG_AFTER_S, GLITCH_FLAG_LASTS_S = 1.2, 10.0
FALLBACK_AFTER_S = 3.6
"""After rejecting fixes for this long, the autopilot leaves its filter and steers by the raw GPS."""
TIMEOUT_S = 10.0
"""After this long with no fix accepted, the filter takes any fix, or else reckons by airspeed."""
CALM_DRIFT_MPS, DRIFT_PER_WIND = 0.3, 0.06


class Estimator:
    def __init__(
        self, airframe: Airframe, chart: Chart, parameters: ParameterValues, say: Callable[[str], None]
    ) -> None:
        self._airframe, self._chart, self._parameters, self._say = airframe, chart, parameters, say
        self.gps_error = self._filter_error = self.drift = 0j
        """Each is measured from the truth: two places and a velocity."""
        self.lost_s = self._rejected_s = self._flagged_s = 0.0
        self.on_fallback = False
        self.position_variance = QUIET_VARIANCE
        self._troubled = False

    @property
    def flags(self) -> int:
        return (RECKONING_FLAGS if self.lost_s >= TIMEOUT_S else GOOD_FLAGS) | GLITCH_FLAG * (self._flagged_s > 0)

    def step(self) -> None:
        airframe, parameters = self._airframe, self._parameters
        has_gps = parameters["SIM_GPS1_ENABLE"]
        north_deg, east_deg = parameters["SIM_GPS1_GLTCH_X"], parameters["SIM_GPS1_GLTCH_Y"]
        if has_gps and not (north_deg or east_deg or self._troubled):
            airframe.believed_place = airframe.place
            return
        self.gps_error = self._chart.offset(north_deg, east_deg)
        self._flagged_s = max(self._flagged_s - STEP_S, 0.0)
        if has_gps:
            self._weigh_fix()
        else:
            self._reckon()
        if self.on_fallback != (self._rejected_s >= FALLBACK_AFTER_S):
            self.on_fallback = not self.on_fallback
            self._say(f"AHRS: {'DCM' if self.on_fallback else 'EKF3'} active")
        self._troubled = bool(self.gps_error or self._filter_error or self.lost_s or self._flagged_s)
        airframe.believed_place = airframe.place + (self.gps_error if self.on_fallback else self._filter_error)

    def _weigh_fix(self) -> None:
        ratio = abs(self.gps_error - self._filter_error) / (GATE_M + GATE_GROWTH_MPS * self._rejected_s)
        if ratio < 1 or max(self._rejected_s, self.lost_s) >= TIMEOUT_S:
            self._filter_error, self._rejected_s, self.position_variance = self.gps_error, 0.0, QUIET_VARIANCE
        else:
            self._rejected_s += STEP_S
            self.position_variance = ratio
            if self._rejected_s >= GLITCH_FLAG_AFTER_S:
                self._flagged_s = GLITCH_FLAG_LASTS_S
        self.lost_s, self.drift = 0.0, 0j

    def _reckon(self) -> None:
        """ArduPlane's drift depends on the turns flown. This one is steady: upwind, or north in a calm."""
        self.lost_s += STEP_S
        self._rejected_s, self.drift, wind = 0.0, 0j, self._airframe.wind
        if self.lost_s >= TIMEOUT_S and self._airframe.airborne:
            self.drift = CALM_DRIFT_MPS * (-wind / abs(wind) if wind else 1) - DRIFT_PER_WIND * wind
        self._filter_error += self.drift * STEP_S
