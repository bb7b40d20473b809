"""What every format of map is read into, before anything is joined."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner.geometry import Floats, LonLat
from planner.readers.limits import MAX_ROAD_POINTS

SETTLEMENTS = ("city", "town", "village", "hamlet", "national_capital")
"""The values of OpenStreetMap's `place` that make a victim. The last is Geofabrik's."""


@dataclass(frozen=True)
class ReadOptions:
    layer: str | None = None
    layer_option: str = "--layer"
    """The option that a message names when the layer is in doubt."""
    crs: str | None = None
    encoding: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    max_points: int = MAX_ROAD_POINTS


@dataclass(frozen=True, slots=True)
class Way:
    """A line as it was drawn. It may pass any number of crossings."""

    points: Floats
    road_class: str | None = None
    name: str | None = None
    osm_ids: tuple[int, ...] = ()
    level: int = 0
    """Above 0 on a bridge, below in a tunnel."""
    restricted: bool = False
    """Closed to ordinary motor traffic."""
    nodes: NDArray[np.int64] | None = None
    """An id for each point, where the format has them. Ways then meet exactly where they share one."""


@dataclass(frozen=True)
class RoadMap:
    ways: list[Way]
    osm_classes: bool
    """Whether the classes are OpenStreetMap's, so that one we do not know is no road."""
    joined: bool = False
    """Whether the format says which lines meet, so that lines which merely cross do not."""
    true_ends: frozenset[int] = frozenset()
    """Nodes at which a road is known to stop, however near the next one is."""
    attribution: str | None = None


@dataclass(frozen=True)
class Place:
    place: LonLat | None
    """None where the file lists it with no coordinates."""
    name: str | None
    source: str
    """Where to find it in the file, such as "line 12"."""
    population: float | None = None
    priority: float | None = None
    source_id: str | None = None
    is_victim: bool = True
    """False for a suburb or the like, which can still name the DMC."""
    from_osm: bool = False

    @property
    def label(self) -> str:
        return f"{self.name or 'unnamed'} ({self.source})"


def folded(text: str) -> str:
    """Lower case, without accents or punctuation: what two spellings of a name have in common."""
    letters = "".join(sign for sign in unicodedata.normalize("NFKD", text) if not unicodedata.combining(sign))
    return " ".join(re.findall(r"[^\W_]+", letters.casefold()))


def tidy_name(text: str | None) -> str | None:
    """One line, with single spaces and composed accents."""
    visible = re.sub(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\ud800-\udfff]", "", text or "")
    return " ".join(unicodedata.normalize("NFC", visible).split()) or None


def first_few(items: Sequence[str], count: int = 5) -> str:
    return ", ".join(items[:count]) + (f" and {len(items) - count:,} more" if len(items) > count else "")


def level_of(tags: Mapping[str, Any]) -> int:
    for key in ("layer", "z_level"):
        if re.fullmatch(r"[+-]?[1-5](\.0)?", layer := str(tags.get(key, ""))):
            return int(float(layer))
    if any(_is_set(tags.get(key)) for key in ("bridge", "is_bridge", "puente", "pont", "ponte")):
        return 1
    return -1 if any(_is_set(tags.get(key)) for key in ("tunnel", "is_tunnel", "tunel")) else 0


def is_restricted(tags: Mapping[str, Any]) -> bool:
    access = next((tags[key] for key in ("hgv", "motor_vehicle", "vehicle", "access") if key in tags), None)
    return access in ("no", "private", "agricultural", "forestry", "agricultural;forestry")


def class_of(highway: str, tags: Mapping[str, Any]) -> str:
    """A graded track is spelled as Geofabrik does: track_grade4."""
    grade = str(tags.get("tracktype", ""))
    return f"track_{grade}" if highway == "track" and re.fullmatch(r"grade[1-5]", grade) else highway


_NO = {"", "no", "non", "nao", "n", "f", "false", "falso", "faux", "0", "0 0", "nan", "none", "null"}


def _is_set(value: Any) -> bool:
    return value is not None and value != "building_passage" and folded(str(value)) not in _NO
