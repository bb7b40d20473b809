"""The operator's own take-off and landing, taken out of a mission file."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from bridge.link.items import AltitudeFrame, Command, Item
from bridge.mission.landing import Landing
from bridge.mission.mission_file import CHANGE_SPEED, TERRAIN_FRAME, naming, read_mission
from planner.errors import InputError
from planner.geometry import GEOD

MAX_APPROACH_ITEMS = 30

_LOITER_FOR_EVER, _LOITER_TURNS, _RETURN_TO_LAUNCH, _VTOL_LAND, _TAG, _JUMP_TO_TAG = 17, 18, 20, 85, 600, 601
_JUMPS = (Command.JUMP, _JUMP_TO_TAG)
_DEAD_ENDS = (_LOITER_FOR_EVER, _RETURN_TO_LAUNCH, _VTOL_LAND, Command.TAKEOFF)
_FLOWN = (Command.WAYPOINT, _LOITER_TURNS, Command.LOITER_TIME, Command.LOITER_TO_ALT, Command.LAND)
# Commands that an approach may need (delays, speed, relays, servos, the fence, switches, the engine), and how many
# parameters the autopilot keeps of each.
_ACTIONS = {112: 1, 114: 1, CHANGE_SPEED: 3, 181: 2, 182: 3, 183: 2, 184: 4, 207: 1, 218: 2, 223: 4}
_CAMERA_COMMANDS = (*range(195, 207), 214, *range(530, 535), 1000, 1001, 2000, 2001, 2500, 2501)
_NAMES = {
    Command.WAYPOINT: "waypoint",
    Command.JUMP: "jump",
    _JUMP_TO_TAG: "jump",
    _TAG: "tag",
    _LOITER_FOR_EVER: "unlimited loiter",
    **dict.fromkeys(_CAMERA_COMMANDS, "camera"),
}


def read_landing(path: Path, choice: int | None = None) -> Landing:
    """`choice` counts the file's landings from 1. By default the first is taken, and the notes list the others."""
    items = read_mission(path)
    with naming(path):
        landings = _landings(items)
        if not landings:
            quadplane = any(item.command == _VTOL_LAND for item in items)
            raise InputError(
                "it lands vertically, and Roadscout plans only fixed-wing landings"
                if quadplane
                else "it has no landing; add an approach that ends with a LAND item"
            )
        chosen = 1 if choice is None else choice
        if not 1 <= chosen <= len(landings):
            raise InputError(f"--landing-choice is {chosen}, and the file holds {len(landings)}")
        steps = landings[chosen - 1]
        approach = _approach(items, steps)
        takeoffs = [index for index, item in enumerate(items) if item.command == Command.TAKEOFF][:1]
        takeoff = tuple(_checked(items, index) for index in takeoffs)
    return Landing(takeoff, approach, tuple(_notes(items, landings, chosen, takeoffs)))


def _landings(items: Sequence[Item]) -> list[list[int]]:
    """For each way to land, the indices of its items. Those that start with DO_LAND_START come first."""
    starts = [index for index, item in enumerate(items) if item.command == Command.LAND_START]
    followed = {start: _follow(items, start) for start in starts}
    landings = [steps for steps in followed.values() if items[steps[-1]].command == Command.LAND]
    reached = {steps[-1] for steps in landings}
    breaks = (*_DEAD_ENDS, *_JUMPS, _TAG, Command.LAND, Command.LAND_START)
    for end, item in enumerate(items):
        if item.command == Command.LAND and end not in reached:
            # Only a script or the pilot leads here: from a sequence that ends in the air, if one comes before.
            before = max((index for index in range(end) if items[index].command in breaks), default=0)
            start = max((start for start in starts if start < before), default=None)
            waits = start is not None and items[followed[start][-1]].command != Command.LAND
            lead_in = followed[start] if start is not None and waits else []
            landings.append([*lead_in, *range(before + 1, end + 1)])
    return [[index for index in steps if items[index].command not in _CAMERA_COMMANDS] for steps in landings]


def _follow(items: Sequence[Item], start: int) -> list[int]:
    """The items that the autopilot would run from `start`, each once, up to a landing or a dead end."""
    steps, seen, index = [start], {start}, start + 1
    while 0 < index < len(items) and index not in seen and items[index].command not in _DEAD_ENDS:
        seen.add(index)
        item, after = items[index], index + 1
        if item.command in _JUMPS:
            target, repeats = _jump_target(items, item), item.params[1]
            if repeats < 0 or (repeats > 0 and target not in seen):
                after = target
        elif item.command not in (_TAG, Command.LAND_START):
            steps.append(index)
        if item.command == Command.LAND:
            break
        index = after
    return steps


def _jump_target(items: Sequence[Item], jump: Item) -> int:
    if jump.jump_target is not None:
        return jump.jump_target
    tags = (index for index, item in enumerate(items) if item.command == _TAG and item.params[0] == jump.params[0])
    return next(tags, 0)


def _approach(items: Sequence[Item], steps: list[int]) -> tuple[Item, ...]:
    if len(steps) > MAX_APPROACH_ITEMS:
        raise InputError(
            f"its approach has {len(steps)} items, and the limit is {MAX_APPROACH_ITEMS}; "
            "put a DO_LAND_START where the approach begins"
        )
    approach = [_checked(items, index) for index in steps]
    if sum(item.command in _FLOWN for item in approach) < 2:
        raise InputError(f"nothing lines the aircraft up for the landing (item {steps[-1]}); put a waypoint before it")
    if approach[0].command != Command.LAND_START:
        approach.insert(0, Item(int(Command.LAND_START)))
    return tuple(approach)


def _checked(items: Sequence[Item], index: int) -> Item:
    """The item as ArduPlane would read it back, if it can be flown as the file means it."""
    item = items[index]
    if item.command in _ACTIONS:
        p1, p2, p3, p4 = (*item.params[: _ACTIONS[item.command]], 0, 0, 0)[:4]
        return Item(item.command, (p1, p2, p3, p4))
    if item.command == Command.LAND_START:  # its place only chooses among several landings
        return Item(item.command)
    if item.command not in (*_FLOWN, Command.TAKEOFF):
        raise InputError(f"item {index} (command {item.command}) cannot be part of an approach; remove it")
    if item.frame not in (AltitudeFrame.SEA_LEVEL, AltitudeFrame.HOME):
        given = "above terrain" if item.frame == TERRAIN_FRAME else f"in frame {item.frame}"
        raise InputError(f"item {index} gives its altitude {given}; give it relative to home or above sea level")
    if item.command == Command.TAKEOFF:
        if item.frame == AltitudeFrame.HOME and item.alt_m <= 0:
            raise InputError(f"the take-off (item {index}) climbs to {item.alt_m:g} m; give it a height")
    elif item.place is None:
        raise InputError(f"item {index} has no position, so it would be flown wherever the aircraft is; give it one")
    return replace(item, params=_kept_params(item))


def _kept_params(item: Item) -> tuple[float, float, float, float]:
    p1, p2, p3, p4 = item.params
    leave_on_tangent = int(p4 > 0)
    kept: dict[int, tuple[float, float, float, float]] = {
        Command.WAYPOINT: (0, min(int(p2), 255), min(int(p3), 255), 0),
        _LOITER_TURNS: (
            int(p1) if p1 >= 1 else p1,
            0,
            int(p3) if abs(p3) <= 255 else int(p3 / 10) * 10,
            leave_on_tangent,
        ),
        Command.LOITER_TIME: (int(p1), 0, -1 if p3 < 0 else 1, leave_on_tangent),
        Command.LOITER_TO_ALT: (0, int(p2), 0, leave_on_tangent),
        Command.LAND: (int(p1), 0, 0, -1 if p4 < 0 else 1),
        Command.TAKEOFF: (int(p1), 0, 0, 0),
    }
    return kept[item.command]


def _notes(items: Sequence[Item], landings: list[list[int]], chosen: int, takeoffs: list[int]) -> Iterable[str]:
    steps = landings[chosen - 1]
    yield f"The take-off is item {takeoffs[0]}." if takeoffs else "The file has no take-off."
    yield f"The landing is {_describe(items, steps)}."
    if items[steps[0]].command != Command.LAND_START:
        yield f"No DO_LAND_START leads to it, so the approach begins at item {steps[0]}; add one to begin elsewhere."
    for number, other in enumerate(landings, start=1):
        if number != chosen:
            yield f"The file has another landing, {_describe(items, other)}: --landing-choice {number} takes it."
    if len(landings) > 1:
        yield "Only the chosen landing goes on board, whatever the wind: check that it faces into it."
    used = {0, *takeoffs, *(index for landing in landings for index in landing)}
    left_out: dict[str, list[int]] = {}
    for index, item in enumerate(items):
        if index not in used:
            left_out.setdefault(_NAMES.get(item.command, f"command {item.command}"), []).append(index)
    if left_out:
        yield "Left out: " + "; ".join(f"{_spans(indices)} ({name})" for name, indices in left_out.items()) + "."


def _describe(items: Sequence[Item], steps: list[int]) -> str:
    places = [place for index in steps if items[index].command in _FLOWN and (place := items[index].place)]
    if len(places) < 2:
        return _spans(steps)
    heading_deg = math.floor(GEOD.inv(*places[-2], *places[-1])[0] + 0.5) % 360
    return f"{_spans(steps)}, heading about {heading_deg:03d}° to {places[-1][1]:.5f},{places[-1][0]:.5f}"


def _spans(indices: list[int]) -> str:
    """Such as "items 3-4, 8-11"."""
    runs: list[list[int]] = []
    for index in indices:
        if runs and runs[-1][1] == index - 1:
            runs[-1][1] = index
        else:
            runs.append([index, index])
    spans = ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in runs)
    return f"item {spans}" if len(indices) == 1 else f"items {spans}"
