"""One serial port or socket that carries bytes and opens itself again when it breaks."""

import contextlib
import re
import select
import socket
import threading
from collections.abc import Callable
from typing import Any

from pymavlink import mavutil

from planner.errors import InputError

_SOCKET = re.compile(r"(tcp|tcpin|udp|udpin|udpout|udpbcast):([^:\s]+):(\d{1,5})")
_SERIAL = re.compile(r"((?:/|\.|\\\\\.\\|COM\d).*?)(?:[,:](\d+))?", re.IGNORECASE)
_USUAL_BAUD = 57600
_WAIT_S = 0.1


def _opener(url: str) -> Callable[[], Any]:
    """`mavutil.mavlink_connection` would also open a log or run a program of that name, so the kind is chosen here."""
    if (found := _SOCKET.fullmatch(url)) and 0 < int(found[3]) < 65536:
        kind, where = found[1], f"{found[2]}:{found[3]}"
        if kind == "tcp":
            return lambda: mavutil.mavtcp(where, retries=0)
        if kind == "tcpin":
            return lambda: mavutil.mavtcpin(where)
        return lambda: mavutil.mavudp(where, input=kind in ("udp", "udpin"), broadcast=kind == "udpbcast")
    if device := _SERIAL.fullmatch(url):
        return lambda: mavutil.mavserial(device[1], baud=int(device[2] or _USUAL_BAUD))
    raise InputError(
        f"'{url}' is no link. Write tcp:HOST:PORT, udpin:HOST:PORT, udpout:HOST:PORT, "
        "or a serial port with its baud rate, such as /dev/ttyUSB0,57600 or COM3,57600"
    )


class Endpoint:
    """Reads in a thread of its own, since serial ports cannot be waited on together with sockets everywhere."""

    def __init__(self, url: str, deliver: Callable[[bytes], None]) -> None:
        self.url, self._open, self._deliver = url, _opener(url), deliver
        self.trouble = "not opened yet"
        self._connection: Any = None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name=f"link {url}", daemon=True)
        self._thread.start()

    def write(self, data: bytes) -> None:
        """What cannot go now is dropped: a command that arrives late is worse than one that is lost."""
        if connection := self._connection:
            with contextlib.suppress(OSError, AttributeError, TypeError):
                connection.write(data)

    def close(self) -> None:
        self._closing.set()
        self._thread.join(timeout=2)

    def _run(self) -> None:
        while not self._closing.is_set():
            try:
                with contextlib.closing(self._open()) as connection:
                    self._pump(connection)
            except (OSError, ValueError, TypeError) as error:
                self.trouble = getattr(error, "strerror", None) or str(error)
            self._connection = None
            self._closing.wait(0.3)

    def _pump(self, connection: Any) -> None:
        is_serial = isinstance(connection, mavutil.mavserial)
        if is_serial:
            connection.port.timeout, connection.port.write_timeout = _WAIT_S, _WAIT_S
        self._connection, self.trouble = connection, ""
        while not self._closing.is_set():
            data = connection.port.read(connection.port.in_waiting or 1) if is_serial else self._receive(connection)
            if data:
                self._deliver(data)

    @staticmethod
    def _receive(connection: Any) -> bytes:
        if not select.select([connection.fd], [], [], _WAIT_S)[0]:
            return b""
        if connection.port is None or connection.port.type != socket.SOCK_STREAM:
            return connection.recv() or b""
        # pymavlink's own reader cannot tell a closed stream from a quiet one.
        with contextlib.suppress(BlockingIOError):
            if data := connection.port.recv(65536):
                return data
            raise ConnectionError("closed by the other end")
        return b""
