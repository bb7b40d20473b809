"""Bytes to MAVLink 2 messages and back, signed if there is a key."""

import hashlib
import time

from bridge.link.messages import Address, Message, mavlink

_SIGNING_EPOCH_S = 1420070400
_OVERHEAD = {mavlink.PROTOCOL_MARKER_V1: 8, mavlink.PROTOCOL_MARKER_V2: 12}


def signing_key(passphrase: str) -> bytes:
    """As Mission Planner, QGroundControl and MAVProxy derive it."""
    return hashlib.sha256(passphrase.encode()).digest()


class Codec:
    def __init__(self, us: Address, key: bytes | None = None) -> None:
        self._mavlink = mavlink.MAVLink(None, us.system, us.component)
        self._buffer = bytearray()
        self.badly_signed = 0
        if key:
            signing = self._mavlink.signing
            signing.secret_key, signing.sign_outgoing = key, True
            signing.timestamp = int(max(time.time() - _SIGNING_EPOCH_S, 0) * 100_000)
            # Radios add their own status to the stream, and have no key.
            signing.allow_unsigned_callback = lambda _, number: number == mavlink.MAVLINK_MSG_ID_RADIO_STATUS

    def encode(self, message: Message) -> bytes:
        data = message.pack(self._mavlink)
        self._mavlink.seq = (self._mavlink.seq + 1) % 256
        return data

    def decode(self, data: bytes) -> list[Message]:
        """After a bad packet the search goes on from its second byte, so a false start costs no good packet."""
        buffer, messages, start = self._buffer, [], 0
        buffer += data
        while len(buffer) - start >= 3:
            if buffer[start] not in _OVERHEAD:
                start += 1
                continue
            signed = buffer[start] == mavlink.PROTOCOL_MARKER_V2 and buffer[start + 2] & mavlink.MAVLINK_IFLAG_SIGNED
            end = start + buffer[start + 1] + _OVERHEAD[buffer[start]] + (13 if signed else 0)
            if end > len(buffer):
                break
            message = self._checked(buffer[start:end])
            start = start + 1 if message is None else end
            if message is not None:
                messages.append(message)
        del buffer[:start]
        return messages

    def _checked(self, packet: bytearray) -> Message | None:
        try:
            message = self._mavlink.decode(packet)
        except mavlink.MAVError as error:
            self.badly_signed += "signature" in str(error)
            return None
        # With no definition there is no checksum to tell such a packet from noise.
        return None if isinstance(message, mavlink.MAVLink_unknown) else message
