"""Getting an aircraft on the ground ready: the checks, the field and the forecast. Nothing is written to it."""

import math
import re
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from bridge.airspace.fence import Fence
from bridge.link.autopilot import Autopilot, Procedure
from bridge.link.messages import FENCE, mavlink
from bridge.link.parameters import WANTED
from bridge.mission.fence_items import fence_from_items
from bridge.mission.layout import MOST_ITEMS
from bridge.survey.checks import check, home_check, launch_checks, readiness_checks, setup_checks
from bridge.survey.context import in_background
from bridge.survey.field import Field, Site, handling_of
from bridge.survey.forecast import Forecaster, rtl_check
from bridge.survey.settings import FlightSettings
from bridge.survey.views import Check
from planner.errors import InputError
from planner.geometry import LonLat, distance_m
from planner.knowledge import Knowledge
from planner.strategy import Strategy

PATIENCE_S = 150.0
_FENCE_ALTITUDE, _FENCE_CIRCLE, _FENCE_POLYGON = 1, 2, 4
_COARSE_TERRAIN_M = 120.0
_CLIMB_OUT_M = 400.0
_TOO_MANY = 65000
_ONE_LIST_S = 2.0


def failures(checks: list[Check]) -> str:
    return "\n".join(f"  {each.name}: {each.detail}" for each in checks if each.outcome == "fail")


def read_site(autopilot: Autopilot, settings: FlightSettings, home: LonLat, home_alt_m: float) -> Procedure[Site]:
    parameters, fence, fix = autopilot.parameters, Fence(), autopilot.telemetry.fix
    kinds = int(parameters.value("FENCE_TYPE"))
    # The stored zones count even while the fence is off: somebody drew them, and a switch may turn them on.
    stored = yield from autopilot.read(None, FENCE)
    fence += fence_from_items([stored.items[seq] for seq in sorted(stored.items)], home)
    if parameters.value("FENCE_ENABLE") or parameters.value("FENCE_AUTOENABLE"):
        if kinds & _FENCE_CIRCLE:
            fence += Fence.circle(home, parameters.value("FENCE_RADIUS", 300), keep_in=True)
        if kinds & _FENCE_ALTITUDE:
            fence += Fence(max_height_m=parameters.value("FENCE_ALT_MAX", 100))
    heading_deg = round(math.degrees(fix.yaw)) % 360 if fix else 0
    return Site(home, home_alt_m, heading_deg, handling_of(settings.profile, parameters), fence)


class Preflight:
    def __init__(self, autopilot: Autopilot, settings: FlightSettings, strategy: Strategy, executor: Executor) -> None:
        self._autopilot, self._settings, self._strategy, self._executor = autopilot, settings, strategy, executor
        self._checks: dict[str, Check] = {}
        self._complaints: dict[str, float] = {}
        self._room: int | None = None
        self.field: Field | None = None
        self.unflyable: dict[str, str] = {}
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
        telemetry, profile = self._autopilot.telemetry, self.field.handling.profile if self.field else None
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
        if self.field is None or not _is_same(site, self.field.site):
            self.field = Field(known.network, site, settings)
        field, terrain = self.field, settings.terrain
        self.unflyable = field.unflyable(known.network)
        known.left_out.update({road: why for road, why in self.unflyable.items() if road not in known.states})
        forecaster = Forecaster(self._strategy, field)
        forecaster.lay_out(known)
        self.forecaster = forecaster
        places = [node.place for node in known.network.nodes.values()]
        cell_m = float(np.nan_to_num(terrain.resolution_at(np.array(places))).max()) if terrain else 0.0
        warnings = [f"its cells are {cell_m:.0f} m wide and hide peaks; use SRTM"] if cell_m > _COARSE_TERRAIN_M else []
        if (rise_m := _rise_round_home_m(field)) > field.landing.takeoff[0].alt_m / 2:
            warnings.append(f"the ground within {_CLIMB_OUT_M:.0f} m of home rises {rise_m:.0f} m; launch away from it")
        ground = "from the elevation data" if terrain else "taken as level with home"
        return [
            check("Terrain", [], warnings, f"{ground}; {field.airspace.corridor_m:.0f} m kept clear to each side"),
            check("Landing", [], [], " ".join(field.landing.notes) or "the operator's own"),
            rtl_check(field, known, parameters.value("RTL_ALTITUDE", 100), parameters.value("RTL_AUTOLAND") != 1),
        ]


def _rise_round_home_m(field: Field) -> float:
    """The take-off climbs straight ahead, whichever way the aircraft points, and then turns back at that height."""
    offsets = np.mgrid[-_CLIMB_OUT_M:_CLIMB_OUT_M:21j, -_CLIMB_OUT_M:_CLIMB_OUT_M:21j].reshape(2, -1).T
    ground_m = field.airspace.ground_m(offsets[np.hypot(*offsets.T) <= _CLIMB_OUT_M] + field.overhead[:2])
    return float(np.nanmax(ground_m)) - field.airspace.home_alt_m


def _is_same(site: Site, other: Site) -> bool:
    """Near enough to keep the field and its landing. Home follows the aircraft, which stops a little off its mark."""
    near = distance_m(site.home, other.home) < 150 and abs(site.home_alt_m - other.home_alt_m) < 8
    return near and replace(site, home=other.home, home_alt_m=other.home_alt_m, heading_deg=other.heading_deg) == other
