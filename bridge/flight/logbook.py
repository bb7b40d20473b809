"""Where the flying stands, folded from a journal's events. It keeps only what taking up a flight needs."""

from collections import deque
from collections.abc import Iterable
from enum import Enum, auto

from bridge.journal import events

_KEPT_LEGS = 200
"""Legs are journaled before they are sent, and a poor link may fail many that follow the ones on board."""


class Progress(Enum):
    """Of the latest sortie."""

    BATTERY_FRESH = auto()
    ARMED = auto()
    LAUNCHED = auto()
    LANDED = auto()


class Logbook:
    def __init__(self, history: Iterable[events.Event] = ()) -> None:
        self.run: events.RunBegun | None = None
        self.mission: events.MissionSent | None = None
        self.legs: deque[events.LegSent] = deque(maxlen=_KEPT_LEGS)
        self.progress = self._before_arming = Progress.BATTERY_FRESH
        self.sorties = 0
        self.armed_uptime_s = 0.0
        self.stood_down: events.StoodDown | None = None
        """Why we stopped steering, until the operator's word or the next sortie."""
        self.intent: events.Intent = "survey"
        self.gps_jump = events.GpsJumped(offset_m=(0.0, 0.0), vehicle=0, uptime_s=0.0, boot=None)
        self.finished = False
        self.simulated: bool | None = None
        """Whether the vehicle is a simulator. None until a run that is no rehearsal has found out."""
        for event in history:
            self.apply(event)

    @property
    def in_flight(self) -> bool:
        """The aircraft may be in the air."""
        return self.progress in (Progress.ARMED, Progress.LAUNCHED)

    @property
    def is_rehearsal(self) -> bool:
        return bool(self.simulated or (self.run and self.run.rehearsal))

    @property
    def next_leg(self) -> int:
        return self.legs[-1].number + 1 if self.legs else 1

    def apply(self, event: events.Event) -> None:
        match event:
            case events.RunBegun():
                self.run, self.finished = event, False
            case events.VehicleKnown():
                self.simulated = event.simulated
            case events.MissionSent():
                self.mission = event
            case events.LegSent():
                self.legs.append(event)
            case events.ArmingBegun():
                self._arm(event.uptime_s)
            case events.LaunchCalledOff():
                self.progress = self._before_arming
            case events.Launched():
                if self.progress is not Progress.ARMED:  # An earlier release wrote no arming.
                    self._arm(event.uptime_s)
                self.progress, self.sorties = Progress.LAUNCHED, event.sortie
            case events.Landed():
                self.progress = Progress.LANDED
            case events.BatteryChanged():
                self.progress = Progress.BATTERY_FRESH
            case events.IntentGiven():
                self.intent = event.intent
            case events.StoodDown():
                self.stood_down = event
            case events.TookOver():
                self.stood_down = None
            case events.GpsJumped():
                self.gps_jump = event
            case events.Finished() | events.Reopened():
                self.finished = isinstance(event, events.Finished)

    def _arm(self, uptime_s: float) -> None:
        self._before_arming, self.progress, self.armed_uptime_s = self.progress, Progress.ARMED, uptime_s
        self.stood_down, self.intent = None, "survey"
