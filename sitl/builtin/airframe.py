"""A point mass that banks to turn, over ground that is level with home. Its constants are fitted to SITL's plane."""

import cmath
import math
from dataclasses import dataclass

from sitl.builtin.geo import GRAVITY_MPS2, clamp
from sitl.builtin.parameters import ParameterValues

STEP_S = 0.1
ROLL_LAG_S = 0.4
ROLL_RATE_RAD_S = math.radians(75)
TURN_EFFICIENCY = 0.71  # it slips, so it turns more slowly than its bank implies
CLIMB_LAG_S = 1.0
SPEED_LAG_S = 2.0
LIFT_OFF_MPS = 13.0
RUN_UP_MPS2 = 6.0
BRAKING_MPS2 = 4.0
GLIDE_SINK_MPS = 1.2
GLIDE_MPS = 8.0
HARDEST_LANDING_MPS = 3.0
CRUISE_THROTTLE, CRUISE_MPS = 0.48, 22.0
THROTTLE_PER_CLIMB_MPS = 0.032


@dataclass
class Demand:
    bank_rad: float = 0.0
    climb_mps: float = 0.0
    airspeed_mps: float = 0.0
    motor: bool = False
    landing: bool = False
    """Meeting the ground gently is then no crash."""


class Airframe:
    def __init__(self, ground_m: float, heading_deg: float) -> None:
        self.ground_m = self.alt_m = ground_m
        self.place = self.velocity = self.wind = 0j
        self.believed_place = 0j
        """The autopilot steers by this, and its estimator keeps it."""
        self.heading_rad = math.remainder(math.radians(heading_deg), math.tau)
        self.roll_rad = self.roll_rate_rad_s = self.turn_rate_rad_s = 0.0
        self.airspeed_mps = self.climb_mps = self.throttle = 0.0
        self.thinness = self._thinness()
        """True airspeed over indicated."""
        self.airborne = self.crashed = False

    @property
    def height_m(self) -> float:
        return self.alt_m - self.ground_m

    @property
    def pitch_rad(self) -> float:
        return math.atan2(self.climb_mps, self.airspeed_mps) if self.airborne else 0.0

    @property
    def flying(self) -> bool:
        return self.airborne or self.airspeed_mps > 3

    def step(self, demand: Demand, parameters: ParameterValues) -> None:
        if self.airborne:
            self._blow(parameters)
            self._fly(demand)
        elif self.airspeed_mps or (demand.motor and not self.crashed):
            self._roll_on_the_ground(demand)
        self.place += self.velocity * STEP_S

    def _fly(self, demand: Demand) -> None:
        rate = clamp((demand.bank_rad - self.roll_rad) / ROLL_LAG_S, -ROLL_RATE_RAD_S, ROLL_RATE_RAD_S)
        self.roll_rate_rad_s = rate
        self.roll_rad += rate * STEP_S
        self.airspeed_mps += (max(demand.airspeed_mps, GLIDE_MPS) - self.airspeed_mps) * STEP_S / SPEED_LAG_S
        climb_mps = demand.climb_mps if demand.motor or demand.landing else -GLIDE_SINK_MPS
        self.climb_mps += (climb_mps - self.climb_mps) * STEP_S / CLIMB_LAG_S
        self.alt_m += self.climb_mps * STEP_S
        self.thinness = self._thinness()
        true_mps = self.airspeed_mps * self.thinness
        self.turn_rate_rad_s = TURN_EFFICIENCY * GRAVITY_MPS2 * math.tan(self.roll_rad) / true_mps
        midway_rad = self.heading_rad + self.turn_rate_rad_s * STEP_S / 2
        self.heading_rad = math.remainder(self.heading_rad + self.turn_rate_rad_s * STEP_S, math.tau)
        self.velocity = cmath.rect(true_mps, midway_rad) + self.wind
        needed = CRUISE_THROTTLE * self.airspeed_mps / CRUISE_MPS + THROTTLE_PER_CLIMB_MPS * self.climb_mps
        self.throttle = clamp(needed, 0, 1) if demand.motor else 0.0
        if self.alt_m <= self.ground_m:
            self._touch_down(demand)

    def _touch_down(self, demand: Demand) -> None:
        self.crashed = not demand.landing or self.climb_mps < -HARDEST_LANDING_MPS
        self.airborne, self.alt_m = False, self.ground_m
        self.climb_mps = self.roll_rad = self.roll_rate_rad_s = self.turn_rate_rad_s = self.throttle = 0.0
        self.heading_rad, self.airspeed_mps = cmath.phase(self.velocity), abs(self.velocity)
        if self.crashed:
            self.airspeed_mps, self.velocity = 0.0, 0j

    def _roll_on_the_ground(self, demand: Demand) -> None:
        self.throttle = float(demand.motor)
        self.airspeed_mps = max(0.0, self.airspeed_mps + (RUN_UP_MPS2 if demand.motor else -BRAKING_MPS2) * STEP_S)
        self.velocity = cmath.rect(self.airspeed_mps, self.heading_rad)
        if demand.motor and self.airspeed_mps >= LIFT_OFF_MPS:
            self.airborne, self.climb_mps = True, 1.0

    def _blow(self, parameters: ParameterValues) -> None:
        """As in SITL, the wind grows with the square root of height up to SIM_WIND_T_ALT, unless SIM_WIND_T is 1."""
        speed_mps, full_m = parameters["SIM_WIND_SPD"], parameters["SIM_WIND_T_ALT"]
        if speed_mps and parameters["SIM_WIND_T"] != 1 and self.height_m < full_m:
            speed_mps *= math.sqrt(self.height_m / full_m)
        self.wind = -cmath.rect(clamp(speed_mps, -100, 100), math.radians(parameters["SIM_WIND_DIR"]))

    def _thinness(self) -> float:
        """In the standard atmosphere."""
        return (1 - 2.25577e-5 * min(self.alt_m, 11_000)) ** -2.128
