"""What the vehicle tells us of its launch place and of itself, and the form of that in the journal."""

import math
from dataclasses import dataclass, replace

from bridge.aircraft.handling import Handling
from bridge.aircraft.profile import Camera, Profile
from bridge.airspace.fence import Fence
from bridge.flight.settings import FlightSettings
from bridge.journal.events import JournaledHandling, SiteRead
from bridge.link.autopilot import Autopilot, Procedure
from bridge.link.messages import FENCE
from bridge.link.parameters import Parameters
from bridge.link.telemetry import Telemetry
from bridge.mission.fence_items import fence_from_items
from planner.geometry import LonLat, distance_m

_RATE_IN_HAND = 0.8
_FENCE_ALTITUDE, _FENCE_CIRCLE = 1, 2
_MOST_MOVE_M, _MOST_RISE_M, _MOST_TURN_DEG = 150.0, 8.0, 60.0


@dataclass(frozen=True)
class Site:
    """What the vehicle has told us that a flight area depends on."""

    home: LonLat
    home_alt_m: float
    heading_deg: float
    handling: Handling
    fence: Fence

    @classmethod
    def from_event(cls, event: SiteRead) -> "Site":
        stored = event.handling
        profile = Profile().model_copy(update={**stored.profile, "camera": Camera(**stored.profile["camera"])})
        handling = Handling(profile, (0.0, 0.0), stored.l1_period_s, stored.l1_damping, stored.loiter_radius_m)
        return cls(event.home, event.home_alt_m, event.heading_deg, handling, event.fence)

    def event(self) -> SiteRead:
        handling = JournaledHandling(
            profile=self.handling.profile.model_dump(),
            l1_period_s=self.handling.l1_period_s,
            l1_damping=self.handling.l1_damping,
            loiter_radius_m=self.handling.loiter_radius_m,
        )
        place = {"home": self.home, "home_alt_m": self.home_alt_m, "heading_deg": self.heading_deg}
        return SiteRead.model_validate({**place, "handling": handling, "fence": self.fence})

    def as_it_stands(self, telemetry: Telemetry) -> "Site":
        home, home_alt_m = telemetry.home or (self.home, self.home_alt_m)
        heading_deg = _heading_deg(telemetry) if telemetry.fix else self.heading_deg
        return replace(self, home=home, home_alt_m=home_alt_m, heading_deg=heading_deg)

    def is_like(self, other: "Site", heading_matters: bool) -> bool:
        """Near enough to keep the area and its landing. Home follows the aircraft, which stops off its mark."""
        turn_deg = abs((self.heading_deg - other.heading_deg + 180) % 360 - 180)
        return (
            distance_m(self.home, other.home) < _MOST_MOVE_M
            and abs(self.home_alt_m - other.home_alt_m) < _MOST_RISE_M
            and (turn_deg <= _MOST_TURN_DEG or not heading_matters)
            and (self.handling, self.fence) == (other.handling, other.fence)
        )


def handling_of(profile: Profile, parameters: Parameters) -> Handling:
    """Speed and bank are the vehicle's. Climb, sink and reserve are the more cautious of its and the profile's."""
    speed_mps, capacity = parameters.value("AIRSPEED_CRUISE", profile.speed_mps), parameters.value("BATT_CAPACITY")
    failsafe_mah = max(parameters.value("BATT_LOW_MAH"), parameters.value("BATT_CRT_MAH"))
    flown = {
        "speed_mps": speed_mps,
        "bank_deg": parameters.value("ROLL_LIMIT_DEG", profile.bank_deg),
        "climb_mps": min(profile.climb_mps, _RATE_IN_HAND * parameters.value("TECS_CLMB_MAX", math.inf)),
        "sink_mps": min(profile.sink_mps, _RATE_IN_HAND * parameters.value("TECS_SINK_MAX", math.inf)),
        "max_wind_mps": min(profile.max_wind_mps, 0.75 * speed_mps),
        "reserve_percent": max(profile.reserve_percent, 100 * failsafe_mah / capacity + 2 if capacity else 0),
    }
    return Handling(
        profile.model_copy(update=flown),
        l1_period_s=parameters.value("NAVL1_PERIOD", 17),
        l1_damping=parameters.value("NAVL1_DAMPING", 0.75),
        loiter_radius_m=abs(parameters.value("WP_LOITER_RAD", 60)),
    )


def read_site(autopilot: Autopilot, settings: FlightSettings, home: LonLat, home_alt_m: float) -> Procedure[Site]:
    parameters, fence = autopilot.parameters, Fence()
    kinds = int(parameters.value("FENCE_TYPE"))
    # The stored zones count even while the fence is off: somebody drew them, and a switch may turn them on.
    stored = yield from autopilot.read(None, FENCE)
    fence += fence_from_items([stored.items[seq] for seq in sorted(stored.items)], home)
    if parameters.value("FENCE_ENABLE") or parameters.value("FENCE_AUTOENABLE"):
        if kinds & _FENCE_CIRCLE:
            fence += Fence.circle(home, parameters.value("FENCE_RADIUS", 300), keep_in=True)
        if kinds & _FENCE_ALTITUDE:
            fence += Fence(max_height_m=parameters.value("FENCE_ALT_MAX", 100))
    return Site(home, home_alt_m, _heading_deg(autopilot.telemetry), handling_of(settings.profile, parameters), fence)


def _heading_deg(telemetry: Telemetry) -> int:
    return round(math.degrees(telemetry.fix.yaw)) % 360 if telemetry.fix else 0
