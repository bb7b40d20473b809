"""Starts an aircraft to rehearse with: ArduPlane SITL or the built-in stand-in, behind a radio if wanted.

with start_simulator("builtin", home=(11.5, 50.0), speedup=10) as simulator:
    link = mavutil.mavlink_connection(simulator.url)
"""

import contextlib
import json
import math
import os
import shutil
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any, Literal

from planner.errors import InputError
from planner.geometry import LonLat
from sitl.install import installed_path
from sitl.parameters import plane_parameters
from sitl.ports import LOOPBACK
from sitl.radio import RadioSettings
from sitl.vehicle import Setup, SimulatorError

Kind = Literal["arduplane", "builtin"]
STOP_TIMEOUT_S = 20


class Simulator:
    url: str
    """For the ground station, through the radio. It takes one connection after another."""
    observer_url: str
    """Another serial port of the autopilot, with a perfect link. Several may connect at once."""
    description: str

    def __init__(self, relay: subprocess.Popen[bytes], order: dict[str, Any]) -> None:
        self._relay, self._lock = relay, threading.Lock()
        try:
            answer = self._ask(order)
        except SimulatorError as error:
            raise InputError(f"the simulator did not start: {error}") from error
        self.url = f"tcp:{LOOPBACK}:{answer['port']}"
        self.observer_url = f"tcp:{LOOPBACK}:{answer['observer']}"
        self.description = answer["description"]

    def cut(self) -> None:
        """From now on the ground station's bytes vanish, both ways. Its socket stays open."""
        self._ask({"cut": True})

    def restore(self) -> None:
        self._ask({"cut": False})

    def wait(self) -> None:
        """Block while the simulator runs. It stops only if it fails, so this ends by raising SimulatorError."""
        self._read()

    def _ask(self, order: dict[str, Any]) -> dict[str, Any]:
        assert self._relay.stdin
        with self._lock:
            with contextlib.suppress(OSError):  # it has stopped, and its answer says why
                self._relay.stdin.write(json.dumps(order).encode() + b"\n")
                self._relay.stdin.flush()
            return self._read()

    def _read(self) -> dict[str, Any]:
        assert self._relay.stdout
        answer = json.loads(self._relay.stdout.readline() or '{"error": "the simulator\'s process has stopped"}')
        if "error" in answer:
            raise SimulatorError(answer["error"])
        return answer


def find_arduplane() -> Path | None:
    """The binary that ARDUPLANE names, else `arduplane` on PATH, else the copy of `roadscout sitl install`."""
    if named := os.environ.get("ARDUPLANE"):
        found = shutil.which(Path(named).expanduser().absolute()) or shutil.which(named)
        if found is None:
            raise InputError(f"ARDUPLANE names {named}, which is not an executable file. Correct it or unset it.")
    else:
        found = shutil.which("arduplane") or shutil.which(installed_path())
    return Path(found).absolute() if found else None


@contextlib.contextmanager
def start_simulator(
    kind: Kind,
    home: LonLat,
    *,
    alt_m: float = 0.0,
    heading_deg: float = 0.0,
    speedup: float = 1.0,
    parameters: Mapping[str, float] | None = None,
    radio: RadioSettings | None = None,
    port: int = 0,
    waits: bool = False,
) -> Iterator[Simulator]:
    """Yields once the autopilot answers; it is ready to arm a little later. `port` 0 takes a free one.

    With `waits`, its clock stops while the ground station is behind with its telemetry.
    """
    _check(home, alt_m, heading_deg, speedup, port)
    setup = Setup(
        (float(home[0]), float(home[1])),
        float(alt_m),
        float(heading_deg),
        plane_parameters({"SIM_SPEEDUP": speedup, **(parameters or {})}),
    )
    order = {
        "binary": _binary(kind),
        "setup": asdict(setup),
        "radio": asdict(radio) if radio else None,
        "port": port,
        "waits": waits,
    }
    # Out of the terminal's reach, so that the caller meets Ctrl-C with the aircraft still there.
    relay = subprocess.Popen(
        [sys.executable, "-P", "-m", "sitl.relay"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
    try:
        yield Simulator(relay, order)
    finally:
        try:
            relay.communicate(timeout=STOP_TIMEOUT_S)  # ends its standard input
        except subprocess.TimeoutExpired:
            relay.terminate()
            relay.communicate()


def _binary(kind: Kind) -> str | None:
    if kind == "builtin":
        return None
    if kind != "arduplane":
        raise InputError(f"the simulator is 'arduplane' or 'builtin', not {kind!r}")
    if binary := find_arduplane():
        return str(binary)
    raise InputError(
        "found no ArduPlane SITL. Run `roadscout sitl install`, name its binary in ARDUPLANE, or use --sim builtin."
    )


def _check(home: LonLat, alt_m: float, heading_deg: float, speedup: float, port: int) -> None:
    if not (abs(home[0]) <= 180 and abs(home[1]) <= 89):
        raise InputError(f"home must lie within latitude ±89 and longitude ±180, not at {home[1]},{home[0]}")
    if not -500 <= alt_m <= 9000:
        raise InputError(f"home's altitude must be from -500 to 9000 m, not {alt_m}")
    if not math.isfinite(heading_deg):
        raise InputError(f"the heading must be a number of degrees, not {heading_deg}")
    if not 0.1 <= speedup <= 1000:
        raise InputError(f"the speedup must be from 0.1 to 1000, not {speedup}")
    if not 0 <= port <= 65535:
        raise InputError(f"the port must be from 0 to 65535, not {port}")
