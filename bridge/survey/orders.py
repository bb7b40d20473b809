"""What a pilot or another program can tell a running survey."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, model_validator

from bridge.flight.states import Action
from bridge.journal.events import VerdictKind


class Refused(Exception):
    """The order was not carried out, and nothing was stored. The message says why."""


class Strict(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class LatLon(Strict):
    lat: float = Field(ge=-90, le=90)
    lon: float = Field(ge=-180, le=180)


class Shot(Strict):
    """One frame of the video."""

    look: int = Field(ge=0, description="`look` of the snapshot that the pilot had with it")
    after_s: float = Field(0, ge=0, le=600, description="How old that look was by then")
    delay_s: float = Field(0, ge=0, le=30, description="How far the video lags; `look` is moved back by this")


class Tap(Shot):
    x: float = Field(ge=0, le=1, description="From the picture's left edge, as a share of its width")
    y: float = Field(ge=0, le=1, description="From its top edge, as a share of its height")


Picture = Annotated[str, Field(pattern=r"^[\w-]{1,80}\.(jpg|png)$", description="A file in `evidence/`")]
PlaceError = Annotated[float, Field(ge=0, le=1000, description="How far off `place` may be, in metres")]


class Stored(Strict):
    id: str = Field(min_length=1, max_length=64, description="Chosen by the sender. An id sent twice is stored once.")


class Remarks(Stored):
    cause: str = Field("", max_length=200)
    note: str = Field("", max_length=2000)


class Verdict(Remarks, Shot):
    """The pilot's word on the video.

    `open`, `restricted` and `unseen` cover what was in view of `roads`, up to `look`, and has no verdict yet.
    `blocked` marks the road at `place`. With no place it means a block in the last 15 s of the picture, and if that
    could be on several roads it is not `placed` until a correction says where.
    A `look` may be of any age, also from before a restart.
    """

    kind: VerdictKind
    roads: list[str] = Field(description="From that snapshot: `awaiting`, or for a block `in_view`, which may be empty")
    place: LatLon | None = None
    error_m: PlaceError = 0
    picture: Picture | None = None
    shown: list[tuple[int, int]] = Field(
        [], max_length=20, description="For a block: the first and last look of any other video just on the screen"
    )
    skipped: list[tuple[int, int]] = Field(
        [], max_length=100, description="The first and last look of video that the pilot has still to watch"
    )

    @model_validator(mode="after")
    def _names_a_road(self) -> "Verdict":
        if not self.roads and self.kind != "blocked":
            raise ValueError("roads must name at least one road")
        return self


class GroundReport(Remarks):
    """Word from someone on the ground, about a whole road. It replaces earlier verdicts on that road."""

    road: str
    kind: Literal["open", "restricted", "blocked"]
    place: LatLon | None = None
    error_m: PlaceError = 0
    may_clear: bool = Field(True, description="If false, it is refused where it would replace a block")


class Undo(Stored):
    verdict: str = Field(description="The id of a verdict, a ground report or an added victim")


class Redo(Stored):
    verdict: str = Field(description="The id of what was undone")


class Correction(Stored):
    """Change an earlier verdict or ground report. What is not given stays. Only a block has a road and place.

    A `place` with no `road` puts a block on the nearest road that it could be on. A `tap`, or a `place` with an
    `error_m`, places it only if no other road is that near; otherwise `road` must then choose among those left.
    """

    verdict: str
    kind: VerdictKind | None = None
    road: str | None = None
    place: LatLon | None = None
    error_m: PlaceError = 0
    tap: Tap | None = None
    among: list[str] = Field([], description="The block lies where these roads meet, and on none of its others")
    picture: Picture | None = None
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


class JunctionTap(Strict):
    """Where a junction of the map really is in the picture. It calibrates the camera until Roadscout is stopped."""

    junction: str
    tap: Tap


class ForgetCalibration(Strict):
    pass


class Instruction(Strict):
    action: Action


StoredOrder = Verdict | GroundReport | Undo | Redo | Correction | NewVictim | LookAgain
Order = StoredOrder | VideoGap | JunctionTap | ForgetCalibration | Instruction


class Receipt(Strict):
    """The order was carried out. If it has an id, it is on disk."""

    message: str
    roads: list[str] = []
    placed: bool = Field(True, description="False for a block that may still be on any of `roads`")
