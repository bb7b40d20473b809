"""Video that the server hands to the page, one JPEG at a time."""

from dataclasses import dataclass
from typing import Protocol


@dataclass(frozen=True)
class VideoFrame:
    number: int
    """From 1; it only grows."""
    jpeg: bytes
    look: int | None = None
    """The moment that it shows, if the source knows. A verdict then never runs ahead of the picture."""


class FrameSource(Protocol):
    """Any thread may call it."""

    def frame(self, after: int, timeout_s: float) -> VideoFrame | None:
        """The newest frame, once its number is above `after`. None if there is no such frame in time."""

    def trouble(self) -> str:
        """Why there are no frames, if that is known."""
