"""Angles and numbers as people type them."""

import re
import unicodedata
from typing import Literal, NamedTuple

from planner.geometry import LonLat

Axis = Literal["lat", "lon"]

# O is oeste or ouest, and L is leste.
_SIDES: dict[str, tuple[Axis, int]] = {
    **dict.fromkeys(("N", "NORTH", "NORTE", "NORD"), ("lat", 1)),
    **dict.fromkeys(("S", "SOUTH", "SUR", "SUD", "SUL"), ("lat", -1)),
    **dict.fromkeys(("E", "L", "EAST", "ESTE", "EST", "LESTE"), ("lon", 1)),
    **dict.fromkeys(("W", "O", "WEST", "OESTE", "OUEST"), ("lon", -1)),
}
_NUMBER = r"\d+(?:[.,]\d*)?"
_ANGLE = re.compile(
    rf"(?P<before>[A-Z]+)? ?(?P<sign>[+-])? ?(?P<degrees>{_NUMBER}|[.,]\d+)"
    rf"(?:(?: ?[°:D] ?| )(?P<minutes>{_NUMBER})(?:(?: ?[':M] ?| )(?P<seconds>{_NUMBER}) ?\"?| ?')?| ?°)?"
    r" ?(?P<after>[A-Z]+)?"
)
_PLAIN_SIGNS = str.maketrans(
    dict.fromkeys("−–—‐‑", "-") | dict.fromkeys("º˚", "°") | dict.fromkeys("′’‘´`", "'") | dict.fromkeys("″”“", '"')
)
_MAX_LENGTH = 100


class Angle(NamedTuple):
    degrees: float
    axis: Axis | None
    """Known only from a letter such as N."""


def parse_angle(text: str) -> Angle | None:
    """From "-87.26", "-87,26", "87°15.6'W" or "W 87 15 35"."""
    text = _plain(text).lstrip("'")  # a spreadsheet's mark for "keep as text"
    if re.fullmatch(r"[+-]?\d[.,]?\d*E[+-]?\d{1,2}", text):
        return Angle(float(text.replace(",", ".")), None)
    match = _ANGLE.fullmatch(text) if len(text) < _MAX_LENGTH else None
    if not match or (match["before"] and match["after"]):
        return None
    parts = [float(part.replace(",", ".")) for part in match.group("degrees", "minutes", "seconds") if part]
    if any(part > 60 for part in parts[1:]) or not all(part.is_integer() for part in parts[:-1]):
        return None
    degrees = sum(part / 60**index for index, part in enumerate(parts))
    side = match["before"] or match["after"]
    if side is None:
        return Angle(-degrees if match["sign"] == "-" else degrees, None)
    if side not in _SIDES or (match["sign"] == "-" and _SIDES[side][1] > 0):
        return None
    return Angle(degrees * _SIDES[side][1], _SIDES[side][0])


def parse_pair(text: str) -> LonLat | None:
    """From latitude and then longitude, unless letters say otherwise. None unless it can be read in just one way."""
    text = _plain(text).strip("()[] ")
    if len(text) > _MAX_LENGTH:
        return None
    for separator in (r";|/", r", ", r",", r" "):
        readings = set()
        for gap in re.finditer(separator, text):
            first, second = parse_angle(text[: gap.start()]), parse_angle(text[gap.end() :])
            if first and second and (first.axis is None or first.axis != second.axis):
                reverse = first.axis == "lon" or second.axis == "lat"
                readings.add((first.degrees, second.degrees) if reverse else (second.degrees, first.degrees))
        if readings:
            return readings.pop() if len(readings) == 1 else None
    return None


def parse_count(text: str) -> float | None:
    """A number of people. Three digits after a mark are thousands, since there is no such thing as 1.250 people."""
    text = _plain(text)
    if grouped := re.fullmatch(r"([1-9]\d{0,2}(?:([ .,'])\d{3})(?:\2\d{3})*)(?:[.,]0{1,2})?", text):
        return float(re.sub(r"\D", "", grouped[1]))
    return parse_decimal(text)


def parse_decimal(text: str) -> float | None:
    """A number that is not negative, with a decimal point or comma."""
    text = _plain(text).removeprefix("+")
    return float(text.replace(",", ".")) if re.fullmatch(r"\d{1,12}(?:[.,]\d*)?(?:E[+-]?\d{1,2})?", text) else None


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text.translate(_PLAIN_SIGNS))
    return " ".join(text.replace("''", '"').upper().split())
