"""Parts of one road, in shares of its length, and the cells that they hold."""

from collections.abc import Iterable, Sequence

import numpy as np

from bridge.journal.events import Stretch
from bridge.route.cells import Mask, runs

Span = tuple[float, float]
SHARE_TOLERANCE = 2e-6
"""Shares are stored to six decimals."""


def merged(spans: Iterable[Span]) -> list[Span]:
    joined: list[Span] = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1] + SHARE_TOLERANCE:
            joined[-1] = (joined[-1][0], max(joined[-1][1], end))
        else:
            joined.append((start, end))
    return joined


def without(spans: Iterable[Span], taken: Iterable[Span]) -> list[Span]:
    left = list(spans)
    for low, high in merged(taken):
        sides = (side for start, end in left for side in ((start, min(end, low)), (max(start, high), end)))
        left = [(start, end) for start, end in sides if end - start > SHARE_TOLERANCE]
    return left


def repeated(spans: Sequence[Span]) -> list[Span]:
    """What lies in two or more of them."""
    overlaps = ((max(a[0], b[0]), min(a[1], b[1])) for index, a in enumerate(spans) for b in spans[:index])
    return merged((start, end) for start, end in overlaps if end - start > SHARE_TOLERANCE)


def cells_within(spans: Iterable[Span], count: int) -> Mask:
    mask = np.zeros(count, dtype=bool)
    for start, end in spans:
        mask[int(np.ceil((start - SHARE_TOLERANCE) * count).clip(0)) : int((end + SHARE_TOLERANCE) * count)] = True
    return mask


def cells_touching(spans: Iterable[Span], count: int) -> Mask:
    mask = np.zeros(count, dtype=bool)
    for start, end in spans:
        first = min(int((start + SHARE_TOLERANCE / 3) * count), count - 1)
        mask[first : max(int(np.ceil((end - SHARE_TOLERANCE / 3) * count)), first + 1)] = True
    return mask


def stretches_of(road: str, cells: Mask) -> list[Stretch]:
    return [Stretch(road, round(first / len(cells), 6), round(end / len(cells), 6)) for first, end in runs(cells)]
