"""The recorded video: a folder of JPEGs, each named by its look, with the oldest making room for the newest."""

import bisect
import contextlib
import re
import shutil
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from bridge.console.frames import FrameSource
from bridge.survey.views import Desk

FRAME_EVERY_S = 0.18
_SPARED_BYTES = 500_000_000
"""Of the disk, for the journal and the evidence."""
_NAME = re.compile(r"(\d{1,18})-(\d{1,6})\.jpg")
_IN_THE_AIR = ("launching", "surveying", "holding", "returning", "landing")


class Stamp(NamedTuple):
    look: int
    after_ms: int
    """How old that look was when the frame came."""

    @property
    def name(self) -> str:
        return f"{self.look}-{self.after_ms}.jpg"


class Recording:
    """Any thread may call it."""

    def __init__(self, folder: Path, limit_bytes: int) -> None:
        self._folder, self._limit_bytes, self._lock = folder, limit_bytes, threading.Lock()
        self.trouble = "" if limit_bytes else "--record-mb is 0"
        """Why the latest frame was not kept, if it was not."""
        found = ((_NAME.fullmatch(path.name), path) for path in folder.glob("*.jpg"))
        self._sizes = {Stamp(int(name[1]), int(name[2])): path.stat().st_size for name, path in found if name}
        self._stamps, self._bytes = sorted(self._sizes), sum(self._sizes.values())

    def add(self, stamp: Stamp, jpeg: bytes) -> None:
        """Video is never worth a verdict or a flight, so this raises nothing."""
        with self._lock:
            if stamp in self._sizes or not self._limit_bytes:
                return
            try:
                self._folder.mkdir(exist_ok=True)
                room = min(self._limit_bytes, self._bytes + shutil.disk_usage(self._folder).free - _SPARED_BYTES)
                while self._stamps and self._bytes + len(jpeg) > room:
                    self.path(self._stamps[0]).unlink(missing_ok=True)
                    self._bytes -= self._sizes.pop(self._stamps.pop(0))
                if len(jpeg) > room:
                    self.trouble = "the disk is nearly full"
                    return
                self.path(stamp).write_bytes(jpeg)
            except OSError as error:
                self.trouble = error.strerror or str(error)
                return
            bisect.insort(self._stamps, stamp)
            self._sizes[stamp], self._bytes, self.trouble = len(jpeg), self._bytes + len(jpeg), ""

    def between(self, first_look: int, last_look: int, most: int) -> list[Stamp]:
        with self._lock:
            first, end = (bisect.bisect_left(self._stamps, (look, 0)) for look in (first_look, last_look + 1))
            return self._stamps[first : min(end, first + most)]

    def path(self, stamp: Stamp) -> Path:
        return self._folder / stamp.name


@contextlib.contextmanager
def recording_from(source: FrameSource, desk: Desk, recording: Recording) -> Iterator[None]:
    """Records a source that the server has, whether or not a page is open."""
    stop = threading.Event()

    def record() -> None:
        number = 0
        while not stop.is_set():
            if (frame := source.frame(number, 0.3)) is None:
                continue
            number, began_s, now = frame.number, time.monotonic(), desk.snapshot()
            if now.phase in _IN_THE_AIR:
                age_ms = round(1000 * min(now.link_age_s or 0, 600))
                recording.add(Stamp(now.look, age_ms) if frame.look is None else Stamp(frame.look, 0), frame.jpeg)
            # A simulator may run fast, and has a new frame only with a new look.
            if frame.look is None:
                stop.wait(began_s + FRAME_EVERY_S - time.monotonic())

    thread = threading.Thread(target=record, name="video recorder", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join(5)
