"""Draws waypoints that keep a run of road cells in the camera's frame.

Each piece is chosen from a few drafts: straight on or after a turn and a lead-in, and hugging the road or cutting
its bends. Every draft is flown in `guidance.predict`. The one that sees the most road in the least time is kept, up
to the first cell that it would miss; the next piece comes round for that cell.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
import shapely
from numpy.typing import NDArray

from bridge.aircraft.handling import Handling
from bridge.airspace.sight import is_hidden
from bridge.route.altitude import lift
from bridge.route.camera import LEAST_IN_VIEW_S, REACH_PER_HEIGHT, in_frame, judging
from bridge.route.guidance import STEP_S, Motion, Track, Waypoint, predict
from bridge.route.router import AirRouter
from bridge.route.turns import corners
from planner.geometry import XY, Floats, points_along, stations_m

_WINDOW_M = 1500.0
_KEPT_M = 1100.0
"""The rest of a window only shapes this part, and is drawn again with the next."""
_FAR_M = 1400.0
_APPROACH_M = 900.0
_FEWEST_FRAMES = round(LEAST_IN_VIEW_S / STEP_S)
_MOST_FRAMES = _FEWEST_FRAMES + 2
_BEND_CUTS = (0.45, 0.7, 0.2)
"""How far a draft may leave the road, as shares of half the swath."""
_GOOD_PACE = 1.12
_LONG_LEAD_IN = 3.5
_MOST_FRUITLESS_PIECES = 8
"""A transit is a piece or two that see nothing. More than this is going in circles."""


@dataclass(frozen=True)
class Piece:
    waypoints: list[Waypoint]
    track: Track
    cells: NDArray[np.intp]
    """Which of the cells asked for it sees."""
    due_s: Floats
    """When each of those is last in the frame."""


class CannotSee(Exception):
    def __init__(self, cell: int) -> None:
        super().__init__(f"no safe path has cell {cell} in view")
        self.cell = cell


def _unit(vector: Floats) -> Floats:
    length = math.hypot(*vector)
    return vector / length if length > 1e-6 else np.array([0.0, 1.0])


def _simplified(line: Floats, tolerance_m: float) -> Floats:
    if len(line) < 3:
        return line
    return shapely.get_coordinates(shapely.simplify(shapely.linestrings(line), tolerance_m, preserve_topology=False))


class Shaper:
    def __init__(self, router: AirRouter, handling: Handling, caution: int = 0) -> None:
        """`caution` counts the passes that have already missed; each keeps the road further from the frame's edge."""
        self.router, self.airspace, self.handling = router, router.airspace, handling
        profile = handling.profile
        self.camera = judging(profile.camera)
        self._minds_hills = caution > 0 and self.airspace.terrain is not None
        """Hills seldom hide a road and the check is slow, so it waits for a miss."""
        self._half_swath_m = profile.height_m * math.tan(math.radians(min(profile.camera.across_deg, 110)) / 2)
        narrowest_m = profile.height_m * math.sin(math.radians(min(self.camera.across_deg, self.camera.along_deg)) / 2)
        self._margin_m = min(15.0, 0.33 * narrowest_m) * (1 + 0.25 * min(caution, 2))
        self._needed = self._frames_needed()
        self._lead_in_m = handling.lead_in_m * (1 + 0.5 * caution)
        self._run_out_m = handling.look_ahead_m

    def pieces(self, start: Motion, cells: Floats, unsure_s: float = 0.0) -> Iterator[Piece]:
        """Pieces that together see `cells`, in their order. Nothing is counted on in the first `unsure_s`."""
        waiting, fruitless = np.arange(len(cells)), 0
        while len(waiting):
            target = cells[waiting[0]]
            if fruitless > _MOST_FRUITLESS_PIECES or not np.isfinite(target).all():
                raise CannotSee(int(waiting[0]))
            waypoints = self._transit(start, (target[0], target[1])) or self._best_pass(start, cells[waiting], unsure_s)
            if not waypoints:
                raise CannotSee(int(waiting[0]))
            track = predict(start, waypoints, self.handling)
            frames = self._frames(track, cells[waiting], unsure_s)
            seen = frames.sum(axis=0) + self._head_start(start, cells[waiting], unsure_s) >= self._needed
            due_s = (frames[:, seen] * track.times_s[:, None]).max(axis=0, initial=0.0)
            yield Piece(waypoints, track, waiting[seen], due_s)
            fruitless = 0 if seen.any() else fruitless + 1
            start, waiting, unsure_s = track.end, waiting[~seen], unsure_s - track.seconds

    def way_to(self, start: Motion, end: XY) -> list[Waypoint] | None:
        """Waypoints all the way to a place, arriving at about its preferred altitude."""
        line = self.router.way(start.last[:2], end)
        if line is None:
            return None
        lifted = lift(line, start.last.alt_m, self.airspace, self.handling, math.inf)
        return lifted.waypoints if lifted.whole else None

    def is_clear(self, start: Motion, waypoints: list[Waypoint]) -> bool:
        if self.airspace.unbounded:
            return True
        return bool(self.airspace.track_is_clear(predict(start, waypoints, self.handling).poses).all())

    def _transit(self, start: Motion, target: XY) -> list[Waypoint] | None:
        """Most of the way to a far target, or to the last corner of a detour. None if it is near and in sight."""
        line = self.router.way(start.last[:2], target)
        if line is None:
            return None
        stations = stations_m(line)
        stop_m = stations[-1] - _APPROACH_M if stations[-1] > _FAR_M else 0.0
        if len(line) > 2 and math.isinf(self.router.cost_m(np.vstack((points_along(line, [stop_m]), target)))):
            stop_m = max(stop_m, stations[-2])
        if stop_m < 1:
            return None
        lifted = lift(line, start.last.alt_m, self.airspace, self.handling, math.inf).waypoints
        waypoints = _first_metres(start.last, lifted, stop_m)
        reached = bool(waypoints) and math.dist(waypoints[-1][:2], points_along(line, [stop_m])[0]) < 1
        return waypoints if reached and self.is_clear(start, waypoints) else None

    def _best_pass(self, start: Motion, cells: Floats, unsure_s: float) -> list[Waypoint] | None:
        along_m = stations_m(cells)
        count = int(np.searchsorted(along_m, _WINDOW_M))
        jumps = np.flatnonzero(np.diff(along_m[:count]) > _APPROACH_M)
        count = int(jumps[0]) + 1 if len(jumps) else count
        continues = count < len(cells) and along_m[count] - along_m[count - 1] < self._half_swath_m
        wanted = int(np.searchsorted(along_m, _KEPT_M)) if continues else count
        best: list[Waypoint] | None = None
        best_pace = math.inf
        for drafts in self._rounds(start, cells[:count, :2]):
            for line, circles_until_m in drafts:
                tried = self._try(start, line, circles_until_m, cells[:wanted], unsure_s)
                if tried is None:
                    continue
                waypoints, seconds, seen = tried
                pace = self._pace(start, waypoints[-1], seconds, cells, seen, missed=seen < wanted)
                if pace < best_pace:
                    best, best_pace = waypoints, pace
                if best_pace <= _GOOD_PACE:
                    return best
            if best:
                return best
        return None

    def _pace(self, start: Motion, end: Waypoint, seconds: float, cells: Floats, seen: int, missed: bool) -> float:
        """The time that a draft takes, over the time of an aircraft that needs no room to turn."""
        speed_mps = self.handling.profile.speed_mps
        reached = cells[: seen + 1, :2]
        ideal_m = math.dist(start.last[:2], cells[0, :2]) + stations_m(reached)[-1] + 1.0
        if seen < len(cells):
            seconds += math.dist(end[:2], cells[seen, :2]) / speed_mps
        if missed:
            seconds += (math.pi * self.handling.turn_radius_m + self._lead_in_m) / speed_mps
        return seconds * speed_mps / ideal_m

    def _rounds(self, start: Motion, road: Floats) -> Iterator[Iterator[tuple[Floats, float]]]:
        """Drafts, each a line and how far along it circling is allowed. A later round is a last resort."""
        yield self._usual_drafts(start, road)
        long_m = self._lead_in_m * _LONG_LEAD_IN
        shapes = [_simplified(road[:count], _BEND_CUTS[0] * self._half_swath_m) for count in (len(road), 40, 12)]
        yield (self._after_turn(start, shape, self._direction(start, shape), long_m) for shape in shapes)
        compass = [np.array([math.sin(angle), math.cos(angle)]) for angle in np.arange(12) * math.tau / 12]
        for lead_in_m in (self._lead_in_m, long_m):
            yield (self._after_turn(start, road[:1], direction, lead_in_m) for direction in compass)

    def _usual_drafts(self, start: Motion, road: Floats) -> Iterator[tuple[Floats, float]]:
        here = np.array([start.last[:2]])
        for share in _BEND_CUTS:
            line = _simplified(np.vstack((here, road)), share * self._half_swath_m)
            yield np.vstack((line, line[-1] + _unit(line[-1] - line[-2]) * self._run_out_m)), -1.0
        for share, lead_in in product(_BEND_CUTS[:2], (1.0, 0.5)):
            shape = _simplified(road, share * self._half_swath_m)
            yield self._after_turn(start, shape, self._direction(start, shape), self._lead_in_m * lead_in)

    def _direction(self, start: Motion, shape: Floats) -> Floats:
        """In which to enter a shape. A short one fits in the frame from any side."""
        if stations_m(shape)[-1] < 0.5 * self._half_swath_m:
            return _unit(shape[0] - start.last[:2])
        return _unit(shape[1] - shape[0])

    def _after_turn(self, start: Motion, shape: Floats, direction: Floats, lead_in_m: float) -> tuple[Floats, float]:
        here, entry = start.last[:2], shape[0] - direction * lead_in_m
        heading = math.atan2(*(entry - here)) if start.last.circle else self._course(start)
        turn = corners(here, heading, (entry[0], entry[1]), math.atan2(*direction), self.handling.turn_radius_m)
        approach = np.array([here, *turn, entry])
        leaving = _unit(shape[-1] - shape[-2]) if len(shape) > 1 else direction
        line = np.vstack((approach, shape, shape[-1] + leaving * self._run_out_m))
        return _simplified(line, 1.0), float(stations_m(approach)[-1])

    def _course(self, motion: Motion) -> float:
        speed_mps, (east, north) = self.handling.profile.speed_mps, self.handling.wind_mps
        return math.atan2(speed_mps * math.sin(motion.yaw) + east, speed_mps * math.cos(motion.yaw) + north)

    def _try(
        self, start: Motion, line: Floats, circles_until_m: float, cells: Floats, unsure_s: float
    ) -> tuple[list[Waypoint], float, int] | None:
        """A draft's waypoints up to its first miss, how long they take, and how many cells they see."""
        waypoints = lift(line, start.last.alt_m, self.airspace, self.handling, circles_until_m).waypoints
        track = predict(start, waypoints, self.handling)
        counts = np.cumsum(self._frames(track, cells, unsure_s), axis=0) + self._head_start(start, cells, unsure_s)
        if not self.airspace.unbounded:
            counts = counts[np.logical_and.accumulate(self.airspace.track_is_clear(track.poses))]
        if not len(counts):
            return None
        seen = int(np.logical_and.accumulate(counts[-1] >= self._needed).sum())
        if not seen:
            return None
        row = int(np.argmax(counts[:, :seen] >= self._needed, axis=0).max())
        kept = self._ended_at(start, waypoints, track, row)
        return (kept, float(track.times_s[row]), seen) if self.is_clear(start, kept) else None

    def _ended_at(self, start: Motion, waypoints: list[Waypoint], track: Track, row: int) -> list[Waypoint]:
        """End the line just ahead of where the aircraft is at `row`. Up to there it flies just as predicted."""
        index = int(track.targets[row])
        before, target = waypoints[index - 1] if index else start.last, waypoints[index]
        line = np.subtract(target[:2], before[:2])
        length_m = math.hypot(*line)
        along_m = (track.poses[: row + 1][track.targets[: row + 1] == index, :2] - before[:2]) @ _unit(line)
        share = min((max(float(along_m.max()), 0.0) + 25) / max(length_m, 1e-6), 1.0)
        if index == 0 and (not start.tracking or start.last.circle):
            share = 1.0  # Here the track depends on where the waypoint is, and not on the line alone.
        return [*waypoints[:index], _between(before, target, share)]

    def _frames_needed(self) -> int:
        """Some to spare, but no more than a level pass downwind is sure to give."""
        profile, ahead_m = self.handling.profile, np.arange(-500, 1500)
        level = np.array([(0, 0, profile.height_m, 0, 0, 0)], dtype=float)
        shown_m = in_frame(self.camera, level, np.outer(ahead_m, (0.0, 1.0, 0.0)), self._margin_m).sum()
        frames = int((shown_m - 1) / (profile.speed_mps + math.hypot(*self.handling.wind_mps)) / STEP_S)
        return min(max(frames, _FEWEST_FRAMES), _MOST_FRAMES)

    def _head_start(self, start: Motion, cells: Floats, unsure_s: float) -> NDArray[np.int_]:
        """The frames that each cell has had just before. Without them, a straight road would need a loop a piece."""
        if start.last.circle or unsure_s > 0:
            return np.zeros(len(cells), dtype=int)
        velocity = self.handling.profile.speed_mps * np.array([math.sin(start.yaw), math.cos(start.yaw)])
        places = start[:2] - np.outer(STEP_S * np.arange(1, self._needed), velocity + self.handling.wind_mps)
        poses = np.array([(x, y, start.last.alt_m, start.roll, 0.0, start.yaw) for x, y in places])
        return np.asarray(in_frame(self.camera, poses, cells, self._margin_m).cumprod(axis=0).sum(axis=0))

    def _frames(self, track: Track, cells: Floats, unsure_s: float) -> NDArray[np.bool_]:
        frames = np.zeros((len(track.poses), len(cells)), dtype=bool)
        if frames.size:
            reach_m = REACH_PER_HEIGHT * (track.poses[:, 2].max() - cells[:, 2].min())
            rows = np.flatnonzero(_near(track.poses, cells, reach_m) & (track.times_s >= unsure_s))
            columns = np.flatnonzero(_near(cells, track.poses, reach_m))
            frames[np.ix_(rows, columns)] = in_frame(self.camera, track.poses[rows], cells[columns], self._margin_m)
        if self._minds_hills:
            rows, columns = np.nonzero(frames)
            frames[rows, columns] = ~is_hidden(self.airspace.ground_m, track.poses[rows, :3], cells[columns])
        return frames


def _near(points: Floats, others: Floats, reach_m: float) -> NDArray[np.bool_]:
    """Which points lie in the box round the others, widened by `reach_m`."""
    low, high = others[:, :2].min(axis=0) - reach_m, others[:, :2].max(axis=0) + reach_m
    return ((points[:, :2] >= low) & (points[:, :2] <= high)).all(axis=1)


def _between(a: Waypoint, b: Waypoint, share: float) -> Waypoint:
    return Waypoint(a.x + (b.x - a.x) * share, a.y + (b.y - a.y) * share, a.alt_m + (b.alt_m - a.alt_m) * share)


def _first_metres(last: Waypoint, waypoints: list[Waypoint], length_m: float) -> list[Waypoint]:
    kept: list[Waypoint] = []
    for waypoint in waypoints:
        step_m = math.dist(last[:2], waypoint[:2])
        if step_m >= length_m - 0.01 and step_m > 0:
            return [*kept, _between(last, waypoint, min(length_m / step_m, 1.0))]
        kept.append(waypoint)
        last, length_m = waypoint, length_m - step_m
    return kept
