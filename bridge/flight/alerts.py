"""What a flight has to tell its operator. `survey.wording` has the words."""

from enum import Enum, auto


class Alert(Enum):
    BATTERY_WANTED = auto()
    SPARE_AIRCRAFT = auto()
    LANDING_PROPOSED = auto()
    AIRCRAFT_MOVED = auto()
    SETUP_CHANGED = auto()
    LINK_LOST_AT_LAUNCH = auto()
    NOT_ARMED = auto()
    LAUNCHED = auto()
    LANDED = auto()
    LANDED_UNSEEN = auto()
    HELD_UP = auto()
    ROAD_LEFT_OUT = auto()
    GOING_HOME = auto()
    CANNOT_SEND = auto()
    PLANNER_LATE = auto()
    WINDY = auto()
    LOW = auto()
    POSITION_DOUBTED = auto()
    POSITION_SOUND = auto()
    STOOD_DOWN = auto()
    WORD_LAPSED = auto()
    NO_ROOM_TO_TAKE_OVER = auto()
    MISSION_NOT_OURS = auto()
    MODE_KEPT = auto()
    TOOK_OVER = auto()
