"""A link over a `dronekit.Vehicle` that its owner keeps."""

import collections
import collections.abc
import contextlib
import queue
from pathlib import Path
from types import ModuleType
from typing import Any

from bridge.link.link import TelemetryLog
from bridge.link.messages import Address, Message
from planner.errors import import_extra


def import_dronekit() -> ModuleType:
    """DroneKit 2.9.2 still looks for `collections.MutableMapping`, which Python 3.10 removed."""
    vars(collections).setdefault("MutableMapping", collections.abc.MutableMapping)
    return import_extra("dronekit", "dronekit", "Flying through DroneKit")


class DroneKitLink:
    """Only DroneKit's connection is used. Its own upload clears the mission first and ignores every error."""

    trouble = ""

    def __init__(self, vehicle: Any, log: Path | None = None) -> None:
        self._vehicle = vehicle
        self.us = Address(vehicle.message_factory.srcSystem, vehicle.message_factory.srcComponent)
        self._arrivals: queue.SimpleQueue[Message] = queue.SimpleQueue()
        self._log = TelemetryLog(log) if log else None
        vehicle.add_message_listener("*", self._arrived)

    def receive(self, timeout_s: float) -> list[Message]:
        messages = []
        with contextlib.suppress(queue.Empty):
            messages.append(self._arrivals.get(timeout=timeout_s))
            messages.extend(self._arrivals.get_nowait() for _ in range(self._arrivals.qsize()))
        if self._log:
            for message in messages:
                self._log.add(bytes(message.get_msgbuf()))
            self._log.flush()
        return messages

    def send(self, message: Message) -> None:
        # DroneKit would readdress it to the last system that it heard, which need not be ours.
        codec = self._vehicle.message_factory
        packet = message.pack(codec)
        codec.seq = (codec.seq + 1) % 256
        codec.file.write(packet)
        if self._log:
            self._log.add(packet)

    def close(self) -> None:
        self._vehicle.remove_message_listener("*", self._arrived)
        if self._log:
            self._log.close()

    def _arrived(self, _vehicle: Any, name: str, message: Message) -> None:
        if name != "BAD_DATA" and not name.startswith("UNKNOWN"):
            self._arrivals.put(message)
