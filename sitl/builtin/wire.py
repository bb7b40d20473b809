"""A serial port of the autopilot. It holds only plain data, so that an aircraft can be copied."""

from types import SimpleNamespace
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from sitl.frames import Splitter

COMPONENT = mavlink.MAV_COMP_ID_AUTOPILOT1
STREAM_BACKLOG_BYTES = 1 << 16
"""With this much unread, periodic telemetry is no longer produced. Answers and texts stop at four times as much."""

_DECODER = mavlink.MAVLink(None)
_UNSIGNED = SimpleNamespace(sign_outgoing=False)

Message = Any
"""One of pymavlink's message classes."""


class SerialPort:
    def __init__(self, number: int, system: int) -> None:
        self.number = number
        self.intervals_s: dict[int, float] = {}
        self.due_s: dict[int, float] = {}
        """Both by message id."""
        self.next_due_s = 0.0
        self.parameters_to_list: list[int] = []
        self.after_answer: list[int] = []
        """The ids of messages that were asked for. They follow the acknowledgement."""
        self.peers: set[tuple[int, int]] = set()
        """The systems and components heard here."""
        self.unread = bytearray()
        self._splitter = Splitter()
        self._sender = SimpleNamespace(seq=0, srcSystem=system, srcComponent=COMPONENT, signing=_UNSIGNED)

    def decode(self, data: bytes) -> list[Message]:
        messages = []
        for packet in self._splitter.split(data):
            try:
                message = _DECODER.decode(bytearray(packet))
            except mavlink.MAVError:
                continue
            if not isinstance(message, mavlink.MAVLink_unknown):
                messages.append(message)
        return messages

    def send(self, message: Message) -> None:
        self.send_bytes(message.pack(self._sender))
        self._sender.seq = (self._sender.seq + 1) % 256

    def send_bytes(self, packet: bytes) -> None:
        if len(self.unread) < 4 * STREAM_BACKLOG_BYTES:
            self.unread += packet

    def set_interval(self, message_id: int, interval_s: float, now_s: float) -> None:
        """0 stops the message."""
        if interval_s > 0:
            self.intervals_s[message_id] = interval_s
            self.due_s[message_id] = min(self.due_s.get(message_id, now_s), now_s + interval_s)
            self.next_due_s = now_s
        else:
            self.intervals_s.pop(message_id, None)
            self.due_s.pop(message_id, None)

    def take_due(self, now_s: float) -> list[int]:
        now_s += 1e-6
        if now_s < self.next_due_s or len(self.unread) >= STREAM_BACKLOG_BYTES:
            return []
        due = [message_id for message_id, due_s in self.due_s.items() if due_s <= now_s]
        for message_id in due:
            self.due_s[message_id] = max(self.due_s[message_id] + self.intervals_s[message_id], now_s)
        self.next_due_s = min(self.due_s.values(), default=now_s + 1)
        return due
