"""The link to the aircraft: its transport, its telemetry log, and other stations that share it."""

import contextlib
import queue
import struct
import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Protocol

from bridge.link.codec import Codec
from bridge.link.endpoint import Endpoint
from bridge.link.messages import STATION, Address, Message


class VehicleLink(Protocol):
    us: Address

    @property
    def trouble(self) -> str:
        """Why nothing may be arriving, as far as this end can tell."""

    def receive(self, timeout_s: float) -> list[Message]:
        """All that has arrived, waiting for the first if need be."""

    def send(self, message: Message) -> None: ...

    def close(self) -> None: ...


class TelemetryLog:
    """A `.tlog`: each packet behind its time in microseconds. A full disk costs the log, and never the flight."""

    def __init__(self, path: Path) -> None:
        self._file = path.open("ab", buffering=0)
        self._pending = bytearray()

    def add(self, packet: bytes) -> None:
        self._pending += struct.pack(">Q", time.time_ns() // 1000 & ~3) + packet

    def flush(self) -> None:
        if self._pending:
            with contextlib.suppress(OSError):
                self._file.write(self._pending)
            self._pending.clear()

    def close(self) -> None:
        self.flush()
        self._file.close()


class MavlinkLink:
    def __init__(
        self,
        url: str,
        us: Address = STATION,
        key: bytes | None = None,
        forward_to: Sequence[str] = (),
        log: Path | None = None,
    ) -> None:
        self.us = us
        self._arrivals: queue.SimpleQueue[tuple[int, bytes]] = queue.SimpleQueue()
        self._codecs = [Codec(us, key), *(Codec(us) for _ in forward_to)]
        self._endpoints: list[Endpoint] = []
        with contextlib.ExitStack() as opened:
            for index, each in enumerate((url, *forward_to)):
                endpoint = Endpoint(each, partial(self._arrived, index))
                self._endpoints.append(opened.enter_context(contextlib.closing(endpoint)))
            self._log = opened.enter_context(contextlib.closing(TelemetryLog(log))) if log else None
            self._opened = opened.pop_all()

    @property
    def trouble(self) -> str:
        if self._endpoints[0].trouble:
            return f"{self._endpoints[0].url}: {self._endpoints[0].trouble}"
        return "packets arrive that are not signed with our key" if self._codecs[0].badly_signed else ""

    def receive(self, timeout_s: float) -> list[Message]:
        arrivals = []
        with contextlib.suppress(queue.Empty):
            arrivals.append(self._arrivals.get(timeout=timeout_s))
            arrivals.extend(self._arrivals.get_nowait() for _ in range(self._arrivals.qsize()))
        messages = []
        for source, data in arrivals:
            for message in self._codecs[source].decode(data):
                messages.append(message)
                # Whole packets only, so that two stations' bytes never interleave on the radio.
                self._pass_on(bytes(message.get_msgbuf()), self._endpoints[:1] if source else self._endpoints[1:])
        if self._log:
            self._log.flush()
        return messages

    def send(self, message: Message) -> None:
        self._pass_on(self._codecs[0].encode(message), self._endpoints[:1])

    def close(self) -> None:
        self._opened.close()

    def _arrived(self, source: int, data: bytes) -> None:
        self._arrivals.put((source, data))

    def _pass_on(self, packet: bytes, endpoints: Sequence[Endpoint]) -> None:
        for endpoint in endpoints:
            endpoint.write(packet)
        if self._log:
            self._log.add(packet)
