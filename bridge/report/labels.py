"""Placing labels on a map so that none covers another, or a marker."""

import math
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from planner.geometry import XY

FONT_SIZE = 14
MARKER_RADIUS = 9

Box = tuple[float, float, float, float]

_CELL = 60
_GAPS = (MARKER_RADIUS + 2, 24, 40, 58)
_DIRECTIONS = [(math.cos(angle), math.sin(angle)) for angle in map(math.radians, (0, 180, -90, 90, -45, 45, -135, 135))]


@dataclass(frozen=True)
class Label:
    text: str
    centre: XY
    leader: tuple[XY, XY] | None
    """A line from its marker, if it had to stand away from it."""


class Labeller:
    def __init__(self, width: float, height: float) -> None:
        self._width, self._height = width, height
        self._taken: dict[tuple[int, int], list[Box]] = defaultdict(list)

    def reserve(self, box: Box) -> None:
        for cell in _cells(box):
            self._taken[cell].append(box)

    def reserve_marker(self, point: XY) -> None:
        x, y = point
        self.reserve((x - MARKER_RADIUS + 2, y - MARKER_RADIUS + 2, x + MARKER_RADIUS - 2, y + MARKER_RADIUS - 2))

    def place(self, point: XY, text: str, far: bool) -> Label | None:
        half_width, half_height = _width_of(text) / 2, FONT_SIZE / 2 + 1
        for gap in _GAPS if far else _GAPS[:2]:
            for dx, dy in _DIRECTIONS:
                foot = (point[0] + dx * gap, point[1] + dy * gap)
                x, y = foot[0] + round(dx) * half_width, foot[1] + round(dy) * half_height
                box = (x - half_width, y - half_height, x + half_width, y + half_height)
                if self._is_free(box):
                    self.reserve(box)
                    return Label(text, (x, y), (point, foot) if gap > _GAPS[0] else None)
        return None

    def _is_free(self, box: Box) -> bool:
        left, top, right, bottom = box
        if left < 2 or top < 2 or right > self._width - 2 or bottom > self._height - 2:
            return False
        nearby = (other for cell in _cells(box) for other in self._taken[cell])
        return not any(left < r and right > x and top < b and bottom > y for x, y, r, b in nearby)


def _cells(box: Box) -> Iterator[tuple[int, int]]:
    left, top, right, bottom = (int(edge // _CELL) for edge in box)
    return ((column, row) for column in range(left, right + 1) for row in range(top, bottom + 1))


def _width_of(text: str) -> float:
    """A generous guess, since the reader's fonts are not known."""
    wide = sum(unicodedata.east_asian_width(sign) in "WF" or sign in "mwMW" for sign in text)
    return FONT_SIZE * (0.52 * len(text) + 0.42 * wide + 0.14 * sum(map(str.isupper, text)) + 0.2)
