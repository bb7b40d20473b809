"""Makes sure that a rehearsal's vehicle is a simulator, and sets it up as the profile's aircraft."""

from collections.abc import Callable

from bridge.aircraft.profile import Profile
from bridge.link.autopilot import Autopilot, Procedure
from bridge.link.parameters import WANTED
from planner.errors import InputError

UNLIMITED = Profile(name="rehearsal", endurance_min=50 * 60)
"""With no profile, a rehearsal flies as long as the paper's aircraft."""
CRUISE_AMPERES = 11.5
"""What ArduPlane's simulated plane draws at 22 m/s."""


def simulator_parameters(profile: Profile) -> dict[str, float]:
    """For a simulator that we start. One that somebody else started keeps its own speed and bank."""
    speed_mps, bank_deg = profile.speed_mps, profile.bank_deg
    return {"AIRSPEED_CRUISE": speed_mps, "ROLL_LIMIT_DEG": bank_deg, **_battery(profile)}


def _battery(profile: Profile) -> dict[str, float]:
    capacity_mah = round(CRUISE_AMPERES * profile.endurance_min / 60 * 1000)
    low_mah = round(capacity_mah * profile.reserve_percent / 200)
    return {"BATT_CAPACITY": capacity_mah, "BATT_LOW_MAH": low_mah, "BATT_CRT_MAH": low_mah // 2}


def preparation(profile: Profile, is_ours: bool) -> Callable[[Autopilot], Procedure[None]]:
    def prepare(autopilot: Autopilot) -> Procedure[None]:
        parameters = autopilot.parameters
        yield from autopilot.fetch_parameters(["SIM_SPEEDUP"])
        if parameters.get("SIM_SPEEDUP") is None:
            raise InputError(
                "--damage makes this a rehearsal, and the vehicle is not a simulator. Nothing was changed."
            )
        if is_ours or autopilot.telemetry.armed:
            return
        yield from autopilot.fetch_parameters(WANTED)
        wanted = _battery(profile) if parameters.value("BATT_MONITOR") else {}
        wanted |= {
            name: value for name, value in (("RTL_AUTOLAND", 2), ("BATT_FS_LOW_ACT", 1)) if parameters.get(name) == 0
        }
        if parameters.value("FS_GCS_ENABL"):
            wanted["MAV_GCS_SYSID"] = autopilot.channel.us.system
        for name, value in wanted.items():
            if parameters.get(name) is not None:
                yield from autopilot.set_parameter(name, value)

    return prepare
