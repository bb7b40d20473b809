"""The mission transfer, with no I/O: messages and the vehicle's time go in, messages come out.

Acknowledgements get lost and repeated, so none is believed. A write is done when it has been read back.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

from bridge.link.items import Item
from bridge.link.messages import MISSION, Address, Message, Send, item_from, item_message, mavlink, same_item

_PACKETS_IN_FLIGHT = 16
"""About 800 bytes, which a telemetry radio's buffer holds."""
_VEHICLE_GIVES_UP_S = 8.0
_MOST_UNANSWERED = 60
"""Questions are counted, and not seconds, so that a computer that stalls does not blame the vehicle."""
_MOST_REWRITES = 5
_HARMLESS = {mavlink.MAV_MISSION_INVALID_SEQUENCE, mavlink.MAV_MISSION_DENIED}
_CLOSED = {mavlink.MAV_MISSION_ACCEPTED, mavlink.MAV_MISSION_ERROR, mavlink.MAV_MISSION_OPERATION_CANCELLED}


class TransferFailed(Exception):
    """The vehicle refused, or does not answer. What it holds in the range being written is unknown."""


@dataclass
class Channel:
    """The way to one autopilot, and how good it is."""

    us: Address
    vehicle: Address
    send: Send
    round_trip_s: float = 0.4
    loss: float = 0.0
    item_sent_s: dict[int, float] = field(default_factory=dict)
    """When each item of the mission last went out."""

    @property
    def retry_s(self) -> float:
        return 1.5 * self.round_trip_s + 0.2

    @property
    def lifetime_s(self) -> float:
        """No packet is taken to be on its way for longer."""
        return 4 * self.retry_s

    @property
    def copies(self) -> int:
        """Sending twice costs milliseconds; asking again costs a round trip."""
        return 1 if self.loss < 0.03 else 2 if self.loss < 0.18 else 3

    def send_copies(self, message: Message) -> None:
        for _ in range(self.copies):
            self.send(message)

    def answered(self, after_s: float, tries: int) -> None:
        """An answer to a repeated question may belong to any of them, so it only nudges the estimate up."""
        sample_s = after_s if tries == 1 else min(after_s, 1.3 * self.round_trip_s + 0.1)
        self.round_trip_s = min(self.round_trip_s + 0.1 * (sample_s - self.round_trip_s), 5.0)

    def carries(self, message: Message, mission_type: int) -> bool:
        if not message.get_type().startswith("MISSION_") or not hasattr(message, "target_system"):
            return False
        ours = self.vehicle.sent(message) and self.us.is_target(message)
        return ours and getattr(message, "mission_type", MISSION) == mission_type


class Read:
    """Fetches the length of a list and some of its items, or all of them. Many questions are in flight at once."""

    _COUNT = -1

    def __init__(self, channel: Channel, seqs: Iterable[int] | None, mission_type: int = MISSION) -> None:
        self._channel, self._type, self._unanswered = channel, mission_type, 0
        self._everything = seqs is None
        self._missing = dict.fromkeys([self._COUNT, *(seqs or ())])
        self._asked: dict[int, tuple[float, int]] = {}
        self.count: int | None = None
        self.items: dict[int, Item] = {}

    @property
    def done(self) -> bool:
        return not self._missing

    def receive(self, message: Message, now_s: float) -> None:
        if not self._channel.carries(message, self._type):
            return
        if message.get_type() == "MISSION_COUNT" and self.count is None:
            self.count = message.count
            self._got(self._COUNT, now_s)
            wanted = range(message.count) if self._everything else list(self._missing)
            self._missing = dict.fromkeys(seq for seq in wanted if seq < message.count)
        elif message.get_type() == "MISSION_ITEM_INT" and message.seq in self._asked and message.seq in self._missing:
            self.items[message.seq] = item_from(message)
            self._got(message.seq, now_s)
        elif message.get_type() == "MISSION_ACK" and message.type == mavlink.MAV_MISSION_UNSUPPORTED and self._type:
            self.count, self._missing = 0, {}  # A firmware built without this kind of list.

    def tick(self, now_s: float) -> None:
        if self._unanswered > _MOST_UNANSWERED:
            raise TransferFailed("the vehicle does not hand over its mission")
        channel, to = self._channel, self._channel.vehicle
        first = next(iter(self._missing), None)
        for seq in list(self._missing)[: _PACKETS_IN_FLIGHT // channel.copies + 2]:
            asked_s, tries = self._asked.get(seq, (-1e9, 0))
            if now_s - asked_s >= channel.retry_s:
                self._asked[seq] = (now_s, tries + 1)
                self._unanswered += seq == first
                channel.send_copies(
                    mavlink.MAVLink_mission_request_list_message(to.system, to.component, self._type)
                    if seq == self._COUNT
                    else mavlink.MAVLink_mission_request_int_message(to.system, to.component, seq, self._type)
                )

    def _got(self, seq: int, now_s: float) -> None:
        del self._missing[seq]
        self._unanswered = 0
        if seq in self._asked:
            asked_s, tries = self._asked[seq]
            self._channel.answered(now_s - asked_s, tries)


class _Stage(Enum):
    OPENING = auto()
    """The start is sent until the vehicle asks for an item."""
    SENDING = auto()
    """Items stream ahead of the requests; the vehicle takes the one that it wants and drops the rest."""
    CHECKING = auto()
    """Reading back. What differs is opened again."""
    DONE = auto()


class Write:
    """Puts `items` at `first` and onwards of a mission that is `total` long.

    With `whole`, the mission is replaced, which truncates it at once: never do that in flight.
    """

    def __init__(
        self, channel: Channel, first: int, items: Sequence[Item], total: int, now_s: float, whole: bool = False
    ) -> None:
        if not items or first + len(items) > total or (whole and len(items) != total):
            raise ValueError("the items do not fit the mission")
        self._channel, self._total, self._may_replace = channel, total, whole
        self._items = dict(enumerate(items, start=first))
        self._rewrites = 0
        self._earlier_write_s = max(channel.item_sent_s.get(seq, -1e9) for seq in self._items)
        self._check = Read(channel, ())
        self._open(first, first + len(items) - 1, whole, now_s)

    @property
    def done(self) -> bool:
        return self._stage is _Stage.DONE

    def receive(self, message: Message, now_s: float) -> None:
        if self.done or not self._channel.carries(message, MISSION):
            return
        if message.get_type() in ("MISSION_REQUEST", "MISSION_REQUEST_INT"):
            self._requested(message.seq, now_s)
        elif message.get_type() == "MISSION_ACK":
            self._acknowledged(message.type)
        elif self._stage is _Stage.CHECKING:
            self._check.receive(message, now_s)

    def tick(self, now_s: float) -> None:
        if self._stage is _Stage.SENDING and now_s - self._progress_s > _VEHICLE_GIVES_UP_S + 2:
            self._begin_check()
        if self._stage is _Stage.CHECKING and self._check.done:
            self._compare(now_s)
        match self._stage:
            case _Stage.OPENING:
                self._send_start(now_s)
            case _Stage.SENDING:
                self._stream(now_s)
            # The protocol does not number its transfers, so a late item of an earlier write could still undo this one.
            case _Stage.CHECKING if now_s - self._earlier_write_s >= self._channel.lifetime_s:
                self._check.tick(now_s)

    def _open(self, first: int, last: int, replace: bool, now_s: float) -> None:
        self._stage, self._first, self._last, self._replace = _Stage.OPENING, first, last, replace
        self._wanted = self._next = first
        self._starts = 0
        self._progress_s, self._sent_s = now_s, -1e9

    def _send_start(self, now_s: float) -> None:
        if self._starts > _MOST_UNANSWERED:
            raise TransferFailed("the vehicle does not begin the transfer; another station may be writing a mission")
        if now_s - self._sent_s < self._channel.retry_s:
            return
        self._sent_s, self._starts, to = now_s, self._starts + 1, self._channel.vehicle
        if self._replace:
            self._channel.send(mavlink.MAVLink_mission_count_message(to.system, to.component, self._total))
        else:
            start = mavlink.MAVLink_mission_write_partial_list_message(to.system, to.component, self._first, self._last)
            self._channel.send_copies(start)

    def _requested(self, seq: int, now_s: float) -> None:
        if not self._first <= seq <= self._last:
            return
        if self._stage is not _Stage.SENDING:
            self._stage, self._next = _Stage.SENDING, seq
        elif seq <= self._wanted:
            # Either a late copy, or a repeated start has begun the list again. Time tells which.
            if now_s - self._progress_s > 2 * self._channel.retry_s:
                self._wanted = self._next = seq
            return
        self._wanted, self._next, self._progress_s, self._sent_s = seq, max(self._next, seq), now_s, now_s

    def _acknowledged(self, result: int) -> None:
        if result in _CLOSED:
            if self._stage is _Stage.SENDING and (self._next > self._last or result != mavlink.MAV_MISSION_ACCEPTED):
                self._begin_check()
        elif result == mavlink.MAV_MISSION_NO_SPACE:
            raise TransferFailed(f"the vehicle has no room for a mission of {self._total} items")
        elif result not in _HARMLESS:
            name = mavlink.enums["MAV_MISSION_RESULT"].get(result)
            raise TransferFailed(f"the vehicle refused an item from {self._wanted} on: {name.name if name else result}")

    def _stream(self, now_s: float) -> None:
        channel = self._channel
        if now_s - self._sent_s >= channel.retry_s:
            self._next, self._sent_s = self._wanted, now_s
        while self._next <= min(self._last, self._wanted + _PACKETS_IN_FLIGHT // channel.copies):
            channel.send_copies(item_message(channel.vehicle, self._next, self._items[self._next]))
            channel.item_sent_s[self._next] = now_s
            self._next += 1

    def _begin_check(self) -> None:
        # The vehicle keeps its own home in item 0.
        self._stage, self._check = _Stage.CHECKING, Read(self._channel, [seq for seq in self._items if seq])

    def _compare(self, now_s: float) -> None:
        wrong_length = self._check.count != self._total
        if wrong_length and not self._may_replace:
            raise TransferFailed(f"the mission on board has {self._check.count} items, and ours has {self._total}")
        wrong = [seq for seq, item in self._check.items.items() if not same_item(self._items[seq], item)]
        if not wrong and not wrong_length:
            self._stage = _Stage.DONE
            return
        self._rewrites += 1
        if self._rewrites > _MOST_REWRITES:
            raise TransferFailed(f"item {min(wrong, default=0)} keeps reading back other than it was sent")
        if wrong_length:
            self._open(0, self._total - 1, True, now_s)
        else:
            self._open(min(wrong), max(wrong), False, now_s)
