"""The words for a flight's codes. Nothing reads them back."""

from typing import Literal

from bridge.coverage.position import Quality
from bridge.flight.alerts import Alert
from bridge.flight.leg import Duty, Leg
from bridge.flight.sortie import Hindrance
from bridge.flight.states import Stage
from bridge.survey.views import Phase

Urgency = Literal["info", "warning", "critical"]

STAGE_WORDS: dict[Stage, tuple[Phase, str]] = {
    Stage.LISTENING: ("connecting", "Reading the aircraft's state."),
    Stage.REJOINING: ("connecting", "Taking up the flight that is under way."),
    Stage.IDLE: ("done", "The survey is done."),
    Stage.CHANGING_BATTERY: ("preflight", "Fit a fresh battery, or refuel, and say when it is done."),
    Stage.CHECKING: ("preflight", "Running the pre-flight checks."),
    Stage.UNFIT: ("preflight", "The pre-flight check has failed. It is repeated until it passes."),
    Stage.REVIEWING_LANDING: (
        "preflight",
        "Look at the proposed landing on the map. Accept it, or start again with --landing.",
    ),
    Stage.UPLOADING: ("preflight", "Putting the mission on board."),
    Stage.NOT_READY: ("preflight", "Waiting for the aircraft to be ready to arm."),
    Stage.READY: ("ready", "Ready. Clear the propeller, and launch."),
    Stage.RECHECKING: ("launching", "Checking once more before arming."),
    Stage.ARMING: ("launching", "Arming. Stand clear."),
    Stage.ARMED: ("launching", "Armed. Switch to AUTO to take off."),
    Stage.FLYING: ("surveying", "Flying."),
    Stage.HELD_UP: ("preflight", "Cannot go on: {cause}. Trying again."),
}
DUTY_WORDS = {
    Duty.SURVEY: "Surveying",
    Duty.HOLD_FOR_VERDICT: "Waiting for a verdict",
    Duty.HOLD_AS_ORDERED: "Holding, as the operator asked",
    Duty.HOLD_FOR_POSITION: "Holding until the position can be trusted",
    Duty.HOME_FINISHED: "Nothing is left to survey",
    Duty.HOME_FOR_FUEL: "Returning for a fresh battery",
    Duty.HOME_AS_ORDERED: "Returning, as the operator asked",
    Duty.HOME_FOR_POSITION: "The position cannot be trusted, so be ready to land by hand",
}
QUALITY_WORDS = {
    Quality.SOUND: "The position is sound",
    Quality.UNREPORTED: "The aircraft does not report its GPS",
    Quality.NO_FIX: "The GPS has no fix",
    Quality.JUMPED: "The GPS position has jumped",
    Quality.DISPUTED: "The autopilot doubts its GPS",
}
HINDRANCE_WORDS = {
    Hindrance.VETOED: "A failsafe or the fence has the aircraft, so Roadscout will not take over.",
    Hindrance.NO_LINK: "The link is down.",
    Hindrance.NO_ROOM: "The aircraft is too low or too near the fence to circle here. Fly it clear first.",
}
ALERT_WORDS: dict[Alert, tuple[Urgency, str]] = {
    Alert.BATTERY_WANTED: ("info", STAGE_WORDS[Stage.CHANGING_BATTERY][1]),
    Alert.SPARE_AIRCRAFT: (
        "critical",
        "This is another aircraft. System {flying} was in flight when last heard: go on only if it is down.",
    ),
    Alert.LANDING_PROPOSED: ("info", STAGE_WORDS[Stage.REVIEWING_LANDING][1]),
    Alert.AIRCRAFT_MOVED: ("warning", "The aircraft has been moved or turned, so its landing is checked again."),
    Alert.SETUP_CHANGED: ("warning", "Something on the aircraft has changed, so it was not launched."),
    Alert.LINK_LOST_AT_LAUNCH: ("critical", "The link was lost, so the launch is called off."),
    Alert.NOT_ARMED: ("critical", "The autopilot did not arm. {complaints}"),
    Alert.LAUNCHED: ("info", "Sortie {sortie} is launched."),
    Alert.LANDED: ("info", "Landed with {left_percent:.0f}% left."),
    Alert.LANDED_UNSEEN: ("info", "The last sortie has ended without Roadscout."),
    Alert.HELD_UP: ("critical", STAGE_WORDS[Stage.HELD_UP][1]),
    Alert.ROAD_LEFT_OUT: ("warning", "Road {road} is left out: {reason}."),
    Alert.GOING_HOME: ("info", "{duty}: on the way home."),
    Alert.CANNOT_SEND: (
        "critical",
        "No new leg can be sent: {cause}. The aircraft will finish what is on board, hold, and come home.",
    ),
    Alert.PLANNER_LATE: (
        "critical",
        "The planner does not answer. Hold and Return still work. To go on, start Roadscout again.",
    ),
    Alert.WINDY: ("critical", "The wind is above the profile's {most_mps:g} m/s."),
    Alert.LOW: ("critical", "The aircraft is well below its path, and will circle to climb."),
    Alert.POSITION_DOUBTED: (
        "critical",
        "{quality}, so nothing counts as seen. The aircraft holds, and comes home if this lasts.",
    ),
    Alert.POSITION_SOUND: ("info", "The position is sound again. What passed meanwhile is flown again."),
    Alert.STOOD_DOWN: ("critical", "{reason}. Roadscout has stopped steering."),
    Alert.WORD_LAPSED: ("warning", "Roadscout has not taken over. Say resume again when you want it to."),
    Alert.NO_ROOM_TO_TAKE_OVER: ("warning", "The aircraft is too low or too near the fence to take over."),
    Alert.MISSION_NOT_OURS: (
        "critical",
        "The mission on board is no longer ours, and replacing it in flight could leave it with no landing. "
        "Land by hand; the survey goes on with the next sortie.",
    ),
    Alert.MODE_KEPT: ("warning", "The aircraft stays in {mode}."),
    Alert.TOOK_OVER: ("info", "Roadscout is steering again."),
}
_REVISIT = "a second look was asked for"


def alert_text(alert: Alert, details: dict[str, object]) -> str:
    def words(detail: object) -> object:
        if isinstance(detail, Duty):
            return DUTY_WORDS[detail]
        return QUALITY_WORDS[detail] if isinstance(detail, Quality) else detail

    return ALERT_WORDS[alert][1].format_map({name: words(detail) for name, detail in details.items()}).strip()


def road_reason(leg: Leg, road: str) -> str:
    reason = leg.road_reasons.get(road, "")
    return _REVISIT if reason is None else reason


def leg_reason(leg: Leg) -> str:
    return road_reason(leg, next(iter(leg.road_reasons))) if leg.road_reasons else DUTY_WORDS[leg.duty]
