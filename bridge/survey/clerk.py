"""Turns the pilot's orders about roads and victims into events."""

from collections.abc import Iterable

import numpy as np

from bridge.coverage.passes import BREAK_LOOKS, Passes
from bridge.coverage.position import Quality
from bridge.findings.backlog import Backlog
from bridge.findings.ledger import Ledger
from bridge.findings.marks import Mark
from bridge.findings.spans import stretches_of
from bridge.journal import events
from bridge.journal.events import Stretch
from bridge.journal.file import NotStored
from bridge.journal.writer import Journal
from bridge.route.camera import aim, footprint
from bridge.route.cells import cell_xy
from bridge.survey import orders
from bridge.survey.orders import LatLon, Receipt, Refused
from planner.geometry import Floats, LonLat
from planner.victims import OnRoad, nearest_on_roads, unused_id

Location = tuple[tuple[Stretch, ...], LonLat | None]
_FARTHEST_MARK_M = 400.0
_FARTHEST_VICTIM_M = 1000.0
_LOOK_AGAIN_M = 100.0
_WORDS = {"open": "open so far", "restricted": "passable with restrictions", "unseen": "could not be seen"}


def _lonlat(place: LatLon | None) -> LonLat | None:
    return (place.lon, place.lat) if place else None


def _whole(roads: Iterable[str]) -> tuple[Stretch, ...]:
    return tuple(Stretch(road, 0.0, 1.0) for road in roads)


class Clerk:
    def __init__(self, journal: Journal, ledger: Ledger, passes: Passes, backlog: Backlog) -> None:
        self._journal, self._ledger, self._passes, self._backlog = journal, ledger, passes, backlog

    def store(self, order: orders.StoredOrder) -> Receipt:
        """Raises `Refused` or `NotStored`."""
        if order.id in self._ledger.order_ids:
            return self._receipt(order.id)
        match order:
            case orders.Verdict(kind="blocked"):
                return self._block(order)
            case orders.Verdict():
                return self._view(order)
            case orders.GroundReport():
                return self._report(order)
            case orders.Undo():
                return self._undo(order)
            case orders.Correction():
                return self._correct(order)
            case orders.NewVictim():
                return self._add_victim(order)
            case orders.LookAgain():
                return self._look_again(order)

    def video_gap(self, gap: orders.VideoGap) -> Receipt:
        first = self._passes.moment(gap.since, gap.delay_s)
        since, until = first.look if first else gap.since, min(gap.until, self._passes.look)
        if since <= until and not any(start <= since and until <= end for start, end in self._ledger.gaps):
            self._journal.keep(events.VideoMissed(since=since, until=until))
        return Receipt(message="That stretch does not count as seen.")

    def _view(self, order: orders.Verdict) -> Receipt:
        roads, moment = self._today(order.roads), self._passes.moment(order.look, order.delay_s)
        if moment is None:
            raise Refused("No pass is stored for the moment that this verdict is about. It was not stored.")
        stretches = [each for road in roads for each in stretches_of(road, self._backlog.answerable(road, moment.look))]
        if not stretches:
            raise Refused("Nothing on those roads is waiting for a verdict. What your video missed is flown again.")
        return self._give(order, moment.look, (tuple(stretches), None))

    def _block(self, order: orders.Verdict) -> Receipt:
        """A block is never too old. If it cannot be stored, the next "open so far" still must not pass it."""
        known = [piece for road in order.roads for piece in self._ledger.lineage.pieces(road)]
        try:
            roads, place, look = self._today(order.roads), _lonlat(order.place), min(order.look, self._passes.look)
            if place:
                return self._give(order, look, self._block_at(place, roads))
            location = self._in_picture(order, roads)
            return self._give(order, look if location else self._passes.look, location or (_whole(roads), None))
        except (Refused, NotStored):
            roads = [road for road in known if road in self._ledger.network.roads] + self._backlog.awaiting()
            self._journal.keep(events.PassesDoubted(stretches=_whole(dict.fromkeys(roads)), look=self._passes.look))
            raise

    def _in_picture(self, order: orders.Verdict, roads: list[str]) -> Location | None:
        """The place nearest the middle of the picture. None if the picture cannot be put on these roads."""
        moment, watch = self._passes.moment(order.look, order.delay_s), self._passes.watch_at(order.look)
        if moment is None or watch is None or moment.ground_m is None or moment.quality is not Quality.SOUND:
            return None
        network, middle = self._ledger.network, aim(watch.camera, moment.pose, moment.ground_m)
        on = nearest_on_roads(network, network.plane.lonlat((middle[0], middle[1])), roads)
        if on is None or on.distance_m > _FARTHEST_MARK_M:
            return None
        corners = footprint(watch.camera, moment.pose, moment.ground_m)
        self._doubt_round(middle, float(np.hypot(*(corners - middle).T).max()), roads, order.look)
        return self._at(on)

    def _doubt_round(self, middle: Floats, radius_m: float, named: list[str], look: int) -> None:
        """A mark made by a key may land on another road than the block, so the rest of its picture is shown again."""
        network, stretches = self._ledger.network, []
        for road in dict.fromkeys(
            [*named, *self._passes.watched, *self._backlog.awaiting(), *self._backlog.earlier()[1]]
        ):
            if road in network.roads:
                stretches += stretches_of(road, np.hypot(*(cell_xy(network, road) - middle).T) <= radius_m)
        self._journal.write(
            events.PassesDoubted(stretches=tuple(stretches), look=max(look + BREAK_LOOKS, self._passes.look))
        )

    def _give(self, order: orders.Verdict, look: int, location: Location) -> Receipt:
        remarks = order.model_dump(include={"id", "kind", "cause", "note", "picture"})
        self._journal.write(
            events.VerdictGiven(source="air", look=look, stretches=location[0], place=location[1], **remarks)
        )
        return self._receipt(order.id)

    def _report(self, order: orders.GroundReport) -> Receipt:
        stretches, place = self._reported(self._today([order.road]), order.kind, _lonlat(order.place))
        remarks = order.model_dump(include={"id", "kind", "cause", "note"})
        self._journal.write(
            events.VerdictGiven(source="ground", look=self._passes.look, stretches=stretches, place=place, **remarks)
        )
        return self._receipt(order.id)

    def _undo(self, order: orders.Undo) -> Receipt:
        mark = self._standing(order.verdict)
        self._journal.write(events.VerdictUndone(id=order.id, look=self._passes.look, verdict=mark.id))
        return Receipt(message="The verdict is undone.", roads=mark.roads)

    def _correct(self, order: orders.Correction) -> Receipt:
        mark = self._standing(order.verdict)
        stretches, place = self._corrected(mark, order)
        self._journal.write(
            events.VerdictCorrected(
                id=order.id,
                look=self._passes.look,
                verdict=mark.id,
                kind=order.kind or mark.kind,
                stretches=stretches,
                place=place,
                cause=mark.cause if order.cause is None else order.cause,
                note=mark.note if order.note is None else order.note,
            )
        )
        return self._receipt(mark.id)

    def _corrected(self, mark: Mark, order: orders.Correction) -> Location:
        kind, place = order.kind or mark.kind, _lonlat(order.place) or mark.place
        roads = self._today([order.road]) if order.road else mark.roads
        if kind == mark.kind and not order.road and not order.place:
            return mark.stretches, mark.place
        if mark.source == "ground":
            if kind == "unseen":
                raise Refused("A report from the ground cannot be 'could not see'. Undo it instead.")
            return self._reported(roads, kind, place)
        if kind != "blocked":
            if mark.kind == "blocked":
                raise Refused("A block cannot become a view of the road. Undo it, and the road will be flown again.")
            return mark.stretches, None
        if place is None and mark.kind != "blocked":
            raise Refused("Say where the block is.")
        return self._reported(roads, kind, place)

    def _add_victim(self, order: orders.NewVictim) -> Receipt:
        network, place = self._ledger.network, (order.place.lon, order.place.lat)
        on = nearest_on_roads(network, place, network.roads)
        joined = on is not None and on.distance_m <= _FARTHEST_VICTIM_M
        unjoined = None if joined else f"it is more than {_FARTHEST_VICTIM_M / 1000:g} km from any road of the map"
        self._journal.write(
            events.VictimAdded(
                **order.model_dump(include={"id", "name", "population"}),
                look=self._passes.look,
                node=unused_id(f"added{len(network.nodes)}", network),
                place=place,
                on=(on.road, on.share, round(on.distance_m)) if on and joined else None,
                unjoined=unjoined,
            )
        )
        return Receipt(message=f"{order.name} is added" + (f", but {unjoined}." if unjoined else "."))

    def _look_again(self, order: orders.LookAgain) -> Receipt:
        roads, stretch = self._today([order.road]), Stretch(order.road, 0.0, 1.0)
        if place := _lonlat(order.place):
            on = self._on_road(place, roads)
            reach = _LOOK_AGAIN_M / max(self._ledger.network.roads[on.road].length_m, _LOOK_AGAIN_M)
            roads, stretch = [on.road], Stretch(on.road, max(on.share - reach, 0.0), min(on.share + reach, 1.0))
        self._journal.write(events.RevisitAsked(id=order.id, look=self._passes.look, stretch=stretch))
        if barred := [self._ledger.ruled_out[road] for road in roads if road in self._ledger.ruled_out]:
            return Receipt(
                message=f"The aircraft will look again only where it can. Of this road, {barred[0]}.", roads=roads
            )
        return Receipt(message="The aircraft will look there again.", roads=roads)

    def _receipt(self, order_id: str) -> Receipt:
        """Also for an order that is sent a second time."""
        mark, ledger = self._ledger.marks.get(order_id), self._ledger
        if mark is None:
            return Receipt(message="This was already stored.")
        if mark.undone:
            return Receipt(message="This was stored, and has since been undone.", roads=mark.roads)
        names = list(dict.fromkeys(ledger.network.roads[road].name or road for road in mark.roads))
        subject = names[0] if len(names) == 1 else f"{len(mark.roads)} roads"
        words = mark.kind if mark.source == "ground" and mark.kind == "open" else _WORDS.get(mark.kind, mark.kind)
        caution = ""
        if mark.entered in ledger.doubts:
            caution = " It is not known which: select the verdict, and say where the block is."
        elif mark.kind == "blocked" and not any(mark in ledger.findings[road].marks for road in mark.roads):
            caution = " But a later report from the ground replaces it. Undo that, or report the block anew."
        elif mark.kind != "blocked" and any(ledger.findings[road].verdict == "blocked" for road in mark.roads):
            caution = " A block there still stands, until it is undone or reported cleared."
        return Receipt(message=f"{subject}: {words}.{caution}", roads=mark.roads)

    def _today(self, roads: Iterable[str]) -> list[str]:
        """An order may name a road that a victim has since split."""
        pieces = list(dict.fromkeys(piece for road in roads for piece in self._ledger.lineage.pieces(road)))
        for road in pieces:
            if road not in self._ledger.network.roads:
                raise Refused(f"The network has no road '{road}'.")
        return pieces

    def _standing(self, mark_id: str) -> Mark:
        mark = self._ledger.marks.get(mark_id)
        if mark is None or mark.undone:
            raise Refused("That verdict is already undone." if mark else f"There is no verdict '{mark_id}'.")
        return mark

    def _on_road(self, place: LonLat, roads: Iterable[str]) -> OnRoad:
        on = nearest_on_roads(self._ledger.network, place, roads)
        if on is None or on.distance_m > _FARTHEST_MARK_M:
            raise Refused(f"That place is more than {_FARTHEST_MARK_M:.0f} m from the road. Nothing was stored.")
        return on

    def _at(self, on: OnRoad) -> Location:
        lon, lat = self._ledger.network.roads[on.road].place_at(on.share)
        return (Stretch(on.road, on.share, on.share),), (round(lon, 7), round(lat, 7))

    def _block_at(self, place: LonLat, roads: Iterable[str]) -> Location:
        return self._at(self._on_road(place, roads))

    def _reported(self, roads: list[str], kind: str, place: LonLat | None) -> Location:
        return self._block_at(place, roads) if kind == "blocked" and place else (_whole(roads), None)
