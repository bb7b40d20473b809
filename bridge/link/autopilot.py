"""A conversation with one autopilot, with no I/O.

Its procedures are generators that yield while they wait. The owner advances them after each batch of messages, and
cancels one by closing it. All waits are on the vehicle's clock.
"""

from collections.abc import Callable, Generator, Iterable, Sequence
from typing import TypeVar

from bridge.link.items import Item
from bridge.link.messages import MISSION, Address, Message, Send, command, heartbeat, mavlink
from bridge.link.parameters import Parameters
from bridge.link.streams import Streams
from bridge.link.telemetry import MODES, Telemetry
from bridge.link.transfer import Channel, Read, TransferFailed, Write

T = TypeVar("T")
Procedure = Generator[None, None, T]

_DEAF_S, _DEAF_BEATS, _MOST_UNANSWERED_ROUNDS = 30.0, 10, 40
_DEAF = "the aircraft is heard but does not answer; check --signing-key and the radio's uplink"
SILENT_S = 3.0
_WRITING = ("MISSION_COUNT", "MISSION_WRITE_PARTIAL_LIST", "MISSION_CLEAR_ALL", "MISSION_ITEM", "MISSION_ITEM_INT")


class Autopilot:
    def __init__(self, us: Address, vehicle: Address, send: Send) -> None:
        self.channel = Channel(us, vehicle, send)
        self.telemetry = Telemetry()
        self.parameters = Parameters()
        self.wall_s = 0.0
        self.foreign_writes = 0
        """Counts signs that another station is writing a mission."""
        self._transfer: Read | Write | None = None
        self._our_write_s = self._beat_s = self._beat_wall_s = -1e9
        self._streams = Streams(self.channel, self.telemetry)

    @property
    def now_s(self) -> float:
        return self.telemetry.now_s

    @property
    def is_transferring(self) -> bool:
        return self._transfer is not None

    def receive(self, message: Message, wall_s: float) -> None:
        if self._is_foreign_write(message):
            self.foreign_writes += 1
        if not self.channel.vehicle.sent(message):
            return
        self.telemetry.receive(message, wall_s)
        if message.get_type() == "PARAM_VALUE":
            self.parameters.receive(message)
        elif self._transfer:
            self._transfer.receive(message, self.now_s)

    def tick(self, wall_s: float) -> None:
        self.wall_s, self.channel.loss = wall_s, self.telemetry.loss
        if wall_s - self._beat_wall_s >= 1 or self.now_s - self._beat_s >= 1:
            self._beat_s, self._beat_wall_s = self.now_s, wall_s
            self.channel.send(heartbeat())
        self._streams.tick(wall_s)

    def command(self, number: int, *params: float) -> None:
        self.channel.send(command(self.channel.vehicle, number, *params))

    def wait(self, seconds: float) -> Procedure[None]:
        end_s = self.now_s + seconds
        while self.now_s < end_s:
            yield

    def insist(self, ask: Callable[[], None], answered: Callable[[], bool], seconds: float) -> Procedure[bool]:
        """Ask again and again until the telemetry shows the effect."""
        end_s, asked_s = self.now_s + seconds, -1e9
        while not answered():
            if self.now_s > end_s:
                return False
            if self.now_s - asked_s >= self.channel.retry_s + 0.5:
                asked_s = self.now_s
                ask()
            yield
        return True

    def first_reports(self) -> Procedure[None]:
        """Wait for its mode and its position. Its clock may stand still, so heartbeats measure the patience."""
        beats, give_up_wall_s = self.telemetry.count("HEARTBEAT") + _DEAF_BEATS, self.wall_s + _DEAF_S
        while not self.telemetry.has_reported:
            if self.is_silent:
                give_up_wall_s = self.wall_s + _DEAF_S
            elif self.wall_s > give_up_wall_s and self.telemetry.count("HEARTBEAT") > beats:
                raise TransferFailed(_DEAF)
            yield

    @property
    def is_silent(self) -> bool:
        return self.wall_s - self.telemetry.heard_wall_s > SILENT_S

    def next_report(self) -> Procedure[None]:
        """Wait for word of the current item that is newer than everything heard so far."""
        count = self.telemetry.count("MISSION_CURRENT")
        while self.telemetry.count("MISSION_CURRENT") == count:
            yield

    def set_current(self, seq: int) -> None:
        self.command(mavlink.MAV_CMD_DO_SET_MISSION_CURRENT, seq)

    def set_mode(self, mode: str) -> None:
        number = next(number for number, name in MODES.items() if name == mode)
        self.command(mavlink.MAV_CMD_DO_SET_MODE, mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, number)

    def fetch_parameters(self, names: Iterable[str]) -> Procedure[None]:
        """A name that the firmware lacks gets no answer, so each is asked only as often as the link's loss needs.

        A round that brings no answer at all does not count, or a dead uplink would pass for missing parameters.
        """
        to, heard = self.channel.vehicle, self.parameters.heard
        heard.clear()
        tries, unanswered = dict.fromkeys(names, 0), 0
        while tries:
            asked, answers = list(tries)[: 8 // self.channel.copies + 1], self.telemetry.count("PARAM_VALUE")
            spelt = [(spelling, -1) for name in asked for spelling in self.parameters.spellings(name)]
            for name, index in [*spelt, ("", 0)]:  # Every firmware has a first parameter.
                ask = mavlink.MAVLink_param_request_read_message(to.system, to.component, name.encode(), index)
                self.channel.send_copies(ask)
            yield from self.wait(self.channel.retry_s)
            unanswered = unanswered + 1 if answers == self.telemetry.count("PARAM_VALUE") else 0
            if unanswered > _MOST_UNANSWERED_ROUNDS:
                raise TransferFailed(_DEAF)
            tries |= {name: tries[name] + 1 for name in asked if not unanswered}
            most = 3 + 3 * self.channel.copies
            tries = {n: t for n, t in tries.items() if t < most and heard.isdisjoint(self.parameters.spellings(n))}

    def set_parameter(self, name: str, value: float) -> Procedure[bool]:
        (spelt, factor), to = self.parameters.spelling(name), self.channel.vehicle
        message = mavlink.MAVLink_param_set_message(
            to.system, to.component, spelt.encode(), value / factor, mavlink.MAV_PARAM_TYPE_REAL32
        )

        def is_set() -> bool:
            return abs(self.parameters.value(name, float("inf")) - value) <= 1e-3 + 1e-5 * abs(value)

        return (yield from self.insist(lambda: self.channel.send_copies(message), is_set, 10))

    def read(self, seqs: Iterable[int] | None, mission_type: int = MISSION) -> Procedure[Read]:
        read = Read(self.channel, seqs, mission_type)
        yield from self._carry_out(read)
        return read

    def write(self, first: int, items: Sequence[Item], total: int, whole: bool = False) -> Procedure[None]:
        try:
            yield from self._carry_out(Write(self.channel, first, items, total, self.now_s, whole))
        finally:
            self._our_write_s = self.now_s

    def _carry_out(self, transfer: Read | Write) -> Procedure[None]:
        self._transfer = transfer
        try:
            transfer.tick(self.now_s)
            while not transfer.done:
                yield
                transfer.tick(self.now_s)
        finally:
            self._transfer = None

    def _is_foreign_write(self, message: Message) -> bool:
        name, channel = message.get_type(), self.channel
        if getattr(message, "mission_type", MISSION) != MISSION or channel.us.sent(message):
            return False
        if not channel.vehicle.sent(message):
            return name in _WRITING and message.target_system in (0, channel.vehicle.system)
        if name in ("MISSION_REQUEST", "MISSION_REQUEST_INT"):
            return not channel.us.is_target(message)
        # This text goes to every link, so it also tells of a station on another radio.
        received = name == "STATUSTEXT" and message.text.startswith("Flight plan received")
        return received and not isinstance(self._transfer, Write) and self.now_s - self._our_write_s > 3
