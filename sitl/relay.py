"""The simulator's own process: joins an aircraft to the ground station through the radio, and to observers.

`sitl.simulator` starts it. Orders come on standard input and each is answered on standard output, a line of JSON each.
When standard input ends, as it does however the parent dies, the process clears up and exits.
"""

import contextlib
import json
import math
import os
import selectors
import signal
import socket
import sys
import threading
import time
from typing import Any

from planner.errors import InputError
from sitl.pacing import Pacing
from sitl.ports import Port
from sitl.radio import Radio, RadioSettings
from sitl.vehicle import OBSERVER, STATION, Setup, SimulatorError, Vehicle

OBSERVER_SEATS = 8


class Relay:
    def __init__(self, order: dict[str, Any]) -> None:
        self._selector = selectors.SelectSelector()  # the others round a wait up to whole milliseconds
        self._radio = Radio(RadioSettings(**order["radio"])) if order["radio"] else None
        self._pacing = Pacing() if order["waits"] else None
        self._cut = self._paused = False
        self._running = True
        self._uplink, self._downlink = bytearray(), bytearray()
        try:
            self._station = Port(self._selector, self._uplink.extend, order["port"])
        except OSError as error:
            raise InputError(f"cannot listen on port {order['port']}: {os.strerror(error.errno or 0)}") from error
        self._observers = Port(self._selector, lambda data: self._vehicle.write(OBSERVER, data), seats=OBSERVER_SEATS)
        self._orders = _standard_input_as_socket()
        self._selector.register(self._orders, selectors.EVENT_READ, self._obey)
        self._vehicle = self._start_vehicle(order["binary"], Setup(**order["setup"]))

    def serve(self) -> None:
        with contextlib.closing(self._vehicle):
            while self._running and self._vehicle.description is None:
                self._turn()
            _answer(description=self._vehicle.description, port=self._station.number, observer=self._observers.number)
            while self._running:
                self._turn()

    def _start_vehicle(self, binary: str | None, setup: Setup) -> Vehicle:
        if binary:
            from sitl.arduplane import ArduPlane

            return ArduPlane(binary, setup, self._selector, self._from_vehicle, keep_time=self._radio is not None)
        from sitl.builtin.shell import PacedAircraft

        return PacedAircraft(setup, self._from_vehicle)

    def _turn(self) -> None:
        due_s = self._radio.next_arrival_s if self._radio else math.inf
        for key, events in self._selector.select(self._vehicle.wall_wait_s(due_s)):
            key.data(events)
        now_s = self._vehicle.run()
        has_spoken = bool(self._uplink)
        self._vehicle.write(STATION, self._carry(self._uplink, now_s, up=True))
        self._station.send(down := self._carry(self._downlink, now_s, up=False))
        if self._pacing and self._pacing.should_pause(has_spoken, down, time.monotonic()) != self._paused:
            self._paused = not self._paused
            self._vehicle.pause(self._paused)

    def _carry(self, waiting: bytearray, now_s: float, up: bool) -> bytes:
        """Put what waits on the air, and return what comes out at the far end."""
        data = b"" if self._cut else bytes(waiting)
        waiting.clear()
        if self._radio:
            channel = self._radio.up if up else self._radio.down
            channel.send(data, now_s)
            data = channel.deliver(now_s)
        return b"" if self._cut else data

    def _from_vehicle(self, port: int, data: bytes) -> None:
        if port == STATION:
            self._downlink += data
        else:
            self._observers.send(data)

    def _obey(self, _events: int) -> None:
        line = self._orders.recv(4096)  # one at a time, as the parent waits for each answer
        if line:
            self._cut = json.loads(line)["cut"]
            _answer(cut=self._cut)
        else:
            self._running = False


def _standard_input_as_socket() -> socket.socket:
    """Windows cannot select on a pipe."""
    ours, theirs = socket.socketpair()

    def copy() -> None:
        with theirs, contextlib.suppress(OSError):
            while data := os.read(sys.stdin.fileno(), 4096):
                theirs.sendall(data)

    threading.Thread(target=copy, daemon=True).start()
    return ours


def _answer(**fields: object) -> None:
    with contextlib.suppress(OSError):  # the parent has died
        os.write(sys.stdout.fileno(), json.dumps(fields).encode() + b"\n")


def main() -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    if not (line := sys.stdin.readline()):
        return
    try:
        Relay(json.loads(line)).serve()
    except (InputError, SimulatorError) as error:
        _answer(error=str(error))


if __name__ == "__main__":
    main()
