"""Relays RTSP or UDP video. A child process decodes it, so that neither its load nor a crash can touch the link."""

import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

from bridge.console import decoder
from bridge.console.frames import VideoFrame
from planner.errors import import_extra

FRESH_S = 1.0
"""An older frame is not handed out: a page that has just opened would take it for live."""


class VideoRelay:
    def __init__(self, address: str) -> None:
        self._address = address
        self._changed = threading.Condition()
        self._frame = VideoFrame(0, b"")
        self._arrived_s = -FRESH_S
        self._trouble = ""
        self._child: subprocess.Popen[bytes] | None = None
        self._closed = False

    def frame(self, after: int, timeout_s: float) -> VideoFrame | None:
        def is_new() -> bool:
            return self._frame.number > after and time.monotonic() - self._arrived_s < FRESH_S

        with self._changed:
            return self._frame if self._changed.wait_for(is_new, timeout_s) else None

    def trouble(self) -> str:
        return self._trouble

    def run(self) -> None:
        """Keep a decoder going until `close`."""
        command = [sys.executable, "-P", "-m", decoder.__name__]
        while True:
            with self._changed:
                if self._closed:
                    return
                child = self._child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
            with suppress(OSError), child:  # the pipes break if the child dies
                assert child.stdin and child.stdout
                child.stdin.write(f"{self._address}\n".encode())
                child.stdin.flush()
                self._read(child.stdout)
            self._trouble = "the decoder stopped, and is being started again"
            with self._changed:
                self._changed.wait_for(lambda: self._closed, 1.0)

    def close(self) -> None:
        with self._changed:
            self._closed = True
            if self._child:
                self._child.kill()
            self._changed.notify_all()

    def _read(self, records: IO[bytes]) -> None:
        while len(head := records.read(decoder.RECORD.size)) == decoder.RECORD.size:
            is_picture, length = decoder.RECORD.unpack(head)
            content = records.read(length)
            if len(content) < length:
                return
            with self._changed:
                self._trouble = "" if is_picture else content.decode(errors="replace")
                if is_picture:
                    self._frame, self._arrived_s = VideoFrame(self._frame.number + 1, content), time.monotonic()
                    self._changed.notify_all()


@contextmanager
def relay_video(address: str) -> Iterator[VideoRelay]:
    import_extra("av", "video", "RTSP or UDP video")
    relay = VideoRelay(address)
    thread = threading.Thread(target=relay.run, name="video relay", daemon=True)
    thread.start()
    try:
        yield relay
    finally:
        relay.close()
        thread.join(5)
