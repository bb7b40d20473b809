"""Missions as QGroundControl (.plan) and Mission Planner (QGC WPL 110) save them."""

import json
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from bridge.link.items import AltitudeFrame, Command, Item
from planner.errors import InputError
from planner.readers.text import parse_json, read_text
from planner.readers.values import as_number, numbers
from planner.storage import write_output

CHANGE_SPEED = 178
TERRAIN_FRAME = 10

NumberedItem = tuple[int | None, Item]
"""An item, after the number by which jumps in its file know it."""

_NO_POSITION_FRAME = 2
_FRAMES = {
    _NO_POSITION_FRAME: AltitudeFrame.SEA_LEVEL,
    5: AltitudeFrame.SEA_LEVEL,
    6: AltitudeFrame.HOME,
    11: TERRAIN_FRAME,
}
_ARDUPILOT, _FIXED_WING = 3, 1


def read_mission(path: Path) -> list[Item]:
    """The items as a vehicle would hold them: the first is home, and a jump's target is an index of this list."""
    text = read_text(path)
    document = parse_json(text, str(path)) if text.lstrip().startswith("{") else None
    with naming(path):
        if document is not None:
            rows = _plan_rows(document)
        elif is_waypoint_list(text):
            rows = read_rows(text)
            if not rows or rows[0][0] != 0 or rows[0][1].command not in (0, Command.WAYPOINT):
                rows.insert(0, (None, Item(Command.WAYPOINT)))
        else:
            raise InputError("it is neither a QGroundControl .plan nor a list that starts with 'QGC WPL 110'")
    index_of = {number: index for index, (number, _) in enumerate(rows)}
    return [
        item
        if item.jump_target is None
        else replace(item, params=(index_of.get(item.jump_target, 0), *item.params[1:]))
        for _, item in rows
    ]


def write_mission(path: Path, home: Item, items: Sequence[Item]) -> None:
    """Home is item 0, so `items[0]` is what a jump to 1 reaches. The suffix chooses the format."""
    suffix = path.suffix.lower()
    if suffix == ".plan":
        text = json.dumps(_plan(home, items), indent=4, allow_nan=False) + "\n"
    elif suffix in (".waypoints", ".txt"):
        text = "QGC WPL 110\n" + "".join(_row_text(*row) for row in enumerate((home, *items)))
    else:
        raise InputError(f"{path}: end the name with .plan (QGroundControl) or .waypoints (QGC WPL 110)")
    write_output(path, text.encode("ascii"))


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name to errors, also to those of a document that is not shaped as its format says."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except KeyError as error:
        raise InputError(f"{path}: {error} is missing; save the file again from the program that made it") from error
    except (AttributeError, IndexError, TypeError, ValueError, OverflowError, RecursionError) as error:
        raise InputError(f"{path} is not laid out as its format says ({error}); save it again") from error


def split_fields(line: str, expected: int) -> list[str]:
    """The fields of a line without its comment. Commas are decimal where the fields are all there without them."""
    bare = line.partition("#")[0].replace('"', " ").replace("\u2212", "-")
    fields = [field.strip(",") for field in re.findall(r"[^\s;]+", bare) if field.strip(",")]
    if len(fields) == expected:
        return [field.replace(",", ".") for field in fields]
    return re.findall(r"[^\s;,]+", bare)


def is_waypoint_list(text: str) -> bool:
    return re.match(r'(\s*#.*\n)*[\s",;]*QGC\s+WPL', text, re.IGNORECASE) is not None


def read_rows(text: str) -> list[NumberedItem]:
    lines = [(number, fields) for number, line in enumerate(text.split("\n"), 1) if (fields := split_fields(line, 12))]
    if lines[0][1][2:] != ["110"]:
        raise InputError(f"it starts with '{' '.join(lines[0][1])[:40]}', and only 'QGC WPL 110' is known")
    rows: list[NumberedItem] = []
    for number, fields in lines[1:]:
        try:
            if len(fields) != 12:
                raise InputError(f"it has {len(fields)} fields, and an item has 12")
            sequence, _, frame, command = numbers(fields[:4])
            rows.append((int(sequence), _item(command, frame, fields[4:11])))
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    return rows


def _item(command: Any, frame: Any, values: Sequence[Any]) -> Item:
    """From MAVLink's seven parameters. Ground stations write "not given" as null or NaN, which ArduPlane refuses."""
    if len(values) != 7:
        raise InputError(f"an item has {len(values)} parameters instead of 7")
    given = [0 if value is None or str(value).lower() in ("nan", "-nan") else value for value in values]
    command, frame, p1, p2, p3, p4, lat, lon, alt_m = numbers([command, frame, *given])
    if _has_position(int(command)) and not (abs(lat) <= 90 and abs(lon) <= 180):
        raise InputError(f"latitude {lat:g}, longitude {lon:g} is not on the Earth; are they swapped?")
    frame = int(_FRAMES.get(frame, frame))
    return Item(int(command), (p1, p2, p3, p4), round(lat * 1e7), round(lon * 1e7), round(alt_m, 2), frame)


def _has_position(command: int) -> bool:
    return command < 93 or command == Command.LAND_START or 5000 <= command <= 5100


def _plan_rows(document: dict[str, Any]) -> list[NumberedItem]:
    if "mission" not in document:
        raise InputError("it is not a QGroundControl .plan: it has no 'mission'")
    mission = document["mission"]
    home = _item(
        Command.WAYPOINT, AltitudeFrame.SEA_LEVEL, [0, 0, 0, 0, *(mission.get("plannedHomePosition") or (0, 0, 0))]
    )
    return [(None, home), *(row for entry in mission["items"] for row in _entry_rows(entry))]


def _entry_rows(entry: dict[str, Any]) -> list[NumberedItem]:
    kind = entry.get("complexItemType")
    if kind is None:
        values = [*entry["params"], *entry.get("coordinate", ())]  # old versions kept the position apart
        number = as_number(entry.get("doJumpId"))
        return [(None if number is None else int(number), _item(entry["command"], entry["frame"], values))]
    if kind == "fwLandingPattern":
        return [(None, item) for item in _landing_pattern(entry)]
    if "TransectStyleComplexItem" in entry:
        return [row for inner in entry["TransectStyleComplexItem"]["Items"] for row in _entry_rows(inner)]
    raise InputError(f"its '{kind}' pattern cannot be read; remove it, or use a fixed-wing landing pattern")


def _landing_pattern(entry: dict[str, Any]) -> Iterator[Item]:
    """The items that QGroundControl uploads for the pattern, but for those that stop its camera."""
    relative = [entry.get(f"{end}AltitudeRelative", entry.get("altitudesAreRelative")) for end in ("loiter", "land")]
    if any(answer not in (True, False) for answer in relative):
        raise InputError("the landing pattern's 'altitudesAreRelative' must be true or false")
    approach_frame, land_frame = (AltitudeFrame.HOME if answer else AltitudeFrame.SEA_LEVEL for answer in relative)
    approach = entry.get("loiterCoordinate") or entry["landingApproachCoordinate"]
    yield Item(int(Command.LAND_START))
    if entry.get("useDoChangeSpeed"):
        yield _item(CHANGE_SPEED, AltitudeFrame.SEA_LEVEL, [0, entry["finalApproachSpeed"], -1, 0, 0, 0, 0])
    if entry.get("useLoiterToAlt", True):
        radius_m = math.copysign(numbers([entry["loiterRadius"]])[0], 1 if entry["loiterClockwise"] else -1)
        yield _item(Command.LOITER_TO_ALT, approach_frame, [1, radius_m, 0, 1, *approach])
    else:
        yield _item(Command.WAYPOINT, approach_frame, [0, 0, 0, 0, *approach])
    yield _item(Command.LAND, land_frame, [0, 0, 0, 0, *entry["landCoordinate"]])


def _plan(home: Item, items: Sequence[Item]) -> dict[str, Any]:
    entries = [
        {
            "type": "SimpleItem",
            "autoContinue": True,
            "doJumpId": number,
            "command": int(item.command),
            "frame": int(item.frame) if item.place or item.command < 93 else _NO_POSITION_FRAME,
            "params": [*item.params, item.lat_e7 / 1e7, item.lon_e7 / 1e7, item.alt_m],
        }
        for number, item in enumerate(items, start=1)
    ]
    return {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "Roadscout",
        "mission": {
            "version": 2,
            "firmwareType": _ARDUPILOT,
            "vehicleType": _FIXED_WING,
            "plannedHomePosition": [home.lat_e7 / 1e7, home.lon_e7 / 1e7, home.alt_m],
            "items": entries,
        },
        "geoFence": {"version": 2, "polygons": [], "circles": []},
        "rallyPoints": {"version": 2, "points": []},
    }


def _row_text(number: int, item: Item) -> str:
    values = (f"{value:.7f}" for value in (*item.params, item.lat_e7 / 1e7, item.lon_e7 / 1e7, item.alt_m))
    return "\t".join(map(str, (number, int(number == 0), int(item.frame), int(item.command), *values, 1))) + "\n"
