"""How the console is served, and where its video comes from."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal
from urllib.parse import urlsplit

from planner.errors import InputError

VideoKind = Literal["none", "simulated", "relay", "device", "whep"]

USUAL_VIDEO_DELAY_S = 0.5
_KIND_BY_SCHEME: dict[str, VideoKind] = {"rtsp": "relay", "udp": "relay", "http": "whep", "https": "whep"}


@dataclass(frozen=True)
class ConsoleSettings:
    host: str = "127.0.0.1"
    port: int = 0
    """0 takes any free port."""
    token: str | None = None
    """Made up if the host is not loopback and none is given."""
    video: str | None = None
    video_delay_s: float | None = None
    """None is no delay for a simulated camera, and the usual delay for any other."""
    tiles: Path | None = None
    record_mb: int = 2000
    """The most disk that the recorded video may take."""

    def __post_init__(self) -> None:
        if not 0 <= self.port <= 65535:
            raise InputError(f"--port must be between 0 and 65535, not {self.port}")
        if self.token is not None and not re.fullmatch(r"[A-Za-z0-9._~-]{12,200}", self.token):
            raise InputError("--token must be 12 to 200 characters: letters, digits and . _ ~ -")
        if self.video_delay_s is not None and not 0 <= self.video_delay_s <= 30:
            raise InputError(f"--video-delay must be between 0 and 30 seconds, not {self.video_delay_s}")
        if self.record_mb < 0:
            raise InputError(f"--record-mb must be 0 or more, not {self.record_mb}")
        if self.video is not None:
            video_kind(self.video)


def video_kind(video: str) -> VideoKind:
    if video == "device":
        return "device"
    try:
        address = urlsplit(video)
        port = address.port
    except ValueError as error:
        raise InputError(f"--video is not a valid address: {error}") from error
    if address.scheme not in _KIND_BY_SCHEME or not address.hostname:
        raise InputError("--video must be 'device', rtsp://HOST/PATH, udp://0.0.0.0:PORT or a WHEP address (http://…)")
    if address.scheme == "udp" and not port:
        raise InputError("--video udp:// needs the port to listen on, as in udp://0.0.0.0:5600")
    return _KIND_BY_SCHEME[address.scheme]
