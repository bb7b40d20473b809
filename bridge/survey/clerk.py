"""Turns the pilot's orders about roads and victims into events."""

from collections.abc import Iterable

from bridge.coverage.passes import LOOKS_PER_S, Passes
from bridge.findings.backlog import Backlog
from bridge.findings.blocks import standing_blocks
from bridge.findings.ledger import Ledger
from bridge.findings.marks import Mark
from bridge.findings.spans import stretches_of
from bridge.journal import events
from bridge.journal.events import Stretch
from bridge.journal.file import NotStored
from bridge.journal.writer import Journal
from bridge.route.camera import LEAST_IN_VIEW_S
from bridge.survey import orders, receipts
from bridge.survey.footage import Footage
from bridge.survey.orders import LatLon, Receipt, Refused
from bridge.survey.placing import Location, Placer, whole
from planner.geometry import LonLat
from planner.victims import nearest_on_roads, unused_id

_FARTHEST_VICTIM_M = 1000.0
_LOOK_AGAIN_M = 100.0


def _lonlat(place: LatLon | None) -> LonLat | None:
    return (place.lon, place.lat) if place else None


class Clerk:
    def __init__(self, journal: Journal, ledger: Ledger, passes: Passes, backlog: Backlog, footage: Footage) -> None:
        self._journal, self._ledger, self._passes, self._backlog = journal, ledger, passes, backlog
        self._footage, self._placer = footage, Placer(ledger, passes, footage)

    def store(self, order: orders.StoredOrder) -> Receipt:
        """Raises `Refused` or `NotStored`."""
        if order.id in self._ledger.order_ids:
            return receipts.receipt(self._ledger, order.verdict if isinstance(order, orders.Correction) else order.id)
        match order:
            case orders.Verdict(kind="blocked"):
                return self._block(order)
            case orders.Verdict():
                return self._view(order)
            case orders.GroundReport():
                return self._report(order)
            case orders.Undo() | orders.Redo():
                return self._undo_or_redo(order)
            case orders.Correction():
                return self._correct(order)
            case orders.NewVictim():
                return self._add_victim(order)
            case orders.LookAgain():
                return self._look_again(order)

    def video_gap(self, gap: orders.VideoGap) -> Receipt:
        since, until = self._unshown(gap.since, gap.until, gap.delay_s)
        if since <= until and not any(start <= since and until <= end for start, end in self._ledger.gaps):
            self._journal.keep(events.VideoMissed(since=since, until=until))
        return Receipt(message="That stretch does not count as seen.")

    def _unshown(self, since: int, until: int, delay_s: float) -> tuple[int, int]:
        """The looks that a break in the video spoils: those still on their way to the screen, and the next second's."""
        if since > min(until, self._passes.look):
            return since, -1
        first = self._passes.moment(since, delay_s + max(self._footage.calibration(since).lags_s[1], 0))
        return first.look if first else since, min(until, self._passes.look) + round(LEAST_IN_VIEW_S * LOOKS_PER_S)

    def _view(self, order: orders.Verdict) -> Receipt:
        lag_s = order.delay_s + self._footage.calibration(order.look).lag_s
        roads, moment = self._today(order.roads), self._passes.moment(order.look, max(lag_s, 0))
        if moment is None:
            raise Refused("No pass is stored for the moment that this verdict is about. It was not stored.")
        skipped = [self._unshown(since, until, order.delay_s) for since, until in order.skipped]
        covered = {road: self._backlog.answerable(road, moment.look, skipped) for road in roads}
        if not (stretches := [each for road in roads for each in stretches_of(road, covered[road])]):
            if skipped and any(self._backlog.answerable(road, moment.look).any() for road in roads):
                raise Refused("What waits for a verdict is in video that you have not watched yet.")
            raise Refused("Nothing on those roads is waiting for a verdict. What your video missed is flown again.")
        return self._give(order, moment.look, Location(tuple(stretches)))

    def _block(self, order: orders.Verdict) -> Receipt:
        """A block is never too old. If it cannot be stored, the next "open so far" still must not pass it."""
        known = [piece for road in order.roads for piece in self._ledger.lineage.pieces(road)]
        try:
            roads, place, look = self._today(order.roads), _lonlat(order.place), min(order.look, self._passes.look)
            if place:
                return self._give(order, look, self._placer.seen_at(place, order.error_m, roads, look))
            location = self._placer.just_now(order.model_copy(update={"look": look}), order.shown, roads)
            return self._give(order, look if location.sighted else self._passes.look, location)
        except (Refused, NotStored):
            roads = [road for road in known if road in self._ledger.network.roads] + self._backlog.awaiting()
            self._journal.keep(events.PassesDoubted(stretches=whole(roads), look=self._passes.look))
            raise

    def _give(self, order: orders.Verdict, look: int, location: Location) -> Receipt:
        remarks = order.model_dump(include={"id", "kind", "cause", "note", "picture"})
        stretches, place, sighted, _ = location
        self._journal.write(
            events.VerdictGiven(source="air", look=look, stretches=stretches, place=place, sighted=sighted, **remarks)
        )
        return receipts.receipt(self._ledger, order.id)

    def _report(self, order: orders.GroundReport) -> Receipt:
        roads, verdicts = self._today([order.road]), self._ledger.road_verdicts()
        is_barred = any(standing_blocks(self._ledger, road) or verdicts.get(road) == "blocked" for road in roads)
        if is_barred and order.kind != "blocked" and not order.may_clear:
            raise Refused("That road has a block. Enter the report again, and say whether the block was cleared.")
        stretches, place, *_ = self._reported(roads, order.kind, _lonlat(order.place), order.error_m)
        remarks = order.model_dump(include={"id", "kind", "cause", "note"})
        self._journal.write(
            events.VerdictGiven(source="ground", look=self._passes.look, stretches=stretches, place=place, **remarks)
        )
        receipt = receipts.receipt(self._ledger, order.id)
        caution = " It replaces the block that was there." * (is_barred and order.kind != "blocked")
        return receipt.model_copy(update={"message": receipt.message + caution})

    def _undo_or_redo(self, order: orders.Undo | orders.Redo) -> Receipt:
        given = self._ledger.marks.get(order.verdict) or self._ledger.added.get(order.verdict)
        is_undo = isinstance(order, orders.Undo)
        if given is None:
            raise Refused(f"There is no verdict '{order.verdict}'.")
        if given.undone == is_undo:
            raise Refused("That verdict is already undone." if is_undo else "That verdict has not been undone.")
        event = events.VerdictUndone if is_undo else events.VerdictRedone
        self._journal.write(event(id=order.id, look=self._passes.look, verdict=order.verdict))
        return receipts.changed(self._ledger, order.verdict)

    def _correct(self, order: orders.Correction) -> Receipt:
        mark = self._standing(order.verdict)
        location = self._corrected(mark, order)
        self._journal.write(
            events.VerdictCorrected(
                id=order.id,
                look=self._passes.look,
                verdict=mark.id,
                kind=order.kind or mark.kind,
                stretches=location.stretches,
                place=location.place,
                tapped=location.tapped,
                picture=order.picture,
                cause=mark.cause if order.cause is None else order.cause,
                note=mark.note if order.note is None else order.note,
            )
        )
        return receipts.receipt(self._ledger, mark.id)

    def _corrected(self, mark: Mark, order: orders.Correction) -> Location:
        kind, place = order.kind or mark.kind, _lonlat(order.place)
        roads = self._today([order.road]) if order.road else mark.roads
        if order.tap:
            if not mark.sighted or kind != "blocked" or order.road or place:
                raise Refused("A tap alone places a block, and only one that was marked with no place.")
            return self._placer.under(order.tap)
        if order.among:
            location = self._placer.chosen(mark, self._today(order.among))
            if location is None or kind != "blocked" or order.road or place:
                raise Refused("`among` alone chooses, and only among the roads that a block may be on.")
            return location._replace(tapped=True)
        if kind == mark.kind and not order.road and not place:
            return Location(mark.stretches, mark.place, tapped=mark.tapped)
        if mark.source == "ground":
            if kind == "unseen":
                raise Refused("A report from the ground cannot be 'could not see'. Undo it instead.")
            return self._reported(roads, kind, place or mark.place, order.error_m)
        if kind != "blocked":
            if mark.kind == "blocked":
                raise Refused("A block cannot become a view of the road. Undo it, and the road will be flown again.")
            return Location(mark.stretches)
        if place:
            if order.road:
                return self._placer.at(place, order.error_m, roads)
            return self._placer.moved(mark, place, order.error_m)
        if mark.kind != "blocked":
            raise Refused("Say where the block is.")
        # A place that was only the middle of the picture says nothing of where it is on another road.
        return self._placer.chosen(mark, roads) or self._reported(roads, kind, None if mark.sighted else mark.place, 0)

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
            on = self._placer.on_road(place, roads)
            reach = _LOOK_AGAIN_M / max(self._ledger.network.roads[on.road].length_m, _LOOK_AGAIN_M)
            roads, stretch = [on.road], Stretch(on.road, max(on.share - reach, 0.0), min(on.share + reach, 1.0))
        self._journal.write(events.RevisitAsked(id=order.id, look=self._passes.look, stretch=stretch))
        if barred := [self._ledger.ruled_out[road] for road in roads if road in self._ledger.ruled_out]:
            return Receipt(
                message=f"The aircraft will look again only where it can. Of this road, {barred[0]}.", roads=roads
            )
        return Receipt(message="The aircraft will look there again.", roads=roads)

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

    def _reported(self, roads: list[str], kind: str, place: LonLat | None, error_m: float) -> Location:
        return self._placer.at(place, error_m, roads) if kind == "blocked" and place else Location(whole(roads))
