"""Aircraft profiles, from TOML."""

import difflib
import json
import re
import tomllib
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from bridge.aircraft.profile import Camera, Profile
from planner.errors import InputError
from planner.readers.text import read_text

_KEYS = [*Profile.model_fields, *(f"camera.{key}" for key in Camera.model_fields)]
_FIXES = {
    "greater_than": "make it more than {gt:g}",
    "greater_than_equal": "make it at least {ge:g}",
    "less_than": "make it less than {lt:g}",
    "less_than_equal": "make it at most {le:g}",
    "float_type": "write a plain number, with no unit",
    "finite_number": "write a finite number",
    "int_type": "write a whole number, with no unit",
    "bool_type": "write true or false, with no quotes",
    "string_type": "put it in quotes",
    "model_type": "write [camera] on a line, and the camera's keys below it",
}


def read_profile(path: Path) -> Profile:
    """Keys that the file leaves out keep their defaults. All mistakes are reported at once."""
    text = read_text(path).replace("\u00a0", " ")  # as pasted from a web page
    try:
        table = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}{_syntax_help(text, str(error))}") from None
    if not table:
        raise InputError(f"{path} sets nothing; give at least speed_mps, bank_deg and endurance_min")
    try:
        # Strict, or `climb_mps = true` would pass as 1.
        return Profile.model_validate(_tidied(table), strict=True)
    except ValidationError as error:
        raise InputError(f"{path}: " + "\n  ".join(map(_explain, error.errors()))) from None


def _tidied(value: Any) -> Any:
    """A number is as good in quotes as without, and 120.0 as good as 120."""
    if isinstance(value, dict):
        return {key: each if key == "name" else _tidied(each) for key, each in value.items()}
    if isinstance(value, str) and re.fullmatch(r"-?\d+(\.\d+)?", value.strip()):
        value = float(value)
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e9 else value


def _syntax_help(text: str, message: str) -> str:
    number = re.search(r"at line (\d+)", message)
    line = text.rstrip().split("\n")[int(number[1]) - 1 if number else -1 :][:1]
    shown = "".join(line).strip()
    value = shown.partition("#")[0].partition("=")[2].strip()
    if "overwrite" in message or "twice" in message:
        fix = "give each key and section once"
    elif re.fullmatch(r"-?\d+,\d+", value):
        fix = "write a decimal point, and no separator for thousands"
    elif value.lower() in ("true", "false", "yes", "no"):
        fix = "write true or false, in small letters"
    elif re.match(r"-?\d", value):
        fix = "write a plain number; the unit is in the key"
    else:
        fix = 'write key = value, with text in straight quotes ("like this")'
    return f"\n  {shown[:100]}\n  To mend it, {fix}."


def _explain(error: ErrorDetails) -> str:
    key = ".".join(map(str, error["loc"]))
    if error["type"] == "extra_forbidden":
        return f"'{key}' is not a key of a profile; {_suggestion(key)}"
    if error["type"] == "value_error":
        message = str(error["ctx"]["error"])
        return message + _values_named(message, error["input"])
    fix = _FIXES[error["type"]].format(**error.get("ctx", {})) if error["type"] in _FIXES else error["msg"]
    return f"{key} is {json.dumps(error['input'], ensure_ascii=False, default=str)}; {fix}"


def _values_named(message: str, table: dict[str, Any]) -> str:
    """The values of the keys that a message names, since one of them may be a default that the user never saw."""
    values = []
    for key in (word for word in re.findall(r"[\w.]*\w", message) if word in _KEYS):
        section, _, name = key.rpartition(".")
        given, model = (table.get(section, {}), Camera) if section else (table, Profile)
        default = model.model_fields[name].default
        values.append(f"{key} is {given[name]}" if name in given else f"{key} is {default} by default")
    return f" ({', '.join(values)})" if values else ""


def _suggestion(key: str) -> str:
    section, _, name = key.lower().rpartition(".")
    names = {known.rpartition(".")[2]: known for known in _KEYS}
    words = set(re.split(r"[-_ ]", name.replace("airspeed", "speed")))
    near = difflib.get_close_matches(name, names, 1, 0.75) or [known for known in names if known.split("_")[0] in words]
    if not near:
        return "the keys are " + ", ".join(known for known in _KEYS if known != "camera")
    known_section, _, known_name = names[near[0]].rpartition(".")
    where = "" if known_section == section else ", below [camera]" if known_section else ", above any [section]"
    return f"did you mean {known_name}{where}?"
