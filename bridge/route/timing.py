"""How long a route of `simulate` takes to fly, found by laying out the waypoints that `fly` would send."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bridge.aircraft.handling import Handling
from bridge.aircraft.profile import Profile
from bridge.airspace.airspace import Airspace
from bridge.route.camera import LEAST_IN_VIEW_S
from bridge.route.cells import cell_points
from bridge.route.guidance import Motion, Waypoint, cruise_s
from bridge.route.router import AirRouter
from bridge.route.shaping import CannotSee, Shaper
from planner.errors import InputError
from planner.geometry import XY, Floats
from planner.network import Network
from planner.strategy import Turning

TAKE_OFF_S = 40.0
LANDING_S = 100.0
"""From overhead home to standing still, in the pattern that Roadscout proposes."""
REACTION_S = 3.0
"""From a block coming into view to the turn: the pilot's answer and the upload."""
UNSURE_S = 4.0
"""After a turn away, the aircraft is not exactly where it was expected, so nothing is counted on for this long."""
_LOOK_AHEAD_CELLS = 500


def turning(profile: Profile, wind_mps: XY = (0.0, 0.0)) -> Turning:
    handling = Handling(profile, wind_mps)
    return Turning(profile.speed_mps, handling.turn_radius_m, handling.lead_in_m, wind_mps)


def flight_seconds(
    network: Network,
    route: Sequence[Mapping[str, Any]],
    blocks: Mapping[str, float],
    profile: Profile,
    wind_mps: XY = (0.0, 0.0),
) -> float:
    """From each take-off to its landing, over level ground; time on the ground is not counted."""
    handling = Handling(profile, wind_mps)
    airspace = Airspace(network.plane, np.array(list(network.xy.values())), 0.0, handling)
    shaper, overhead = Shaper(AirRouter(airspace), handling), Waypoint(0.0, 0.0, profile.height_m)
    seconds, unsure_s = 0.0, 0.0
    motion: Motion | None = None
    run: list[Floats] = []
    for step in [*route, {"kind": "refuel"}]:
        if step["kind"] == "road":
            cells, road = cell_points(network, step["road"], airspace), network.roads[step["road"]]
            block = min(int(blocks[road.id] * len(cells)), len(cells) - 1) if road.id in blocks else None
            forwards = step["from"] == road.start
            run.append(cells[: None if block is None else block + 1] if forwards else cells[block:][::-1])
        if run and (step["kind"] == "refuel" or step.get("verdict") == "blocked"):
            if motion is None:
                motion, seconds = Motion.circling(overhead), seconds + TAKE_OFF_S
            motion, run_s = _fly(shaper, motion, np.vstack(run), unsure_s)
            motion, seconds, unsure_s, run = _flown_on(motion, handling), seconds + run_s + REACTION_S, UNSURE_S, []
        if motion and step["kind"] == "refuel":
            about_turn_s = math.pi / 2 * handling.turn_radius_m / profile.speed_mps
            seconds += about_turn_s + cruise_s(motion.last, [overhead], handling) + LANDING_S
            motion, unsure_s = None, 0.0
    return seconds


def _fly(shaper: Shaper, motion: Motion, cells: Floats, unsure_s: float) -> tuple[Motion, float]:
    """Like a leg, each shaping looks only so far ahead."""
    seconds, waiting = 0.0, np.arange(len(cells))
    while len(waiting):
        asked, seen = waiting[:_LOOK_AHEAD_CELLS], []
        try:
            for piece in shaper.pieces(motion, cells[asked], unsure_s - seconds):
                motion, seconds = piece.track.end, seconds + piece.track.seconds
                seen.extend(piece.cells.tolist())
                if len(asked) < len(waiting) and len(seen) > _LOOK_AHEAD_CELLS / 2:
                    break
        except CannotSee:
            raise InputError(
                f"this aircraft cannot keep the roads in its camera's frame for {LEAST_IN_VIEW_S:g} s in this wind; "
                "fly higher or slower, or use a wider lens"
            ) from None
        waiting = np.delete(waiting, seen)
    return motion, seconds


def _flown_on(motion: Motion, handling: Handling) -> Motion:
    distance_m = handling.profile.speed_mps * REACTION_S
    x, y = motion.x + distance_m * math.sin(motion.yaw), motion.y + distance_m * math.cos(motion.yaw)
    return Motion(x, y, motion.yaw, 0.0, Waypoint(x, y, motion.last.alt_m), tracking=False)
