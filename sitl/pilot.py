"""A scripted pilot: sees a block only when the camera has it in the frame, and answers two seconds later."""

import contextlib
import uuid
from collections import deque
from collections.abc import Mapping

import numpy as np

from bridge.route.camera import in_frame
from bridge.survey.orders import Action, Instruction, Place, Refused, Verdict
from bridge.survey.sightings import Frame
from bridge.survey.survey import Survey

REACTION_S = 2.0
_OPEN_EVERY_S = 12.0
_CHORES: tuple[Action, ...] = ("accept-landing", "fresh-battery", "launch")


class ScriptedPilot:
    def __init__(self, blocks: Mapping[str, float]) -> None:
        """`blocks` is the hidden truth: each blocked road, and the share of its length at which it is."""
        self._blocks = blocks
        self._unanswered: deque[Frame] = deque()
        self._look = 0
        self._opened_s = 0.0
        self._quiet_frames = 0

    def attend(self, survey: Survey) -> None:
        """Call it after every tick of the survey."""
        for chore in _CHORES:
            if chore in survey.actions():
                survey.submit(Instruction(action=chore))
        frames = survey.sightings.frames
        fresh = min(survey.sightings.look - self._look, len(frames))
        self._unanswered.extend(frames[index] for index in range(-fresh, 0))
        self._look = survey.sightings.look
        while self._unanswered and frames[-1].time_s - self._unanswered[0].time_s >= REACTION_S:
            with contextlib.suppress(Refused):
                self._answer(survey, self._unanswered[0])
                self._unanswered.popleft()
                continue
            return  # Never say "open" past a block that was not stored.

    def _answer(self, survey: Survey, frame: Frame) -> None:
        verdicts = survey.ledger.road_verdicts() if self._blocks.keys() & frame.watched else {}
        for road in frame.watched:
            if road in self._blocks and verdicts.get(road) != "blocked" and (place := self._sees(survey, frame, road)):
                survey.submit(Verdict(id=uuid.uuid4().hex, kind="blocked", look=frame.look, roads=[road], place=place))
        self._quiet_frames = 0 if frame.roads else self._quiet_frames + 1
        if frame.time_s - self._opened_s >= _OPEN_EVERY_S or self._quiet_frames % 10 == 1:
            self._opened_s = frame.time_s
            if roads := survey.sightings.awaiting(frame.look):
                survey.submit(Verdict(id=uuid.uuid4().hex, kind="open", look=frame.look, roads=roads))

    def _sees(self, survey: Survey, frame: Frame, road: str) -> Place | None:
        network, field = survey.ledger.network, survey.operations.field if survey.operations else None
        if field is None:
            return None
        lon, lat = network.roads[road].place_at(self._blocks[road])
        point = np.array([network.plane.xy((lon, lat))])
        point = np.column_stack((point, field.airspace.ground_m(point)))
        return (
            Place(lat=lat, lon=lon)
            if in_frame(survey.settings.profile.camera, np.array([frame.pose]), point)[0, 0]
            else None
        )
