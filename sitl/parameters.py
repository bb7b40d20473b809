"""The simulated plane's parameters, which ArduPlane and the built-in aircraft share."""

import math
import re
from collections.abc import Mapping
from importlib import resources

from planner.errors import InputError


def plane_parameters(changes: Mapping[str, float] | None = None) -> dict[str, float]:
    """Those of `plane.parm`, with these changes."""
    text = resources.files("sitl").joinpath("plane.parm").read_text(encoding="utf-8")
    rows = (line.split() for line in text.splitlines() if line and not line.startswith("#"))
    values = {name: float(value) for name, value in rows}
    for name, value in (changes or {}).items():
        if not re.fullmatch(r"[A-Z0-9_]{1,16}", name):
            raise InputError(f"{name!r} is not a parameter's name: up to 16 capitals, digits and underscores")
        if not math.isfinite(value):
            raise InputError(f"parameter {name} must be a finite number, not {value}")
        values[name] = float(value)
    return values
