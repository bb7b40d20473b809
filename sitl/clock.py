"""The vehicle's clock as seen from outside, for a simulator that may not keep up its nominal speed."""

RATE_WINDOW_S = 0.25


class VehicleClock:
    """Follows the vehicle's timestamps and interpolates between them. It runs on across a reboot."""

    def __init__(self, speedup: float, stamp_interval_s: float) -> None:
        self.rate = speedup
        self._interval_s = stamp_interval_s
        self._boot_s = 0.0  # when the vehicle last booted, on this clock
        self._stamp_s = self._now_s = 0.0
        self._stamp_wall_s: float | None = None
        self._window: tuple[float, float] | None = None

    def observe(self, since_boot_s: float, wall_s: float) -> None:
        if self._boot_s + since_boot_s < self._stamp_s:
            self._boot_s, self._window = self._now_s, None
        self._stamp_s, self._stamp_wall_s = self._boot_s + since_boot_s, wall_s
        if self._window is None:
            self._window = (self._stamp_s, wall_s)
        elif wall_s - self._window[1] >= RATE_WINDOW_S and self._stamp_s > self._window[0]:
            self.rate = (self._stamp_s - self._window[0]) / (wall_s - self._window[1])
            self._window = (self._stamp_s, wall_s)

    def now_s(self, wall_s: float) -> float:
        """Never past the next stamp: when that is late, the vehicle has stalled."""
        if self._stamp_wall_s is not None:
            ahead_s = min((wall_s - self._stamp_wall_s) * self.rate, self._interval_s)
            self._now_s = max(self._now_s, self._stamp_s + ahead_s)
        return self._now_s

    def wall_wait_s(self, until_s: float) -> float | None:
        """How long to sleep for that time, or None if a stamp must come first."""
        if self._stamp_wall_s is None or until_s > self._stamp_s + self._interval_s:
            return None
        return max(0.0, until_s - self._now_s) / self.rate
