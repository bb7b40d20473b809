"""Runs the built-in aircraft against the wall clock, for the relay."""

import time

from sitl.builtin.aircraft import BuiltinAircraft
from sitl.builtin.geo import clamp
from sitl.vehicle import OBSERVER, STATION, Output, Setup

LONGEST_LEAP_S = 0.2
"""On a machine that cannot keep up, the aircraft's time slows down, and its ports are still served in between."""


class PacedAircraft:
    def __init__(self, setup: Setup, output: Output) -> None:
        self.description: str | None = "the built-in aircraft (a stand-in for ArduPlane)"
        self._aircraft = BuiltinAircraft(setup.home, setup.alt_m, setup.heading_deg, setup.parameters)
        self._output, self._paused = output, False
        self._wall_s = time.monotonic()

    @property
    def _speedup(self) -> float:
        return clamp(self._aircraft.parameters["SIM_SPEEDUP"], 0.1, 1000)

    def write(self, port: int, data: bytes) -> None:
        if data:
            self._aircraft.receive(data, port)
            self._drain()

    def run(self) -> float:
        wall_s = time.monotonic()
        self._aircraft.advance(0.0 if self._paused else min((wall_s - self._wall_s) * self._speedup, LONGEST_LEAP_S))
        self._wall_s = wall_s
        self._drain()
        return self._aircraft.time_s

    def wall_wait_s(self, until_s: float) -> float:
        if self._paused:
            return 0.1
        ahead_s = min(until_s, self._aircraft.next_step_s) - self._aircraft.time_s
        return max(0.0, self._wall_s + ahead_s / self._speedup - time.monotonic())

    def pause(self, paused: bool) -> None:
        self._paused = paused

    def close(self) -> None:
        """It holds nothing."""

    def _drain(self) -> None:
        for port in (STATION, OBSERVER):
            if data := self._aircraft.transmit(port):
                self._output(port, data)
