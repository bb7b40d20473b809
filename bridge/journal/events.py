"""Every kind of record in a journal. A field with a default may be absent from a journal of an earlier release."""

from dataclasses import astuple
from datetime import UTC, datetime
from typing import Annotated, Any, Literal, NamedTuple, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer

from bridge.airspace.fence import Fence
from bridge.journal.file import FORMAT
from bridge.link.items import Item
from planner.geometry import XY, LonLat
from planner.strategy import Fuel, Position, StrategySettings, Turning

VerdictKind = Literal["open", "restricted", "blocked", "unseen"]
Intent = Literal["survey", "hold", "return"]
Purpose = Literal["survey", "hold", "home"]
Holder = Literal["pilot", "autopilot", "other-station"]


def _item(stored: Any) -> Any:
    return Item(stored[0], tuple(stored[1]), *stored[2:]) if isinstance(stored, list) else stored


JournaledItem = Annotated[Item, BeforeValidator(_item), PlainSerializer(astuple)]


class Stretch(NamedTuple):
    """Part of a road, in shares of its length from its start. A block lies somewhere within its stretches."""

    road: str
    start: float
    end: float


class Event(BaseModel):
    """By itself, a record of a type that this release does not know."""

    model_config = ConfigDict(frozen=True)

    type: str
    time: str = Field(default_factory=lambda: datetime.now(UTC).isoformat(timespec="seconds"))


class SurveyBegun(Event):
    type: Literal["survey"] = "survey"
    format: int = FORMAT


class RunBegun(Event):
    """A start of the program."""

    type: Literal["run"] = "run"
    number: int
    rehearsal: bool
    strategy: StrategySettings
    profile: dict[str, Any]
    fence: Fence
    terrain: str | None
    planner: str | None = None
    """A fingerprint of the code that chooses the roads."""


class VehicleKnown(Event):
    type: Literal["vehicle"] = "vehicle"
    simulated: bool


class OrderEvent(Event):
    """What a person has said."""

    id: str
    look: int = 0
    """The moment that a verdict from the air is about, or else the moment at which the order came."""


class VerdictGiven(OrderEvent):
    type: Literal["verdict"] = "verdict"
    kind: VerdictKind
    source: Literal["air", "ground"]
    stretches: tuple[Stretch, ...]
    place: LonLat | None = None
    cause: str = ""
    note: str = ""
    picture: str | None = None
    sighted: tuple[int, int] | None = None
    """For a block that was marked by a key: the first and last look at which the pilot may have seen it."""


class VerdictUndone(OrderEvent):
    type: Literal["undo"] = "undo"
    verdict: str
    """Or the order that added a victim."""


class VerdictRedone(OrderEvent):
    type: Literal["redo"] = "redo"
    verdict: str


class VerdictCorrected(OrderEvent):
    type: Literal["correction"] = "correction"
    verdict: str
    kind: VerdictKind
    stretches: tuple[Stretch, ...]
    place: LonLat | None
    cause: str
    note: str
    picture: str | None = None
    """None keeps the one that it had."""
    tapped: bool = False
    """Its stretches come from a tap on a frame."""


class VictimAdded(OrderEvent):
    type: Literal["victim"] = "victim"
    node: str
    name: str
    population: int | None
    place: LonLat
    on: tuple[str, float, int] | None
    """The road that it splits, the share at which, and its distance from there in metres."""
    unjoined: str | None


class RevisitAsked(OrderEvent):
    type: Literal["look-again"] = "look-again"
    stretch: Stretch


class RevisitEnded(Event):
    """Only read: a revisit now ends by the verdicts on it."""

    type: Literal["looked"] = "looked"
    errand: str


class VideoMissed(Event):
    type: Literal["video-gap"] = "video-gap"
    since: int
    until: int


class PassesDoubted(Event):
    """Passes over these stretches that began by `look` may have shown a block that is marked elsewhere, or nowhere."""

    type: Literal["doubt"] = "doubt"
    stretches: tuple[Stretch, ...]
    look: int


class FlightEvent(Event):
    """What a flight may write."""


class JournaledHandling(BaseModel):
    profile: dict[str, Any]
    """With the vehicle's own figures, which need not lie within the ranges that a profile's file is held to."""
    l1_period_s: float
    l1_damping: float
    loiter_radius_m: float


class SiteRead(FlightEvent):
    type: Literal["site"] = "site"
    home: LonLat
    home_alt_m: float
    heading_deg: float
    handling: JournaledHandling
    fence: Fence


class RoadsLeftOut(FlightEvent):
    type: Literal["left-out"] = "left-out"
    roads: dict[str, str]
    tried: bool = False
    """Flying or planning them failed. Otherwise the site rules out some part of each."""


class MissionSent(FlightEvent):
    """The fixed part of the mission on board. Item 0 is home, and the slots follow the last item of `head`."""

    type: Literal["mission"] = "mission"
    head: tuple[JournaledItem, ...]
    slot_size: int
    home: JournaledItem
    boot: float | None
    vehicle: int = 1
    uptime_s: float = 0.0


class LegSent(FlightEvent):
    type: Literal["leg"] = "leg"
    number: int
    purpose: Purpose
    reason: str = ""
    roads: tuple[str, ...]
    first_seq: int
    items: tuple[JournaledItem, ...]
    """The slot as written: waypoints, the gate (a jump to the next item), the hold, the way home, a jump to the
    landing. A leg home has no gate and no hold."""


class JournaledSituation(BaseModel):
    """Its knowledge is that of the journal's first `after` records, with `hoped_open` taken as open."""

    after: int
    hoped_open: list[str]
    position: Position
    fuel: Fuel | None
    turning: Turning | None


class StepsDecided(FlightEvent):
    type: Literal["decision"] = "decision"
    situation: JournaledSituation | None
    """None where the steps go on from the decision before."""
    steps: list[list[str]]


class ArmingBegun(FlightEvent):
    """From here on the aircraft may be in the air."""

    type: Literal["arming"] = "arming"
    uptime_s: float


class LaunchCalledOff(FlightEvent):
    type: Literal["called-off"] = "called-off"


class Launched(FlightEvent):
    type: Literal["launch"] = "launch"
    sortie: int
    uptime_s: float
    """At arming."""


class IntentGiven(FlightEvent):
    type: Literal["intent"] = "intent"
    intent: Intent


class StoodDown(FlightEvent):
    type: Literal["stand-down"] = "stand-down"
    to: Holder
    reason: str


class TookOver(FlightEvent):
    type: Literal["resume"] = "resume"


class GpsJumped(FlightEvent):
    type: Literal["gps-jump"] = "gps-jump"
    offset_m: XY
    """The sum of the jumps that have not been taken back: east, north."""
    vehicle: int
    uptime_s: float
    boot: float | None


class Landed(FlightEvent):
    type: Literal["landed"] = "landed"
    left_percent: float | None = None
    """None if Roadscout did not see the landing."""


class BatteryChanged(FlightEvent):
    type: Literal["battery"] = "battery"


class Finished(FlightEvent):
    type: Literal["finished"] = "finished"


class Reopened(FlightEvent):
    type: Literal["reopened"] = "reopened"


EVENT_TYPES: dict[str, type[Event]] = {
    name: kind
    for group in (Event, OrderEvent, FlightEvent)
    for kind in group.__subclasses__()
    for name in get_args(kind.model_fields["type"].annotation)
}
