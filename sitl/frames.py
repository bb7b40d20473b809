"""Cuts a stream of bytes into MAVLink packets, without looking inside them."""

import re

_START = re.compile(b"[\xfd\xfe]")


def packet_length(data: bytes, start: int) -> int:
    """The length that the MAVLink 1 or 2 header at `start` announces. It reads three bytes."""
    if data[start] == 0xFE:
        return data[start + 1] + 8
    signature = 13 if data[start + 2] & 1 else 0
    return data[start + 1] + 12 + signature


class Splitter:
    """Every byte comes out once and in order. A run of bytes between packets counts as one packet."""

    def __init__(self) -> None:
        self._rest = b""

    def split(self, data: bytes) -> list[bytes]:
        data, at, packets = self._rest + data, 0, []
        while at < len(data):
            if data[at] < 0xFD or data[at] == 0xFF:
                found = _START.search(data, at)
                end = found.start() if found else len(data)
            elif len(data) - at < 3 or (end := at + packet_length(data, at)) > len(data):
                break
            packets.append(data[at:end])
            at = end
        self._rest = data[at:]
        return packets
