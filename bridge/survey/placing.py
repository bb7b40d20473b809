"""Works out where a block is, or may be, from a key, a tap or a place. It never guesses between roads."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from bridge.coverage.passes import Passes
from bridge.findings.ledger import Ledger
from bridge.findings.marks import Mark
from bridge.findings.spans import stretches_of
from bridge.journal.events import Stretch
from bridge.route.camera import Pose, aim
from bridge.survey.footage import Clip, Footage
from bridge.survey.orders import Refused, Shot, Tap
from planner.geometry import LonLat
from planner.victims import OnRoad, nearest_on_roads

JUST_NOW_S = 15.0
"""A tired pilot may take 10 s to react to a block that took 5 s to cross the picture."""
_LONGEST_SHOWN_S = 300.0
_FARTHEST_MARK_M = 400.0
_PLAINLY_OFF_M = 25.0
_AS_NEAR_M = 3.0


class Location(NamedTuple):
    stretches: tuple[Stretch, ...]
    place: LonLat | None = None
    sighted: tuple[int, int] | None = None
    tapped: bool = False


def whole(roads: Iterable[str]) -> tuple[Stretch, ...]:
    return tuple(Stretch(road, 0.0, 1.0) for road in dict.fromkeys(roads))


class Placer:
    def __init__(self, ledger: Ledger, passes: Passes, footage: Footage) -> None:
        self._ledger, self._passes, self._footage = ledger, passes, footage

    def just_now(self, shot: Shot, shown: Sequence[tuple[int, int]], named: Sequence[str]) -> Location:
        """Every stretch that was in the picture in the seconds before a key, and any other road that is named.

        `shown` is what else was on the screen, because it was paused, replayed or run fast.
        """
        clips = self._clips(shot, JUST_NOW_S)
        begun = clips[0].first_look(JUST_NOW_S) if clips else shot.look
        windows = [(clips, JUST_NOW_S)]
        for first, last in ((first, min(last, self._passes.look)) for first, last in shown):
            earlier = [(first, min(last, begun))] if first < begun else []
            later = [(max(first, shot.look), last)] if last > shot.look else []
            windows += [self._window(shot, *part) for part in earlier + later]
        pictured = [each for found, seconds in windows for clip in found for each in self._pictured(clip, seconds)]
        stretches = (*pictured, *whole(road for road in named if all(road != each.road for each in pictured)))
        for found, seconds in windows:
            if not found or not found[0].is_known(seconds):  # The video may have run on while we heard nothing.
                stretches += whole(self._flown(found, named))
        if not stretches:
            raise Refused("No road of the map was in the picture just now. Say where the block is.")
        if not pictured or not clips:
            return Location(tuple(dict.fromkeys(stretches)))
        clip = clips[0]
        looks = [begun, shot.look, *(min(max(look, 0), self._passes.look) for span in shown for look in span)]
        sighted = (min(looks), max(looks))
        if len({stretch.road for stretch in stretches}) > 1:
            return Location(stretches, None, sighted)
        pose = Pose(*clip.pose[0])
        x, y = aim(clip.viewer.camera, pose, float(np.nan_to_num(clip.viewer.ground(clip.pose)[0], nan=pose.alt_m)))
        return Location(stretches, self._nearest_in(stretches, self._ledger.network.plane.lonlat((x, y))), sighted)

    def seen_at(self, place: LonLat, error_m: float, named: Sequence[str], look: int) -> Location:
        """A late sender names the roads that are in view by then, so a road that is plainly nearer counts too."""
        nearest = self.on_road(place, self._roads_near(place))
        on = nearest_on_roads(self._ledger.network, place, named)
        if on is None or on.distance_m > nearest.distance_m + _PLAINLY_OFF_M:
            return self._round(nearest, error_m)
        if on.distance_m <= nearest.distance_m + _AS_NEAR_M:
            return self._round(on, error_m)
        both = (self._round(each, _PLAINLY_OFF_M).stretches[0] for each in (nearest, on))
        return Location(tuple(both), place, (look, look))

    def at(self, place: LonLat, error_m: float, roads: Iterable[str]) -> Location:
        return self._round(self.on_road(place, roads), error_m)

    def moved(self, mark: Mark, place: LonLat, error_m: float) -> Location:
        """To the nearest road that it could have been on. If the key came very late, that may be any."""
        first = [piece for road in mark.history[0].roads for piece in self._ledger.lineage.pieces(road)]
        roads = [*mark.roads, *first] if mark.sighted else mark.roads
        if mark.sighted and error_m and len(rivals := self._within(place, error_m)) > 1:
            return Location(tuple(self._round(on, error_m).stretches[0] for on in rivals), place, tapped=True)
        if mark.sighted or mark.is_unplaced:
            on, nearest = (nearest_on_roads(self._ledger.network, place, r) for r in (roads, self._roads_near(place)))
            if on and nearest and on.distance_m > 2 * nearest.distance_m + _PLAINLY_OFF_M:
                return self._round(nearest, error_m)
        return self.at(place, error_m, roads)

    def chosen(self, mark: Mark, roads: Sequence[str]) -> Location | None:
        """What is left of a block once its road is named. None if it was not thought to be there."""
        stretches = tuple(stretch for stretch in mark.stretches if stretch.road in roads)
        if not mark.sighted or not stretches:
            return None
        road, start, end = max(stretches, key=lambda stretch: stretch.end - stretch.start)
        near = mark.place or self._ledger.network.roads[road].place_at((start + end) / 2)
        return Location(stretches, self._nearest_in(stretches, near), tapped=mark.tapped)

    def under(self, tap: Tap) -> Location:
        clip = self._footage.clip(tap)
        if clip is None or not clip.is_known():
            raise Refused("The aircraft's position is not known for that frame. Tap another, or choose the road.")
        found = clip.viewer.tapped(clip.trail, clip.time_s, clip.in_lens(tap))
        if found is None:
            raise Refused("The map has no road there. Tap the block on its road, or choose the road.")
        stretches = tuple(stretch for road, cells in found[1].items() for stretch in stretches_of(road, cells))
        place = self._ledger.network.plane.lonlat(found[0])
        return Location(stretches, self._nearest_in(stretches, place) if len(found[1]) == 1 else place, tapped=True)

    def on_road(self, place: LonLat, roads: Iterable[str]) -> OnRoad:
        on = nearest_on_roads(self._ledger.network, place, roads)
        if on is None or on.distance_m > _FARTHEST_MARK_M:
            raise Refused(f"That place is more than {_FARTHEST_MARK_M:.0f} m from the road. Nothing was stored.")
        return on

    def _window(self, shot: Shot, first: int, last: int) -> tuple[list[Clip], float]:
        begin, end = (self._passes.moment(look) for look in (first, last))
        is_one_watch = self._passes.watch_at(first) == self._passes.watch_at(last)
        seconds = end.time_s - begin.time_s if begin and end and is_one_watch else JUST_NOW_S
        seconds = min(max(seconds, 0) + 1, _LONGEST_SHOWN_S)
        return self._clips(Shot(look=max(last, 0), delay_s=shot.delay_s), seconds), seconds

    def _clips(self, shot: Shot, seconds: float) -> list[Clip]:
        """Just after a restart, the seconds before it count too."""
        clip, watch = self._footage.clip(shot, seconds), self._passes.watch_at(shot.look)
        is_cut_short = clip is None or clip.trail.times_s[0] > clip.times_s(seconds)[0]
        before = None
        if watch and is_cut_short and shot.look - watch.first_look < 10 * seconds:
            before = self._footage.clip(Shot(look=self._passes.store.last_look(watch.first_look)), seconds)
        return [each for each in (clip, before) if each]

    def _pictured(self, clip: Clip, seconds: float) -> list[Stretch]:
        poses = clip.trail.poses[clip.trail.between(*clip.times_s(seconds))]
        return [each for road, cells in clip.viewer.pictured(poses).items() for each in stretches_of(road, cells)]

    def _flown(self, clips: Sequence[Clip], named: Sequence[str]) -> list[str]:
        watched = [road for clip in clips for moment in clip.trail.moments for road in moment.watched]
        roads = [*named, *watched, *self._passes.watched]
        return [piece for road in dict.fromkeys(roads) for piece in self._ledger.lineage.pieces(road)]

    def _roads_near(self, place: LonLat) -> list[str]:
        network = self._ledger.network
        point = network.plane.xy_array([place])[0]
        return network.roads_touching(point - _FARTHEST_MARK_M, point + _FARTHEST_MARK_M)

    def _within(self, place: LonLat, error_m: float) -> list[OnRoad]:
        """The roads that so vague a place may be on, the nearest first."""
        found = (nearest_on_roads(self._ledger.network, place, [road]) for road in self._roads_near(place))
        near = sorted((on for on in found if on and on.distance_m <= _FARTHEST_MARK_M), key=lambda on: on.distance_m)
        return [on for on in near if on.distance_m <= near[0].distance_m + error_m]

    def _round(self, on: OnRoad, error_m: float) -> Location:
        if on.distance_m > _PLAINLY_OFF_M:  # A place that misses the road by so much may miss as far along it.
            error_m = max(error_m, on.distance_m)
        reach = error_m / max(self._ledger.network.roads[on.road].length_m, 1.0)
        stretch = Stretch(on.road, round(max(on.share - reach, 0.0), 6), round(min(on.share + reach, 1.0), 6))
        return Location((stretch,), self._place(on.road, on.share))

    def _nearest_in(self, stretches: Sequence[Stretch], place: LonLat) -> LonLat:
        on = nearest_on_roads(self._ledger.network, place, dict.fromkeys(stretch.road for stretch in stretches))
        assert on is not None
        shares = [min(max(on.share, start), end) for road, start, end in stretches if road == on.road]
        return self._place(on.road, min(shares, key=lambda share: abs(share - on.share)))

    def _place(self, road: str, share: float) -> LonLat:
        lon, lat = self._ledger.network.roads[road].place_at(share)
        return round(lon, 7), round(lat, 7)
