"""A scripted pilot: sees a block only when the camera has it in the frame, and answers two seconds later."""

import contextlib
import uuid
from collections import deque
from collections.abc import Mapping

import numpy as np

from bridge.coverage.store import Moment
from bridge.flight.states import Action
from bridge.journal.events import Stretch
from bridge.route.camera import in_frame
from bridge.survey.orders import Instruction, LatLon, Refused, Verdict
from bridge.survey.survey import Survey

REACTION_S = 2.0
_OPEN_EVERY_S = 12.0
_CHORES: tuple[Action, ...] = ("accept-landing", "fresh-battery", "launch")


class ScriptedPilot:
    def __init__(self, blocks: Mapping[str, float]) -> None:
        """`blocks` is the hidden truth: each blocked road, and the share of its length at which it is."""
        self._blocks = blocks
        self._unanswered: deque[Moment] = deque()
        self._look = 0
        self._opened_s = 0.0
        self._quiet_moments = 0

    def attend(self, survey: Survey) -> None:
        """Call it after every tick of the survey."""
        for chore in _CHORES:
            if chore in survey.actions():
                survey.submit(Instruction(action=chore))
        moments = survey.passes.recent
        fresh = min(survey.passes.look - self._look, len(moments))
        self._unanswered.extend(moments[index] for index in range(-fresh, 0))
        self._look = survey.passes.look
        while self._unanswered and moments[-1].time_s - self._unanswered[0].time_s >= REACTION_S:
            with contextlib.suppress(Refused):
                self._answer(survey, self._unanswered[0])
                self._unanswered.popleft()
                continue
            return  # Never say "open" past a block that was not stored.

    def _answer(self, survey: Survey, moment: Moment) -> None:
        for first_road, share in self._blocks.items():
            pieces = survey.ledger.lineage.pieces(first_road)
            if any(road in moment.watched for road in pieces) and (place := self._sees(survey, moment, first_road)):
                (road, _, _), *_ = survey.ledger.lineage.today([Stretch(first_road, share, share)], is_block=True)
                if survey.ledger.road_verdicts().get(road) != "blocked" or survey.backlog.pending(road).any():
                    verdict = Verdict(id=uuid.uuid4().hex, kind="blocked", look=moment.look, roads=[road], place=place)
                    survey.submit(verdict)
        self._quiet_moments = 0 if moment.roads else self._quiet_moments + 1
        if moment.time_s - self._opened_s >= _OPEN_EVERY_S or self._quiet_moments % 10 == 1:
            self._opened_s = moment.time_s
            if roads := survey.backlog.awaiting(moment.look):
                survey.submit(Verdict(id=uuid.uuid4().hex, kind="open", look=moment.look, roads=roads))

    def _sees(self, survey: Survey, moment: Moment, road: str) -> LatLon | None:
        network, area = survey.folder.network, survey.operations.area if survey.operations else None
        if area is None:
            return None
        lon, lat = network.roads[road].place_at(self._blocks[road])
        point = np.array([network.plane.xy((lon, lat))])
        point = np.column_stack((point, area.airspace.ground_m(point)))
        return (
            LatLon(lat=lat, lon=lon)
            if in_frame(survey.settings.profile.camera, np.array([moment.pose]), point)[0, 0]
            else None
        )
