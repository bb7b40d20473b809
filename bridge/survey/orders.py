"""What a pilot or another program can tell a running survey."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from bridge.flight.states import Action
from bridge.journal.events import VerdictKind


class Refused(Exception):
    """The order was not carried out, and nothing was stored. The message says why."""


class Strict(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class LatLon(Strict):
    lat: float = Field(ge=-90, le=90)
    lon: float = Field(ge=-180, le=180)


class Stored(Strict):
    id: str = Field(min_length=1, max_length=64, description="Chosen by the sender. An id sent twice is stored once.")


class Remarks(Stored):
    cause: str = Field("", max_length=200)
    note: str = Field("", max_length=2000)


class Verdict(Remarks):
    """The pilot's word on the video.

    `open`, `restricted` and `unseen` cover what was in view of `roads`, up to `look`, and has no verdict yet.
    `blocked` marks one place on one of `roads`: the nearest to `place`, or else to the middle of the picture.
    A `look` may be of any age, also from before a restart.
    """

    kind: VerdictKind
    look: int = Field(ge=0, description="`look` of the snapshot that the pilot had when they decided")
    roads: list[str] = Field(min_length=1, description="From that snapshot: `awaiting`, or `in_view` for a block")
    delay_s: float = Field(0, ge=0, le=30, description="How far the video lags; `look` is moved back by this")
    place: LatLon | None = None
    picture: str | None = Field(None, pattern=r"^[\w-]{1,80}\.(jpg|png)$", description="A file in `evidence/`")


class GroundReport(Remarks):
    """Word from someone on the ground, about a whole road. It replaces earlier verdicts on that road."""

    road: str
    kind: Literal["open", "restricted", "blocked"]
    place: LatLon | None = None


class Undo(Stored):
    verdict: str = Field(description="The id of a verdict or a ground report")


class Correction(Stored):
    """Change an earlier verdict or ground report. What is not given stays. Only a block has a road and place."""

    verdict: str
    kind: VerdictKind | None = None
    road: str | None = None
    place: LatLon | None = None
    cause: str | None = Field(None, max_length=200)
    note: str | None = Field(None, max_length=2000)


class NewVictim(Stored):
    place: LatLon
    name: str = Field(min_length=1, max_length=200)
    population: int | None = Field(None, ge=0, le=10**9)


class LookAgain(Stored):
    """Fly over a place again, or over the whole road if no place is given."""

    road: str
    place: LatLon | None = None


class VideoGap(Strict):
    """The video was frozen or lost between two looks, so what was in view only then does not count as seen."""

    since: int = Field(ge=0)
    until: int = Field(ge=0)
    delay_s: float = Field(0, ge=0, le=30, description="How far the video lags; `since` is moved back by this")


class Instruction(Strict):
    action: Action


StoredOrder = Verdict | GroundReport | Undo | Correction | NewVictim | LookAgain
Order = StoredOrder | VideoGap | Instruction


class Receipt(Strict):
    """The order was carried out. If it has an id, it is on disk."""

    message: str
    roads: list[str] = []
