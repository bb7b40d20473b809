"""What a running survey shows of itself. Lines and outlines are lists of [lon, lat], as in GeoJSON."""

from typing import Literal, Protocol

from pydantic import BaseModel

from bridge.aircraft.profile import Profile
from bridge.coverage.position import Quality
from bridge.findings.outcome import VictimView
from bridge.flight.checks import Check
from bridge.flight.states import Action
from bridge.journal.events import VerdictKind
from bridge.survey.orders import LatLon, Order, Receipt, Shot
from planner.geometry import LonLat
from planner.network import Network

Line = list[LonLat]
Phase = Literal["connecting", "preflight", "ready", "launching", "surveying", "holding", "returning", "landing", "done"]
LineState = Literal["other", "watch", "awaiting", "open", "restricted", "blocked", "suspect"]


class AircraftView(BaseModel):
    lat: float
    lon: float
    alt_m: float
    """Above sea level."""
    height_m: float | None
    """Above the ground; None where that is not known."""
    roll_deg: float
    pitch_deg: float
    heading_deg: float
    ground_speed_mps: float
    time_s: float
    """The vehicle's clock."""
    mode: str
    armed: bool
    footprint: Line
    home_m: float | None = None
    home_deg: float | None = None
    """The bearing from the aircraft to its home."""
    volts: float | None = None
    satellites: int | None = None
    signal_percent: float | None = None
    """The share of its packets that arrive."""


class EnergyView(BaseModel):
    left_percent: float
    reserve_percent: float
    home_percent: float
    """What getting home and landing would take from here, on top of the reserve."""
    left_s: float


class LegView(BaseModel):
    number: int
    roads: list[str]
    reason: str
    line: Line
    way_home: Line


class Notice(BaseModel):
    number: int
    time: str
    source: Literal["autopilot", "roadscout"]
    level: Literal["info", "warning", "critical"]
    text: str
    order: str | None = None
    """The id of the undo or redo that it tells of."""


class Forecast(BaseModel):
    """What is left to fly, if every road proves open."""

    minutes: float
    sorties: int
    out_of_reach: dict[str, str]
    """Victim to reason."""


class EarlierPasses(BaseModel):
    """What was in view before the last restart or launch, and has no verdict.

    A verdict with this `look` covers it. Otherwise it is flown again.
    """

    look: int
    roads: list[str]


class Snapshot(BaseModel):
    phase: Phase
    status: str
    """One sentence on what is happening, or on what the operator must do."""
    control: Literal["roadscout", "pilot", "autopilot", "other-station", "nobody"]
    actions: list[Action]
    """The instructions that would be accepted now."""
    link_age_s: float | None
    """Since the aircraft last told its position."""
    position: Quality = Quality.SOUND
    """Unless it is `sound`, nothing counts as seen."""
    aircraft: AircraftView | None
    energy: EnergyView | None
    wind_mps: float
    wind_from_deg: float
    sortie: int
    look: int
    """Names this moment of the flight. It only grows, also from one run of the program to the next."""
    in_view: list[str]
    """The leg's roads that are in the picture, or were in the last few seconds; the most central first."""
    awaiting: list[str]
    """Roads with a stretch that was in view and has no verdict."""
    awaiting_lines: list[Line]
    awaiting_m: float = 0
    awaiting_since: int | None = None
    """The look at which the oldest of it was in view."""
    awaiting_s: float = 0
    """How long ago that was."""
    watching: bool = False
    """A road to judge is in the picture, or will be in a few seconds."""
    rehearsal: bool = False
    earlier: EarlierPasses | None = None
    asking: bool
    """The survey cannot go on until the pilot gives a verdict."""
    leg: LegView | None
    next_leg: LegView | None
    landing: Line
    checks: list[Check]
    forecast: Forecast | None
    notices: list[Notice]
    findings_version: int
    network_version: int


class Candidate(BaseModel):
    """The part of one road that a block may be on."""

    road: str
    lines: list[Line]


class VerdictView(BaseModel):
    id: str
    time: str
    kind: VerdictKind
    source: Literal["air", "ground"]
    roads: list[str]
    place: LatLon | None
    cause: str
    note: str
    picture: str | None
    undone: bool
    placed: bool = True
    """False for a block that may be on any of `roads`, until a correction gives its `place`."""
    candidates: list[Candidate] = []
    """While it is not placed; the likeliest first."""
    error_m: int | None = None
    """How far from `place` a block may lie."""
    sighted: tuple[int, int] | None = None
    """The first and last look at which the pilot may have seen a block that came with no place."""
    tapped: bool = False
    same_as: str | None = None
    """The id of another mark of the same block."""
    entered: int = 0
    """Orders verdicts and added victims by when they came."""


class AddedVictimView(BaseModel):
    id: str
    """Of the order."""
    time: str
    name: str
    entered: int
    undone: bool


class Findings(BaseModel):
    version: int
    roads: dict[str, VerdictKind]
    """Roads that are absent have no verdict on their whole length."""
    partly_open: list[Line] = []
    """The stretches judged passable of roads that are absent from `roads`, or unseen."""
    left_out: dict[str, str]
    irrelevant: list[str]
    """Roads with no verdict that can no longer decide any victim."""
    victims: dict[str, VictimView]
    verdicts: list[VerdictView]
    added: list[AddedVictimView] = []


class DrawnLine(BaseModel):
    road: str
    state: LineState
    points: list[tuple[float, float]]


class DrawnPlace(BaseModel):
    id: str
    kind: Literal["junction", "victim", "dmc", "block"]
    name: str
    x: float
    y: float


class Drawing(BaseModel):
    """The map as one frame shows it. Points are shares of the picture's width and height, from its top left."""

    lines: list[DrawnLine] = []
    places: list[DrawnPlace] = []


class JunctionFrame(BaseModel):
    look: int
    junction: str


class CalibrationView(BaseModel):
    taps: int
    fine: bool
    """More taps would add little."""
    lag_s: float
    """Beyond the stated delay."""
    askew_deg: float
    shift_m: float
    """Of the map."""
    next: JunctionFrame | None
    """The frame of the last few minutes in which a tap would help most."""


class Limits(BaseModel):
    keep_in: list[Line]
    keep_out: list[Line]
    radio_reach_m: float | None
    range_m: float
    """The farthest that the aircraft could go and return from, in still air."""


class Desk(Protocol):
    """A running survey, as a console or a scripted pilot meets it. Any thread may call it."""

    def network(self) -> Network:
        """Adding a victim splits a road; `Snapshot.network_version` then changes."""

    def profile(self) -> Profile: ...

    def limits(self) -> Limits: ...

    def snapshot(self) -> Snapshot: ...

    def findings(self) -> Findings: ...

    def track(self, since: int = 0) -> Line:
        """The track flown in this run of the program, from its point number `since`."""

    def drawing(self, shot: Shot) -> Drawing: ...

    def calibration(self, delay_s: float, passed_over: tuple[str, ...] = ()) -> CalibrationView:
        """`passed_over` are junctions that the pilot could not make out."""

    def submit(self, order: Order) -> Receipt:
        """Carry out an order and store it durably, or raise `Refused`."""
