"""Where the DMC is, and whether it and the victims lie on this map the right way round."""

import difflib
from dataclasses import replace

import numpy as np
import shapely

from planner.errors import InputError
from planner.geometry import Floats, LocalPlane, LonLat, distance_m
from planner.importing.attaching import distance_text
from planner.readers.map_data import Place, Way, first_few, folded

ON_THE_MAP_M = 2000.0
OFF_THE_MAP_M = 50_000.0
_ONE_PLACE_M = 500.0
_CLEARLY_NEARER = 5
_AFTER_LATIN = "\u0370"


def place_named(name: str, places: list[Place], roads: "RoadFinder") -> Place | None:
    """Only places on this map count, and a settlement comes before a suburb or a district of that name."""
    matches = [place for place in places if place.place and place.name and folded(name) in _spellings(place.name)]
    distances_m = roads.distances_m(np.array([place.place for place in matches]).reshape(-1, 2))
    matches = [place for place, far_m in zip(matches, distances_m, strict=True) if far_m <= OFF_THE_MAP_M]
    matches = [place for place in matches if place.is_victim] or matches
    spots = [place.place for place in matches if place.place]
    if any(distance_m(spots[0], spot) > _ONE_PLACE_M for spot in spots):
        choices = first_few([f"--dmc {lat:.5f},{lon:.5f}" for lon, lat in spots], 10)
        raise InputError(f"{len(spots)} places are called '{name}'. Choose one: {choices}")
    return matches[0] if matches else None


def _spellings(name: str) -> set[str]:
    """A name in two scripts, such as "Moroni موروني", answers to either."""
    words = folded(name).split()
    halves = [[word for word in words if (max(word) < _AFTER_LATIN) == latin] for latin in (True, False)]
    return {" ".join(spelling) for spelling in (words, *halves) if spelling}


def no_such_place(name: str, places: list[Place]) -> InputError:
    names = {folded(place.name): place.name for place in places if place.name and place.place}
    alike = [key for key in names if folded(name) and folded(name) in key] + difflib.get_close_matches(
        folded(name), names
    )
    hint = f" Similar names: {first_few([names[key] for key in dict.fromkeys(alike)])}." if alike else ""
    return InputError(f"--dmc '{name}' is neither LAT,LON, such as 13.80956,-87.25965, nor a place on this map.{hint}")


class RoadFinder:
    """How far places are from the nearest road of a whole map."""

    def __init__(self, ways: list[Way]) -> None:
        lonlat = np.concatenate([way.points for way in ways])
        middle = lonlat[np.argsort(lonlat[:, 1])[len(lonlat) // 2]]
        self.middle = (float(middle[0]), float(middle[1]))
        self._plane = LocalPlane(self.middle)
        owners = np.repeat(np.arange(len(ways)), [len(way.points) for way in ways])
        self._tree = shapely.STRtree(shapely.linestrings(self._plane.xy_array(lonlat), indices=owners))

    def distances_m(self, places: Floats) -> Floats:
        """Infinite for what is no place on Earth."""
        distances_m = np.full(len(places), np.inf)
        real = np.flatnonzero((np.abs(places) <= (180, 90)).all(axis=1))
        points = shapely.points(np.nan_to_num(self._plane.xy_array(places[real]), posinf=2e7, neginf=-2e7))
        distances_m[real] = shapely.distance(points, self._tree.geometries[self._tree.nearest(points)])
        return distances_m

    def ways_near(self, place: LonLat, radius_m: float) -> list[int]:
        """Generous, since this plane is centred elsewhere."""
        return sorted(self._tree.query(shapely.Point(self._plane.xy(place)), "dwithin", 1.1 * radius_m + 100).tolist())


def check_dmc(dmc: LonLat, roads: RoadFinder, snap_m: float) -> None:
    lon, lat = dmc
    readings = np.array([(lon, lat), (lat, lon), (-lon, lat), (lon, -lat), (-lon, -lat)])
    distances_m = roads.distances_m(readings)
    if distances_m[0] <= max(snap_m, ON_THE_MAP_M):
        return
    problem = (
        f"is {distance_text(distances_m[0])} from the nearest road"
        if np.isfinite(distances_m[0])
        else "is not on Earth"
    )
    best = int(distances_m.argmin())
    if distances_m[best] <= ON_THE_MAP_M:
        cause = "Latitude and longitude look swapped" if best == 1 else "A minus sign looks wrong"
        advice = f"{cause}: try --dmc {readings[best, 1]:.10g},{readings[best, 0]:.10g}"
    else:
        advice = f"Latitude comes first. The roads lie around {roads.middle[1]:.4f},{roads.middle[0]:.4f}"
    raise InputError(f"the DMC at {lat:.10g},{lon:.10g} {problem}. {advice}")


def right_way_round(
    victims: list[Place], roads: RoadFinder, name: str, swap: bool | None, notes: list[str]
) -> list[Place]:
    """Unless `swap` settles it, victims that fit the map only when swapped are refused. All have a place."""
    written = np.array([victim.place for victim in victims]).reshape(-1, 2)
    if swap is not False and len(victims):
        written_m = roads.distances_m(written)
        suspects = _suspects(written_m, roads.distances_m(written[:, ::-1]))
        if swap:
            suspects = suspects or list(range(len(victims)))
            written[suspects] = written[suspects, ::-1]
            notes.append(f"Swapped latitude and longitude of {len(suspects):,} of the {len(victims):,} victims.")
        elif suspects:
            who = "every victim" if len(suspects) == len(victims) else first_few([victims[i].label for i in suspects])
            raise InputError(
                f"{name}: latitude and longitude look swapped for {who}: only the other way round are they near "
                "the roads. Give --swap to swap them, or --no-swap if they are right"
            )
        elif written_m.min() > ON_THE_MAP_M:
            _check_signs(written, roads, name)
    for victim, (_, lat) in zip(victims, written.tolist(), strict=True):
        if abs(lat) > 90:
            raise InputError(f"{name}: {victim.label} has the latitude {lat:g}. If it is the longitude, give --swap")
    return [replace(victim, place=(lon, lat)) for victim, (lon, lat) in zip(victims, written.tolist(), strict=True)]


def _suspects(written_m: Floats, swapped_m: Floats) -> list[int]:
    fits = swapped_m <= ON_THE_MAP_M
    lost = written_m > OFF_THE_MAP_M
    if lost.all():
        return list(range(len(fits))) if fits.any() else []
    # Where latitude and longitude are alike, as in Nigeria or Turkey, swapped places still land on the map.
    typical_m = np.median(written_m)
    if np.median(swapped_m) <= min(ON_THE_MAP_M, typical_m / _CLEARLY_NEARER) and typical_m > 300:
        return np.flatnonzero(~(written_m * _CLEARLY_NEARER < swapped_m) | (written_m > ON_THE_MAP_M)).tolist()
    # A list for a whole country may hold a few that fit by chance.
    return np.flatnonzero(lost & fits).tolist() if 2 * (lost & fits).sum() >= lost.sum() else []


def _check_signs(written: Floats, roads: RoadFinder, name: str) -> None:
    for signs, what in (((-1, 1), "longitudes"), ((1, -1), "latitudes"), ((-1, -1), "latitudes and longitudes")):
        if np.median(roads.distances_m(written * signs)) <= ON_THE_MAP_M:
            raise InputError(
                f"{name}: the victims are near the roads only if their {what} change sign. "
                "South and west need a minus, or S and W; give --no-swap if they are right"
            )
