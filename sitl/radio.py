"""A telemetry radio: slow, late and lossy, and the same every time for one seed. It does no I/O.

    radio = Radio(RadioSettings(baud=57600, delay_s=0.1, loss=0.1))
    radio.up.send(data, now_s)           # from the ground station
    aircraft.receive(radio.up.deliver(now_s))

All times are on the vehicle's clock, and never step back.
"""

import math
import random
from collections import deque
from dataclasses import dataclass

from planner.errors import InputError
from sitl.frames import Splitter

BITS_PER_BYTE = 10  # with the start and stop bits


@dataclass(frozen=True)
class RadioSettings:
    """Each figure holds for each direction. Shares run from 0 to 1 and count MAVLink packets."""

    baud: int = 57600
    delay_s: float = 0.0
    """One way, on top of the time that the bytes take at `baud`."""
    loss: float = 0.0
    bursts: float = 1.0
    """How many times longer runs of lost packets are than by chance. The share lost stays `loss`."""
    duplicates: float = 0.0
    corruption: float = 0.0
    """The share that arrives with one bit flipped."""
    outages: tuple[tuple[float, float], ...] = ()
    """(start_s, duration_s) of spells in which nothing gets through."""
    seed: int = 0
    buffer_bytes: int = 2048
    """What may wait to go on the air. A packet that does not fit is dropped."""

    def __post_init__(self) -> None:
        for name in ("loss", "duplicates", "corruption"):
            if not 0 <= getattr(self, name) <= 1:
                raise InputError(f"the radio's {name} is a share from 0 to 1, not {getattr(self, name)}")
        for name, least in (("baud", 300), ("delay_s", 0), ("bursts", 1), ("buffer_bytes", 280)):
            if not least <= getattr(self, name) < math.inf:
                raise InputError(f"the radio's {name} must be at least {least}, not {getattr(self, name)}")
        if not all(start_s >= 0 and duration_s > 0 for start_s, duration_s in self.outages):
            raise InputError("a radio outage must start at 0 s or later, and last for more than 0 s")


class RadioPath:
    """One direction of a radio. Packets never overtake each other."""

    def __init__(self, settings: RadioSettings, name: str) -> None:
        self.settings = settings
        self.sent = self.lost = self.overflowed = 0
        self._random = random.Random(f"{settings.seed} {name}")
        self._splitter = Splitter()
        self._busy_until_s = 0.0
        self._losing = self._random.random() < settings.loss
        self._on_the_way: deque[tuple[float, bytes]] = deque()

    def send(self, data: bytes, now_s: float) -> None:
        for packet in self._splitter.split(data):
            self._send_packet(packet, now_s)

    def deliver(self, now_s: float) -> bytes:
        """What has reached the far end since the last call."""
        arrived = []
        while self._on_the_way and self._on_the_way[0][0] <= now_s:
            arrived.append(self._on_the_way.popleft()[1])
        return b"".join(arrived)

    @property
    def next_arrival_s(self) -> float:
        return self._on_the_way[0][0] if self._on_the_way else math.inf

    def _send_packet(self, packet: bytes, now_s: float) -> None:
        settings, chance = self.settings, self._random.random
        self.sent += 1
        bytes_per_s = settings.baud / BITS_PER_BYTE
        start_s = max(now_s, self._busy_until_s)
        if (start_s - now_s) * bytes_per_s + len(packet) > settings.buffer_bytes:
            self.overflowed += 1
            return
        self._busy_until_s = end_s = start_s + len(packet) / bytes_per_s  # lost packets take air time too
        # Gilbert's two-state model: a packet shares the fate of the one before, or draws its own.
        if chance() * settings.bursts < 1:
            self._losing = chance() < settings.loss
        if self._losing or any(begin_s < end_s and start_s < begin_s + span_s for begin_s, span_s in settings.outages):
            self.lost += 1
            return
        self._on_the_way.append((end_s + settings.delay_s, self._maybe_corrupt(packet)))
        if chance() < settings.duplicates:
            self._busy_until_s += len(packet) / bytes_per_s
            self._on_the_way.append((self._busy_until_s + settings.delay_s, self._maybe_corrupt(packet)))

    def _maybe_corrupt(self, packet: bytes) -> bytes:
        if self._random.random() >= self.settings.corruption:
            return packet
        damaged = bytearray(packet)
        damaged[self._random.randrange(len(packet))] ^= 1 << self._random.randrange(8)
        return bytes(damaged)


class Radio:
    def __init__(self, settings: RadioSettings) -> None:
        self.up = RadioPath(settings, "up")
        self.down = RadioPath(settings, "down")

    @property
    def next_arrival_s(self) -> float:
        return min(self.up.next_arrival_s, self.down.next_arrival_s)
