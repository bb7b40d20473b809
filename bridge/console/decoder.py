"""Turns an RTSP or UDP H.264 stream into JPEGs. It is a program of its own, started by `relay`.

It reads the address from standard input, where no process list shows a password, and ends when that is closed.
It writes records to standard output: `RECORD`, then a JPEG or a sentence on what is wrong.
"""

import io
import os
import socket
import struct
import sys
import threading
import time
from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

if TYPE_CHECKING:
    from av import VideoFrame
    from av.container import InputContainer

RECORD = struct.Struct(">?I")
"""Whether a picture follows, and the length of what follows."""
MAX_WIDTH = 1280
MIN_INTERVAL_S = 0.015
SILENCE_S = 3.0
OPENING_S = 12.0
"""Long enough for the next key frame."""
_LIVE = {"fflags": "nobuffer", "flags": "low_delay", "analyzeduration": "200000", "fpsprobesize": "0"}


def main() -> None:
    import av

    address = sys.stdin.readline().strip()
    threading.Thread(target=_end_with_parent, daemon=True).start()
    while True:
        try:
            with _open(address) as stream:
                for jpeg in _jpegs(_pictures(stream)):
                    _write(True, jpeg)
            problem = "the stream ended"
        except (TimeoutError, av.ExitError):
            problem = "nothing is arriving"
        except (av.FFmpegError, OSError) as error:
            problem = error.strerror or type(error).__name__  # the full message would hold the password
        _write(False, problem.encode())
        time.sleep(0.5)


def _end_with_parent() -> None:
    sys.stdin.read()
    os._exit(0)


def _write(is_picture: bool, content: bytes) -> None:
    sys.stdout.buffer.write(RECORD.pack(is_picture, len(content)) + content)
    sys.stdout.buffer.flush()


def _open(address: str) -> "InputContainer":
    import av

    timeout = (OPENING_S, SILENCE_S)
    parts = urlsplit(address)
    if parts.scheme == "rtsp":
        return av.open(address, options={**_LIVE, "rtsp_flags": "prefer_tcp"}, timeout=timeout)
    host, port = parts.hostname or "", parts.port or 0
    first = _first_datagram(host, port)
    if first[0] >> 6 == 2:  # RTP, which is what QGroundControl calls "UDP h.264"
        payload = first[1] & 0x7F
        description = (
            f"v=0\nc=IN IP{6 if ':' in host else 4} {host}\n"
            f"m=video {port} RTP/AVP {payload}\na=rtpmap:{payload} H264/90000\n"
        )
        options = {**_LIVE, "protocol_whitelist": "udp,rtp", "localaddr": host, "buffer_size": "4000000"}
        return av.open(io.BytesIO(description.encode()), "r", format="sdp", options=options, timeout=timeout)
    options = {**_LIVE, "localaddr": host, "overrun_nonfatal": "1", "buffer_size": "4000000"}
    return av.open(address, format="mpegts" if first[0] == 0x47 else "h264", options=options, timeout=timeout)


def _first_datagram(host: str, port: int) -> bytes:
    with socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, socket.SOCK_DGRAM) as listener:
        listener.bind((host, port))
        listener.settimeout(SILENCE_S)
        while True:
            datagram = listener.recv(65536)
            is_rtcp = len(datagram) > 1 and datagram[0] >> 6 == 2 and 200 <= datagram[1] <= 204
            if len(datagram) > 12 and not is_rtcp:
                return datagram


def _pictures(stream: "InputContainer") -> Iterator["VideoFrame"]:
    import av

    if not stream.streams.video:
        raise OSError(0, "the stream holds no video")
    for packet in stream.demux(stream.streams.video[0]):
        try:
            yield from packet.decode()
        except av.InvalidDataError:
            continue  # a radio loses packets; the next key frame mends the picture


def _jpegs(pictures: Iterator["VideoFrame"]) -> Iterator[bytes]:
    import av

    encoder, last_s = None, 0.0
    for picture in pictures:
        # Frames that come in a rush are a backlog. Skipping them keeps the delay from growing.
        if time.monotonic() - last_s < MIN_INTERVAL_S:
            continue
        if encoder is None:
            scale = min(1.0, MAX_WIDTH / picture.width)
            encoder = av.CodecContext.create("mjpeg", "w")
            encoder.width, encoder.height = (round(side * scale / 2) * 2 for side in (picture.width, picture.height))
            encoder.pix_fmt, encoder.time_base = "yuvj420p", Fraction(1, 25)
            encoder.qmin = encoder.qmax = 4
            encoder.thread_count = 1
        scaled = picture.reformat(encoder.width, encoder.height, "yuvj420p")
        scaled.pts, scaled.time_base = None, Fraction(1, 25)
        yield from map(bytes, encoder.encode(scaled))
        last_s = time.monotonic()


if __name__ == "__main__":
    try:
        main()
    except (KeyboardInterrupt, BrokenPipeError):
        os._exit(0)
