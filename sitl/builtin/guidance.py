"""Lateral guidance: the sideways acceleration that brings the aircraft onto a line or a circle.

This is the law of Park, Deyst and How, "A New Nonlinear Guidance Logic for Trajectory Tracking" (2004), with
ArduPlane's two settings, a period and a damping. To the right is positive.
"""

import cmath
import math

from sitl.builtin.airframe import Airframe
from sitl.builtin.geo import clamp, turn_rad
from sitl.builtin.parameters import ParameterValues

STEEPEST_INTERCEPT = math.sin(math.radians(45))
BEHIND_RAD = 0.9 * math.pi


class Guidance:
    def __init__(self, airframe: Airframe, parameters: ParameterValues) -> None:
        self._airframe, self._parameters = airframe, parameters
        self._last_turn_rad = 0.0
        self.on_circle = False

    @property
    def lookahead_m(self) -> float:
        period_s, damping = self._tuning()
        return damping * period_s * max(abs(self._airframe.velocity), 1.0) / math.pi

    def along_line(self, start: complex, end: complex) -> float:
        self.on_circle = False
        place, line, lookahead_m = self._airframe.believed_place, end - start, self.lookahead_m
        if abs(line) < 1e-6:
            return self._steer(end - place, lookahead_m)
        ahead = line / abs(line)
        offset = (place - start) / ahead  # along the line, and to its right
        if abs(offset) > lookahead_m and offset.real < -STEEPEST_INTERCEPT * abs(offset):
            return self._steer(start - place, lookahead_m)  # far short of the line, so make for its start
        intercept_rad = math.asin(clamp(-offset.imag / lookahead_m, -STEEPEST_INTERCEPT, STEEPEST_INTERCEPT))
        return self._steer(ahead * cmath.rect(1, intercept_rad), lookahead_m)

    def round_circle(self, centre: complex, radius_m: float, direction: int) -> float:
        """`direction` is 1 for clockwise. It heads for the centre until the circle asks for the lesser turn."""
        period_s, damping = self._tuning()
        velocity = self._airframe.velocity
        outward = self._airframe.believed_place - centre or velocity or 1 + 0j
        distance_m = abs(outward)
        motion = velocity * distance_m / outward
        outward_mps, round_mps = motion.real, motion.imag * direction
        frequency = math.tau / period_s
        spring = frequency**2 * (distance_m - radius_m) + 2 * damping * frequency * outward_mps
        if outward_mps > 0 > round_mps:  # going round the wrong way
            spring = max(spring, 0.0)
        inward = spring + round_mps**2 / max(distance_m, radius_m / 2)
        approach = self._steer(-outward, self.lookahead_m)
        self.on_circle = distance_m <= radius_m or approach * direction >= inward
        return inward * direction if self.on_circle else approach

    def _steer(self, wanted: complex, lookahead_m: float) -> float:
        velocity = self._airframe.velocity
        angle_rad = turn_rad(velocity, wanted)
        if min(abs(angle_rad), abs(self._last_turn_rad)) > BEHIND_RAD:  # keep to the turn already begun
            angle_rad = math.copysign(angle_rad, self._last_turn_rad)
        self._last_turn_rad = angle_rad
        gain = 4 * self._tuning()[1] ** 2
        return gain * abs(velocity) ** 2 / lookahead_m * math.sin(clamp(angle_rad, -math.pi / 2, math.pi / 2))

    def _tuning(self) -> tuple[float, float]:
        return max(self._parameters["NAVL1_PERIOD"], 1.0), max(self._parameters["NAVL1_DAMPING"], 0.1)
