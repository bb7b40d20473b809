"""Values of JSON files, as GIS programs and people write them."""

import json
import math
from collections.abc import Iterable, Mapping
from typing import Any

from planner.errors import InputError


def as_text(value: Any) -> str | None:
    """An id or a name. 17, 17.0 and " 17" are all "17"; null and blank are None."""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else None if math.isnan(value) else str(value)
    if value is None or isinstance(value, bool | list | dict):
        return None
    return str(value).strip() or None


def as_number(value: Any) -> float | None:
    """A finite number, also from its text; otherwise None."""
    if isinstance(value, bool):
        return None
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        return None
    return number if math.isfinite(number) else None


def with_known_keys(fields: Mapping[str, Any], known: frozenset[str]) -> dict[str, Any]:
    """A copy without nulls, in which "ID" or " Kind" is spelled as in `known`."""
    tidy = {}
    for key, value in fields.items():
        if value is not None:
            plain = key.strip().lower()
            tidy[plain if plain in known and fields.get(plain) is None else key] = value
    return tidy


def numbers(values: Iterable[Any]) -> list[float]:
    found = []
    for value in values:
        number = as_number(value)
        if number is None:
            raise InputError(f"{json.dumps(value, ensure_ascii=False)[:40]} stands where a number should")
        found.append(number)
    return found
