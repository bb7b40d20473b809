"""Turns the pilot's orders about roads and victims into journal records."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from bridge.route.camera import aim, footprint
from bridge.survey.field import Field
from bridge.survey.folder import SurveyFolder
from bridge.survey.marks import Mark, Stretch
from bridge.survey.orders import Correction, GroundReport, LookAgain, NewVictim, Place, Receipt, Refused, Undo, Verdict
from bridge.survey.sightings import Frame, Sightings
from planner.geometry import LonLat
from planner.victims import OnRoad, nearest_on_roads, unused_id

_FARTHEST_MARK_M = 400.0
_FARTHEST_VICTIM_M = 1000.0
_LOOK_AGAIN_M = 100.0
_WORDS = {"open": "open so far", "restricted": "passable with restrictions", "unseen": "could not be seen"}


def _lonlat(place: Place) -> LonLat:
    return (place.lon, place.lat)


def _ground_m(frame: Frame, field: Field) -> float:
    return float(np.nan_to_num(field.airspace.ground_m(np.array([frame.pose[:2]]))[0]))


class Clerk:
    def __init__(self, folder: SurveyFolder, sightings: Sightings) -> None:
        self._folder, self._ledger, self._sightings = folder, folder.ledger, sightings

    def verdict(self, order: Verdict, field: Field | None) -> Receipt:
        self._check_roads(order.roads)
        frame = self._sightings.frame(order.look, order.delay_s)
        if frame is None or field is None:
            raise Refused("This verdict is about a moment too long ago, or before a restart. It was not stored.")
        if order.kind == "blocked":
            middle = aim(field.handling.profile.camera, frame.pose, _ground_m(frame, field))
            place = _lonlat(order.place) if order.place else field.plane.lonlat((middle[0], middle[1]))
            location = self._block_at(place, order.roads)
        else:
            location = {"stretches": self._sightings.stretches(dict.fromkeys(order.roads), frame.look), "place": None}
            if not location["stretches"]:
                raise Refused("Nothing on those roads is waiting for a verdict.")
        remarks = order.model_dump(include={"id", "kind", "cause", "note", "picture"})
        self._folder.record("verdict", source="air", **remarks, **location)
        mark = self._ledger.marks[order.id]
        if order.kind == "unseen":
            for road in mark.roads:
                self._sightings.doubt(road, self._sightings.pending(road, frame.look))
        elif order.kind == "blocked" and order.place is None:
            self._doubt_picture(frame, field)
        return self.receipt(order.id)

    def report(self, order: GroundReport) -> Receipt:
        self._check_roads([order.road])
        location = self._reported(order.road, order.kind, _lonlat(order.place) if order.place else None)
        remarks = order.model_dump(include={"id", "kind", "cause", "note"})
        self._folder.record("verdict", source="ground", picture=None, **remarks, **location)
        return self.receipt(order.id)

    def undo(self, order: Undo) -> Receipt:
        mark = self._standing(order.verdict)
        self._folder.record("undo", id=order.id, verdict=mark.id)
        return Receipt(message="The verdict is undone.", roads=mark.roads)

    def correct(self, order: Correction) -> Receipt:
        mark = self._standing(order.verdict)
        kind, roads = order.kind or mark.kind, [order.road] if order.road else mark.roads
        place = _lonlat(order.place) if order.place else mark.place
        self._check_roads(roads)
        location: dict[str, Any] = {"stretches": mark.stretches, "place": mark.place}
        if mark.source == "ground":
            if kind == "unseen":
                raise Refused("A report from the ground cannot be 'could not see'. Undo it instead.")
            if kind != mark.kind or order.road or order.place:
                location = self._reported(roads[0], kind, place) if order.road or place else location
        elif kind == "blocked":
            if place is None:
                raise Refused("Say where the block is.")
            location = self._block_at(place, roads)
        elif mark.kind == "blocked":
            raise Refused("A block cannot become a view of the road. Undo it, and the road will be flown again.")
        cause, note = (
            (mark.cause if order.cause is None else order.cause),
            (mark.note if order.note is None else order.note),
        )
        self._folder.record("correction", id=order.id, verdict=mark.id, kind=kind, cause=cause, note=note, **location)
        return self.receipt(mark.id)

    def add_victim(self, order: NewVictim) -> Receipt:
        network = self._ledger.network
        on = nearest_on_roads(network, _lonlat(order.place), network.roads)
        joined = on is not None and on.distance_m <= _FARTHEST_VICTIM_M
        unjoined = None if joined else f"it is more than {_FARTHEST_VICTIM_M / 1000:g} km from any road of the map"
        self._folder.record(
            "victim",
            **order.model_dump(include={"id", "name", "population"}),
            node=unused_id(f"added{len(network.nodes)}", network),
            place=_lonlat(order.place),
            on=[on.road, on.share, round(on.distance_m)] if on and joined else None,
            unjoined=unjoined,
        )
        return Receipt(message=f"{order.name} is added" + (f", but {unjoined}." if unjoined else "."))

    def look_again(self, order: LookAgain) -> Receipt:
        self._check_roads([order.road])
        stretch = Stretch(order.road, 0.0, 1.0)
        if order.place:
            share = self._on_road(_lonlat(order.place), [order.road]).share
            reach = _LOOK_AGAIN_M / max(self._ledger.network.roads[order.road].length_m, _LOOK_AGAIN_M)
            stretch = Stretch(order.road, max(share - reach, 0.0), min(share + reach, 1.0))
        self._folder.record("look-again", id=order.id, stretch=stretch)
        return Receipt(message="The aircraft will look there again.", roads=[order.road])

    def receipt(self, order_id: str) -> Receipt:
        """Also for an order that is sent a second time."""
        mark = self._ledger.marks.get(order_id)
        if mark is None:
            return Receipt(message="This was already stored.")
        names = [self._ledger.network.roads[road].name or road for road in mark.roads]
        names = list(dict.fromkeys(names))
        subject = names[0] if len(names) == 1 else f"{len(mark.roads)} roads"
        words = mark.kind if mark.source == "ground" and mark.kind == "open" else _WORDS.get(mark.kind, mark.kind)
        return Receipt(message=f"{subject}: {words}.", roads=mark.roads)

    def _check_roads(self, roads: Iterable[str]) -> None:
        for road in roads:
            if road not in self._ledger.network.roads:
                raise Refused(f"The network has no road '{road}'.")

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

    def _block_at(self, place: LonLat, roads: Iterable[str]) -> dict[str, Any]:
        on = self._on_road(place, roads)
        lon, lat = self._ledger.network.roads[on.road].place_at(on.share)
        return {"stretches": [Stretch(on.road, on.share, on.share)], "place": (round(lon, 7), round(lat, 7))}

    def _reported(self, road: str, kind: str, place: LonLat | None) -> dict[str, Any]:
        if kind == "blocked" and place:
            return self._block_at(place, [road])
        return {"stretches": [Stretch(road, 0.0, 1.0)], "place": None}

    def _doubt_picture(self, frame: Frame, field: Field) -> None:
        """A mark made by a key may have landed on another road than the block.

        The next "open so far" would then pass the block itself, so the rest of that picture is shown again.
        """
        camera, ground_m = field.handling.profile.camera, _ground_m(frame, field)
        middle = aim(camera, frame.pose, ground_m)
        corners = footprint(camera, frame.pose, ground_m)
        self._sightings.doubt_round(middle, float(np.hypot(*(corners - middle).T).max()))
