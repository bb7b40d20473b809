"""The place as this aircraft finds it: where it may fly, how it lands, and which roads it can survey at all."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from bridge.aircraft.profile import ALTITUDE_ERROR_M
from bridge.airspace.airspace import Airspace
from bridge.flight.energy import with_margin
from bridge.flight.settings import FlightSettings
from bridge.flight.site import Site
from bridge.link.items import Command, Item
from bridge.mission.landing import Landing
from bridge.mission.layout import Layout
from bridge.mission.pattern import completed, landing_problem, landing_s, proposed_landing
from bridge.route.cells import Mask, cell_points
from bridge.route.guidance import Waypoint
from bridge.route.router import AirRouter, NetworkDetours
from bridge.route.timing import TAKE_OFF_S
from planner.errors import InputError
from planner.geometry import Floats
from planner.network import Network

_MOST_BIAS_M = 50.0
_FEWEST_SLOT_ITEMS = 80
_VIEW_SPARE_M = 25.0
OUT_OF_RANGE = "it is too far to reach and return from with the reserve"


class FlightArea:
    """Slow to make over real terrain, so it is made off the link's thread. Raises InputError if home is unfit."""

    def __init__(self, network: Network, site: Site, settings: FlightSettings, layout: Layout | None = None) -> None:
        self.site, self.handling, self.plane = site, site.handling, network.plane
        home_xy = self.plane.xy(site.home)
        points = np.vstack([[home_xy], *(network.line_xy(road) for road in network.roads)])
        bias_m = _terrain_bias_m(site, settings)
        fence = settings.fence + site.fence
        self.airspace = Airspace(self.plane, points, site.home_alt_m, self.handling, settings.terrain, fence, bias_m)
        self.router = AirRouter(self.airspace)
        self.overhead = self._overhead(home_xy)
        home = Item.at(Command.WAYPOINT, site.home, site.home_alt_m)
        self.landing = Landing((), layout.head[layout.landing_seq :]) if layout else self._landing(settings.landing)
        self.layout = layout or Layout.around(home, self.overhead, self.landing, self.plane, self.handling)
        if self.layout.slot_size < _FEWEST_SLOT_ITEMS:
            raise InputError(f"the landing has {len(self.landing.approach)} items and leaves too few for the survey")
        self.landing_s = landing_s(self.landing, self.overhead, self.airspace, self.handling)
        self._cells: dict[str, Floats] = {}
        self._obstacles: dict[str, tuple[Mask, str | None]] = {}
        self._detours: tuple[Network, NetworkDetours] | None = None

    @property
    def working_s(self) -> float:
        """The part of a full battery that is left for the roads and the flights to and from them."""
        profile = self.handling.profile
        usable_s = profile.endurance_min * 60 * (1 - profile.reserve_percent / 100)
        return self.spare_s(usable_s - TAKE_OFF_S)

    def spare_s(self, usable_s: float) -> float:
        """How much flying fits into `usable_s` before the last hold and the landing."""
        fixed_s = self.handling.profile.hold_s + with_margin(self.landing_s)
        return max(usable_s - fixed_s, 0.0) / (with_margin(1.0) - with_margin(0.0))

    def cells(self, network: Network, road: str) -> Floats:
        if road not in self._cells:
            self._cells[road] = cell_points(network, road, self.airspace)
        return self._cells[road]

    def detours(self, network: Network) -> NetworkDetours | None:
        if self.airspace.unbounded:
            return None
        if self._detours is None or self._detours[0] is not network:
            self._detours = (network, NetworkDetours(self.router, network))
        return self._detours[1]

    def unflyable(self, network: Network) -> dict[str, str]:
        """The roads that cannot be surveyed, and why. A part that can is no help, since it proves nothing open."""
        reasons = {road: self.obstacle(network, road)[1] for road in network.roads}
        return {road: reason for road, reason in reasons.items() if reason}

    def obstacle(self, network: Network, road: str) -> tuple[Mask, str | None]:
        """The cells of a road that cannot be shown, and the first reason."""
        if road not in self._obstacles:
            cells, first = self.cells(network, road), None
            barred = np.zeros(len(cells), dtype=bool)
            for mask, reason in self._limits(cells, barred):
                barred |= mask
                first = first or (reason if mask.any() else None)
            self._obstacles[road] = (barred, first)
        return self._obstacles[road]

    @cached_property
    def _extra_m(self) -> Floats:
        return self.router.extra_m(self.overhead[:2])

    def _limits(self, cells: Floats, barred: Mask) -> Iterator[tuple[Mask, str]]:
        """The cells that each limit rules out. The caller adds them to `barred`, which spares work on those."""
        airspace, profile = self.airspace, self.handling.profile
        distance_m = np.hypot(*(cells[:, :2] - self.overhead[:2]).T)
        if not airspace.unbounded:
            reach_km, highest_m = profile.radio_reach_km or math.inf, profile.camera.max_height_m
            beyond = np.hypot(*cells[:, :2].T) + airspace.corridor_m > reach_km * 1000
            yield beyond, f"it goes beyond the radio's reach of {reach_km:g} km, less room to turn"
            yield ~airspace.has_room(cells), f"it is beyond the fence, or within {airspace.corridor_m:.0f} m of it"
            yield ~np.isfinite(airspace.floor_m(cells) + cells[:, 2]), "the terrain data does not cover it"
            floor = airspace.limits_m(cells)[0]
            yield np.isinf(floor), "the ground there leaves no room below the ceiling"
            too_high = floor - cells[:, 2] > highest_m - _VIEW_SPARE_M
            yield too_high, f"the slopes beside it keep the aircraft too high to judge it ({highest_m:g} m)"
            distance_m[~barred] += self._extra_m[self.router.nearest_cells(cells[~barred, :2])]
            yield distance_m >= self.router.NO_WAY_M, "the fence or the terrain bars every way there"
        yield 2 * distance_m / profile.speed_mps > self.working_s, OUT_OF_RANGE

    def _overhead(self, home_xy: tuple[float, float]) -> Waypoint:
        point = np.array([home_xy])
        if not self.airspace.has_room(point)[0]:
            raise InputError(
                f"home is beyond the fence or within {self.airspace.corridor_m:.0f} m of it, which the aircraft "
                "needs to turn in; move the fence or the launch"
            )
        floor, preferred, ceiling = (float(each[0]) for each in self.airspace.limits_m(point))
        if math.isinf(floor):
            raise InputError(
                "there is no safe altitude over home: extend the terrain data round it, or raise the ceiling "
                "(ceiling_m in the profile, FENCE_ALT_MAX on the vehicle)"
            )
        return Waypoint(*home_xy, min(max(preferred, floor + ALTITUDE_ERROR_M), ceiling))

    def _landing(self, given: Landing | None) -> Landing:
        place = (self.overhead, self.airspace, self.handling)
        if given is None:
            if proposal := proposed_landing(self.site.heading_deg, *place):
                return proposal
            raise InputError("no straight approach to home clears the ground and the fence; give one with --landing")
        if not given.takeoff:
            given = replace(given, notes=(*given.notes, "It has no take-off, so a straight climb to 40 m is used."))
        landing = completed(given, *place)
        if problem := landing_problem(landing, *place):
            raise InputError(f"the landing cannot be used: {problem}; draw it again")
        return landing


def _terrain_bias_m(site: Site, settings: FlightSettings) -> float:
    """Only an altimeter that reads high is allowed for: the other error adds clearance."""
    if settings.terrain is None:
        return 0.0
    ground_m = float(settings.terrain.elevation_m(np.array([site.home]))[0])
    if math.isnan(ground_m):
        raise InputError(f"the terrain data does not cover home at {site.home[1]:.5f},{site.home[0]:.5f}; add its tile")
    if abs(site.home_alt_m - ground_m) > _MOST_BIAS_M:
        raise InputError(
            f"the vehicle puts home at {site.home_alt_m:.0f} m and the terrain data at {ground_m:.0f} m; "
            "wait for a better GPS fix, or use finer data in metres above sea level"
        )
    return max(site.home_alt_m - ground_m, 0.0)
