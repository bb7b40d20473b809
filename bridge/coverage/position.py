"""Whether the position that the autopilot reports can be believed.

A GPS that glitches jumps, and some seconds later the autopilot follows it and calls the wrong place healthy. The
velocity does not jump, so each GPS report is compared with where the velocity has led since the one before.
"""

import math
from enum import StrEnum

from bridge.link.messages import mavlink
from bridge.link.telemetry import Fix, GpsReport
from planner.geometry import XY, LocalPlane

_GPS_HOLDS_S = 5.0
"""The autopilot coasts on its inertial sensors for this long with an error of a few metres."""
_JUMP_M = 25.0
_SETTLING_S, _SETTLING_JUMP_M = 60.0, 100.0
"""A receiver that has just found its first satellites settles in steps."""
_DISPUTE_M = 30.0
_UNMEASURED_JUMP_M = 1e5
"""Stands for a jump that came while the link or the program was down. No later one takes it back."""
_GLITCH_FLAGGED_S = 25.0
_EKF_GPS_GLITCHING = 1 << 15
_EKF_UNSOUND = mavlink.EKF_CONST_POS_MODE | mavlink.EKF_UNINITIALIZED | _EKF_GPS_GLITCHING


class Quality(StrEnum):
    SOUND = "sound"
    UNREPORTED = "unreported"
    """The GPS or the EKF has not been heard of lately."""
    NO_FIX = "no-fix"
    JUMPED = "jumped"
    """The GPS has jumped, and has not jumped back."""
    DISPUTED = "disputed"
    """The autopilot doubts its own estimate, or that lies far from the GPS."""


class PositionWatch:
    """Points are complex numbers here: east, and north as the imaginary part."""

    def __init__(self, plane: LocalPlane, offset_m: XY = (0.0, 0.0)) -> None:
        self._plane, self._offset = plane, complex(*offset_m)
        self.quality = Quality.UNREPORTED
        self._fix: Fix | None = None
        self._doubted_s: float | None = None
        self._reckoned = 0j
        self._gps: GpsReport | None = None
        self._origin: complex | None = None
        """Where the reckoning began, if the latest GPS report is right."""
        self._found_s = 0.0
        self._blind_s = -math.inf
        """When a break in the reports, long enough to hide a jump, last ended."""
        self._slack_m = 0.0
        """How wrong the reckoning may have gone since that report."""

    @property
    def offset_m(self) -> XY:
        return (self._offset.real, self._offset.imag)

    @property
    def doubted_for_s(self) -> float:
        return 0.0 if self._doubted_s is None or self._fix is None else self._fix.time_s - self._doubted_s

    def start_afresh(self) -> None:
        """After a reboot, which restarts the receiver too."""
        self._offset, self._origin = 0j, None

    def judge(self, fix: Fix, is_armed: bool) -> Quality:
        """Take each fix in turn."""
        self._reckon(fix)
        if fix.gps is not None and fix.gps is not self._gps:
            self._compare(fix, fix.gps, is_armed)
        is_flagged = is_armed and bool((fix.ekf_flags or 0) & _EKF_GPS_GLITCHING)
        if is_flagged and not self._offset and fix.time_s - self._blind_s < _GLITCH_FLAGGED_S:
            self._offset = complex(_UNMEASURED_JUMP_M)
        self.quality = self._quality(fix)
        if self.quality is Quality.SOUND:
            self._doubted_s = None
        elif self._doubted_s is None:
            self._doubted_s = fix.time_s
        return self.quality

    def _reckon(self, fix: Fix) -> None:
        before, self._fix = self._fix or fix, fix
        step_s = fix.time_s - before.time_s
        self._reckoned += (complex(*before.velocity_mps) + complex(*fix.velocity_mps)) / 2 * step_s
        # With no GPS the reckoning drifts by up to 1 m/s. Between two reports the aircraft may also turn, which
        # the mean of their velocities misses by the time cubed.
        self._slack_m += step_s + 0.4 * step_s**3

    def _compare(self, fix: Fix, gps: GpsReport, is_armed: bool) -> None:
        """A report with no fix leaves the origin, so that the next one with a fix is compared across the break."""
        before, self._gps = self._origin, gps
        if gps.place is None or fix.time_s - gps.time_s > 1:
            return
        then = self._reckoned + complex(*fix.velocity_mps) * (gps.time_s - fix.time_s)
        self._origin = complex(*self._plane.xy(gps.place)) - then
        if before is None:
            self._found_s = fix.time_s
        else:
            is_settling = not is_armed and not self._offset and fix.time_s - self._found_s < _SETTLING_S
            if abs(self._origin - before) > (_SETTLING_JUMP_M if is_settling else _JUMP_M) + self._slack_m:
                self._offset += self._origin - before
                self._offset *= abs(self._offset) > _JUMP_M + self._slack_m
        if before is None or self._slack_m > _JUMP_M:
            self._blind_s = fix.time_s
        self._slack_m = 0.0

    def _quality(self, fix: Fix) -> Quality:
        if self._offset:
            return Quality.JUMPED
        if fix.gps is not None and fix.gps.place is None:
            return Quality.NO_FIX
        if fix.gps is None or fix.time_s - fix.gps.time_s > _GPS_HOLDS_S or fix.ekf_flags is None:
            return Quality.UNREPORTED
        if self._origin is None or self._slack_m > _DISPUTE_M:
            return Quality.UNREPORTED
        apart_m = abs(complex(*self._plane.xy(fix.place)) - self._reckoned - self._origin)
        is_healthy = fix.ekf_flags & mavlink.EKF_POS_HORIZ_ABS and not fix.ekf_flags & _EKF_UNSOUND
        return Quality.SOUND if is_healthy and apart_m <= _DISPUTE_M + self._slack_m else Quality.DISPUTED
