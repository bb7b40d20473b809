"""Getting an aircraft on the ground ready: the checks, the area and the forecast. Nothing is written to it."""

import re
from collections.abc import Callable
from concurrent.futures import Executor

import numpy as np

from bridge.flight.area import FlightArea
from bridge.flight.checks import Check, check, home_check, launch_checks, readiness_checks, setup_checks
from bridge.flight.forecast import Forecaster, rtl_check
from bridge.flight.jobs import in_background
from bridge.flight.settings import FlightSettings
from bridge.flight.site import Site, read_site
from bridge.link.autopilot import Autopilot, Procedure
from bridge.link.messages import mavlink
from bridge.link.parameters import WANTED
from bridge.mission.layout import MOST_ITEMS
from planner.errors import InputError
from planner.knowledge import Knowledge
from planner.strategy import Strategy

PATIENCE_S = 150.0
_COARSE_TERRAIN_M = 120.0
_CLIMB_OUT_M = 400.0
_TOO_MANY = 65000
_ONE_LIST_S = 2.0


def failures(checks: list[Check]) -> str:
    return "\n".join(f"  {each.name}: {each.detail}" for each in checks if each.outcome == "fail")


class Preflight:
    def __init__(self, autopilot: Autopilot, settings: FlightSettings, strategy: Strategy, executor: Executor) -> None:
        self._autopilot, self._settings, self._strategy, self._executor = autopilot, settings, strategy, executor
        self._checks: dict[str, Check] = {}
        self._complaints: dict[str, float] = {}
        self._room: int | None = None
        self.area: FlightArea | None = None
        self.forecaster: Forecaster | None = None

    @property
    def checks(self) -> list[Check]:
        return list(self._checks.values())

    def run(self, knowledge: Callable[[], Knowledge], patience_s: float) -> Procedure[bool]:
        """All checks but those of the launch itself. True if none has failed."""
        autopilot, telemetry = self._autopilot, self._autopilot.telemetry
        self._checks = {}
        yield from autopilot.first_reports()
        yield from autopilot.fetch_parameters(WANTED)
        grounded = [] if telemetry.on_ground else ["it is armed or moving; land and disarm it first"]
        if not self.add(*setup_checks(autopilot), check("On the ground", grounded, [], "disarmed")):
            return False
        if not self.add((yield from self._check_room())):
            return False
        give_up_s = autopilot.now_s + patience_s
        while not self.add(*readiness_checks(telemetry)) or telemetry.home is None:
            if autopilot.now_s > give_up_s:
                return False
            yield from autopilot.wait(1)
        known = knowledge()
        if not self.add(home_check(telemetry.home[0], known.network.nodes[known.network.dmc].place)):
            return False
        try:
            site = yield from read_site(autopilot, self._settings, *telemetry.home)
            return self.add(*(yield from in_background(self._executor, lambda: self._survey_site(site, known))))
        except InputError as error:
            return self.add(check("Airspace", [str(error)], [], ""))

    def hear(self, text: str) -> bool:
        """Whether a text of the autopilot's belongs in the list of checks, and not among its warnings."""
        if room := re.match(r"Only (\d+) items are supported", text):
            self._room = int(room[1])
        elif text.startswith(("PreArm", "Arm:")):
            self._complaints[text] = self._autopilot.now_s
        return bool(room) or text in self._complaints

    @property
    def complaints(self) -> list[str]:
        """The autopilot's reasons not to arm, as it last listed them."""
        latest_s = max(self._complaints.values(), default=0.0)
        return [text for text, heard_s in self._complaints.items() if latest_s - heard_s < _ONE_LIST_S]

    def ready_to_arm(self) -> bool:
        telemetry, profile = self._autopilot.telemetry, self.area.handling.profile if self.area else None
        return self.add(
            *readiness_checks(telemetry), *launch_checks(telemetry, profile or self._settings.profile, self.complaints)
        )

    def add(self, *checks: Check) -> bool:
        self._checks.update({each.name: each for each in checks})
        return not failures(self.checks)

    def _check_room(self) -> Procedure[Check]:
        """Offered more items than any board holds, ArduPlane keeps its mission and says how many it has room for."""
        channel = self._autopilot.channel
        offer = mavlink.MAVLink_mission_count_message(channel.vehicle.system, channel.vehicle.component, _TOO_MANY)
        yield from self._autopilot.insist(lambda: channel.send_copies(offer), lambda: self._room is not None, 4)
        if self._room is None:
            return check("Mission", [], ["the vehicle does not say how many items it holds; the upload will show"], "")
        small = f"the vehicle holds {self._room} items and the survey needs {MOST_ITEMS}; use a board with more storage"
        return check("Mission", [small] if self._room < MOST_ITEMS else [], [], f"room for {self._room} items")

    def _survey_site(self, site: Site, known: Knowledge) -> list[Check]:
        settings, parameters = self._settings, self._autopilot.parameters
        if self.area is None or not site.is_like(self.area.site, settings.asks_about_landing):
            self.area = FlightArea(known.network, site, settings)
        area, terrain = self.area, settings.terrain
        unflyable = area.unflyable(known.network)
        known.left_out.update({road: why for road, why in unflyable.items() if road not in known.states})
        forecaster = Forecaster(self._strategy, area)
        forecaster.lay_out(known)
        self.forecaster = forecaster
        places = [node.place for node in known.network.nodes.values()]
        cell_m = float(np.nan_to_num(terrain.resolution_at(np.array(places))).max()) if terrain else 0.0
        warnings = [f"its cells are {cell_m:.0f} m wide and hide peaks; use SRTM"] if cell_m > _COARSE_TERRAIN_M else []
        if (rise_m := _rise_round_home_m(area)) > area.landing.takeoff[0].alt_m / 2:
            warnings.append(f"the ground within {_CLIMB_OUT_M:.0f} m of home rises {rise_m:.0f} m; launch away from it")
        ground = "from the elevation data" if terrain else "taken as level with home"
        return [
            check("Terrain", [], warnings, f"{ground}; {area.airspace.corridor_m:.0f} m kept clear to each side"),
            check("Landing", [], [], " ".join(area.landing.notes) or "the operator's own"),
            rtl_check(area, known, parameters.value("RTL_ALTITUDE", 100), parameters.value("RTL_AUTOLAND") != 1),
        ]


def _rise_round_home_m(area: FlightArea) -> float:
    """The take-off climbs straight ahead, whichever way the aircraft points, and then turns back at that height."""
    offsets = np.mgrid[-_CLIMB_OUT_M:_CLIMB_OUT_M:21j, -_CLIMB_OUT_M:_CLIMB_OUT_M:21j].reshape(2, -1).T
    ground_m = area.airspace.ground_m(offsets[np.hypot(*offsets.T) <= _CLIMB_OUT_M] + area.overhead[:2])
    return float(np.nanmax(ground_m)) - area.airspace.home_alt_m
