"""Runs ArduPlane SITL so that it listens on no port: it dials in to ours, and again after each reboot."""

import contextlib
import math
import selectors
import signal
import socket
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from pymavlink.dialects.v20 import common as mavlink

from sitl.clock import VehicleClock
from sitl.ports import LOOPBACK, Port
from sitl.vehicle import OBSERVER, STATION, Output, Setup, SimulatorError

PRIVATE = 2
"""A third serial port tells us the version and the time, whatever the ground station has asked for."""
UNUSED_SERIALS = (5, 6, 7, 8)  # these would listen on every interface once a parameter gave them a protocol
STREAMS = ("RAW_SENS", "EXT_STAT", "RC_CHAN", "RAW_CTRL", "POSITION", "EXTRA1", "EXTRA2", "EXTRA3", "ADSB")
QUIET_PRIVATE_PORT = {f"{port}_{stream}": 0.0 for port in ("SR2", "MAV3") for stream in STREAMS}  # MAV3 since 4.7
STAMP_INTERVAL_S = 0.04
WATCH_INTERVAL_S = 0.25
START_TIMEOUT_S = 120
RELEASE_KINDS = {0: "-dev", 64: "-alpha", 128: "-beta", 192: "-rc"}


class ArduPlane:
    def __init__(
        self, binary: str, setup: Setup, selector: selectors.BaseSelector, output: Output, keep_time: bool
    ) -> None:
        self.description: str | None = None
        self._binary, self._keep_time = binary, keep_time
        self._clock = VehicleClock(setup.parameters["SIM_SPEEDUP"], STAMP_INTERVAL_S)
        self._codec = mavlink.MAVLink(None, srcSystem=254, srcComponent=mavlink.MAV_COMP_ID_USER75)
        self._codec.robust_parsing = True
        self._stamped = False
        self._started_s = self._watched_s = time.monotonic()
        self._ports = {port: Port(selector, partial(output, port)) for port in (STATION, OBSERVER)}
        self._ports[PRIVATE] = Port(selector, self._read_private)
        with contextlib.ExitStack() as stack:
            self._folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="roadscout-sitl-")))
            # SITL binds its receiver's UDP port on every interface, even port 0. It cannot while we hold that port.
            receiver = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
            receiver.bind((LOOPBACK, 0))
            self._process = self._launch(setup, receiver.getsockname()[1])
            stack.callback(self._process.wait)
            stack.callback(self._process.kill)
            self._cleanup = stack.pop_all()

    def write(self, port: int, data: bytes) -> None:
        self._ports[port].send(data)

    def run(self) -> float:
        wall_s = time.monotonic()
        if wall_s - self._watched_s >= WATCH_INTERVAL_S:
            self._watched_s = wall_s
            if self._process.poll() is not None:
                raise SimulatorError(f"{self._binary} stopped with status {self._process.returncode}. {self._said()}")
            if self.description is None and wall_s - self._started_s > START_TIMEOUT_S:
                raise SimulatorError(f"{self._binary} sent no MAVLink in {START_TIMEOUT_S} s. {self._said()}")
        return self._clock.now_s(wall_s)

    def wall_wait_s(self, until_s: float) -> float:
        wait_s = self._clock.wall_wait_s(until_s)
        return min(math.inf if wait_s is None else wait_s, WATCH_INTERVAL_S)

    def pause(self, paused: bool) -> None:
        if sys.platform != "win32":
            self._process.send_signal(signal.SIGSTOP if paused else signal.SIGCONT)

    def close(self) -> None:
        self._cleanup.close()

    def _launch(self, setup: Setup, receiver_port: int) -> subprocess.Popen[bytes]:
        defaults = "".join(f"{name} {value:.10g}\n" for name, value in (QUIET_PRIVATE_PORT | setup.parameters).items())
        (self._folder / "plane.parm").write_text(defaults, encoding="ascii")
        lon, lat = setup.home
        command = [self._binary, "--model", "plane", "--defaults", "plane.parm"]
        command += ["--home", f"{lat:.7f},{lon:.7f},{setup.alt_m:.2f},{setup.heading_deg % 360:.1f}"]
        command += ["--speedup", f"{setup.parameters['SIM_SPEEDUP']:g}", "--rc-in-port", str(receiver_port)]
        for serial, port in self._ports.items():
            command += [f"--serial{serial}", f"tcpclient:{LOOPBACK}:{port.number}"]
        for serial in UNUSED_SERIALS:
            command += [f"--serial{serial}", "none"]
        with (self._folder / "output.txt").open("wb") as log:
            try:
                return subprocess.Popen(command, cwd=self._folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
            except OSError as error:
                raise SimulatorError(f"{self._binary} does not run on this machine: {error.strerror}") from error

    def _said(self) -> str:
        lines = (self._folder / "output.txt").read_text(encoding="utf-8", errors="replace").splitlines()
        return f"Its last words: {' / '.join(lines[-4:])}" if lines else "It printed nothing."

    def _read_private(self, data: bytes) -> None:
        for message in self._codec.parse_buffer(data) or ():
            if isinstance(message, mavlink.MAVLink_system_time_message):
                self._stamped = True
                self._clock.observe(message.time_boot_ms / 1000, time.monotonic())
            elif isinstance(message, mavlink.MAVLink_autopilot_version_message):
                major, minor, patch, kind = message.flight_sw_version.to_bytes(4, "big")
                self.description = f"ArduPlane {major}.{minor}.{patch}{RELEASE_KINDS.get(kind, '')} SITL"
            elif (
                isinstance(message, mavlink.MAVLink_heartbeat_message)
                and message.autopilot == mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA
            ):
                self._ask(message.get_srcSystem())

    def _ask(self, system: int) -> None:
        """At each heartbeat, for whatever is missing: a reboot forgets the interval."""
        if self.description is None:
            self._command(system, mavlink.MAV_CMD_REQUEST_MESSAGE, mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION)
        if self._keep_time and not self._stamped:
            interval_us = STAMP_INTERVAL_S * 1e6
            self._command(system, mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, mavlink.MAVLINK_MSG_ID_SYSTEM_TIME, interval_us)
        self._stamped = False

    def _command(self, system: int, command: int, first: float, second: float = 0) -> None:
        message = self._codec.command_long_encode(system, 1, command, 0, first, second, 0, 0, 0, 0, 0)
        self.write(PRIVATE, message.pack(self._codec))
