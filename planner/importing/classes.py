"""Which roads are surveyed, which may serve as a victim's only link, and which are no roads for a truck."""

from collections import Counter
from dataclasses import dataclass

from planner.errors import InputError
from planner.readers.map_data import RoadMap, Way, first_few

# The classes of Reyes-Rubiano et al. (2021), with motorways added and tracks demoted to links.
# "unknown" is Geofabrik's name for OpenStreetMap's "road".
MAIN = ("motorway", "trunk", "primary", "secondary", "tertiary", "unclassified", "road", "unknown")
LESSER = ("residential", "living_street", "service", "busway", "track")
NOT_FOR_TRUCKS = (
    *("path", "footway", "cycleway", "bridleway", "steps", "pedestrian", "corridor", "platform", "raceway"),
    *("construction", "proposed", "abandoned", "ferry", "river", "stream", "canal", "rail", "railway"),
)
POOR_LINK_COST = 3.0
"""A track or a private road is taken as a link only if a street would be this many times as long."""
SURVEYED = 0.0


@dataclass(frozen=True)
class RoadChoice:
    classes: frozenset[str] = frozenset({"default"})
    links: bool = True

    @classmethod
    def parse(cls, text: str | None, links: bool) -> "RoadChoice":
        names = frozenset(name.strip().lower() for name in (text or "").split(",")) - {""}
        return cls(names or frozenset({"default"}), links)

    def check(self, roads: RoadMap) -> None:
        """Catch a misspelt class, which would silently choose nothing."""
        found = Counter(name for way in roads.ways for name in (way.road_class or "").split(";") if name)
        known = {"default", *found, *MAIN, *LESSER, *NOT_FOR_TRUCKS}
        for name in sorted(self.classes):
            if name not in known and family(name) not in (*MAIN, "track"):
                have = first_few([name for name, _ in found.most_common()], 30) or "none"
                raise InputError(f"--roads: no road has the class '{name}'. The map's classes are: {have}")

    def cost(self, way: Way, osm_classes: bool) -> float | None:
        """SURVEYED; or what a metre of it costs as a link; or None if it is left out. Its worst class decides."""
        costs = [self._cost(name, way.restricted, osm_classes) for name in (way.road_class or "").split(";")]
        return None if None in costs else max(cost or SURVEYED for cost in costs)

    def _cost(self, name: str, restricted: bool, osm_classes: bool) -> float | None:
        kind = family(name)
        foreign = kind not in MAIN + LESSER + NOT_FOR_TRUCKS and not (osm_classes and name)
        if name in self.classes or kind in self.classes:
            return SURVEYED
        if "default" in self.classes and (kind in MAIN or foreign) and not restricted:
            return SURVEYED
        if self.links and (kind in MAIN + LESSER or foreign):
            return POOR_LINK_COST if restricted or kind == "track" else 1.0
        return None


def family(road_class: str) -> str:
    """A slip road goes with its road, and a graded track with tracks."""
    return "track" if road_class.startswith("track_grade") else road_class.removesuffix("_link")
