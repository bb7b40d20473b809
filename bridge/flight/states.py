"""The states of a day's flying and of a sortie, and every way from one to another."""

from enum import Enum, auto
from typing import Literal

Action = Literal["launch", "hold", "resume", "return", "accept-landing", "fresh-battery"]


class Stage(Enum):
    LISTENING = auto()
    """Finding out whether the aircraft flies."""
    REJOINING = auto()
    IDLE = auto()
    """Nothing is left to fly. A verdict may still be owed."""
    CHANGING_BATTERY = auto()
    CHECKING = auto()
    UNFIT = auto()
    """A pre-flight check has failed."""
    REVIEWING_LANDING = auto()
    UPLOADING = auto()
    NOT_READY = auto()
    READY = auto()
    RECHECKING = auto()
    ARMING = auto()
    ARMED = auto()
    FLYING = auto()
    HELD_UP = auto()
    """By the disk or the link."""


class StageEnd(Enum):
    DONE = auto()
    FAILED = auto()
    FOUND_ARMED = auto()
    CHANGED = auto()
    """What the stage rested on is no longer so."""
    TROUBLE = auto()


_FROM_ANY_STAGE = {StageEnd.CHANGED: Stage.LISTENING, StageEnd.TROUBLE: Stage.HELD_UP}
STAGES: dict[Stage, dict[StageEnd, Stage]] = {
    stage: onward | _FROM_ANY_STAGE
    for stage, onward in {
        Stage.LISTENING: {StageEnd.DONE: Stage.IDLE, StageEnd.FOUND_ARMED: Stage.REJOINING},
        Stage.REJOINING: {StageEnd.DONE: Stage.FLYING},
        Stage.IDLE: {StageEnd.DONE: Stage.CHANGING_BATTERY},
        Stage.CHANGING_BATTERY: {StageEnd.DONE: Stage.CHECKING},
        Stage.CHECKING: {StageEnd.DONE: Stage.REVIEWING_LANDING, StageEnd.FAILED: Stage.UNFIT},
        Stage.UNFIT: {StageEnd.DONE: Stage.LISTENING},
        Stage.REVIEWING_LANDING: {StageEnd.DONE: Stage.UPLOADING},
        Stage.UPLOADING: {StageEnd.DONE: Stage.NOT_READY, StageEnd.FAILED: Stage.UNFIT},
        Stage.NOT_READY: {StageEnd.DONE: Stage.READY, StageEnd.FAILED: Stage.UNFIT, StageEnd.FOUND_ARMED: Stage.ARMED},
        Stage.READY: {
            StageEnd.DONE: Stage.RECHECKING,
            StageEnd.FAILED: Stage.NOT_READY,
            StageEnd.FOUND_ARMED: Stage.ARMED,
        },
        Stage.RECHECKING: {StageEnd.DONE: Stage.ARMING},
        Stage.ARMING: {StageEnd.DONE: Stage.ARMED, StageEnd.FAILED: Stage.UNFIT},
        Stage.ARMED: {StageEnd.DONE: Stage.FLYING},
        Stage.FLYING: {StageEnd.DONE: Stage.LISTENING},
        Stage.HELD_UP: {StageEnd.DONE: Stage.LISTENING},
    }.items()
}


class Steering(Enum):
    FOLLOWING = auto()
    """The running leg stands, and the next is put on board behind it."""
    TURNING = auto()
    """The running leg is to be replaced."""
    RETRYING = auto()
    """The same, after a leg has failed to go. The hold may now run out."""
    LANDING = auto()
    STOOD_DOWN = auto()
    TAKING_OVER = auto()


class Cue(Enum):
    LEG_STALE = auto()
    SWITCHED = auto()
    SEND_FAILED = auto()
    OURS = auto()
    """The aircraft is on our items, and nobody else has it."""
    IN_LANDING = auto()
    LOST = auto()
    WORD_GIVEN = auto()
    """The operator has said to take over again."""
    WORD_LAPSED = auto()


_OVERRIDES = {Cue.LOST: Steering.STOOD_DOWN, Cue.IN_LANDING: Steering.LANDING, Cue.WORD_GIVEN: Steering.TAKING_OVER}
STEERING: dict[Steering, dict[Cue, Steering]] = {
    Steering.FOLLOWING: {**_OVERRIDES, Cue.LEG_STALE: Steering.TURNING, Cue.SEND_FAILED: Steering.RETRYING},
    Steering.TURNING: {**_OVERRIDES, Cue.SWITCHED: Steering.FOLLOWING, Cue.SEND_FAILED: Steering.RETRYING},
    Steering.RETRYING: {**_OVERRIDES, Cue.SWITCHED: Steering.FOLLOWING},
    Steering.LANDING: {**_OVERRIDES, Cue.OURS: Steering.TURNING},
    Steering.STOOD_DOWN: {**_OVERRIDES, Cue.OURS: Steering.TURNING},
    Steering.TAKING_OVER: {Cue.SWITCHED: Steering.FOLLOWING, Cue.WORD_LAPSED: Steering.STOOD_DOWN},
}
"""A cue that is not listed leaves the state as it is."""
