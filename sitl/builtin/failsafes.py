"""What stops the autopilot from arming, and what makes it take over in flight."""

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from sitl.builtin import items
from sitl.builtin.autopilot import Firmware, Mode
from sitl.builtin.fence import kind_names
from sitl.builtin.geo import Target

STEPS_PER_WATCH = 3
STEPS_PER_REMINDER = 300
WARNING = mavlink.MAV_SEVERITY_WARNING
LONG_FAILSAFE_MODES = {1: Mode.RTL, 2: Mode.FBWA, 4: Mode.AUTO, 5: Mode.RTL}  # by FS_LONG_ACTN


def arming_objections(pilot: Firmware) -> list[str]:
    mission, fence, parameters = pilot.mission, pilot.fence, pilot.parameters
    if not parameters["ARMING_CHECK"]:
        return []
    first = mission.upcoming(1 if parameters["MIS_RESTART"] else mission.index or 1)
    objections = {
        "GPS 1: Bad fix": not pilot.has_gps,
        "AHRS: waiting for home": not pilot.has_home,
        "AHRS: not using configured AHRS type": pilot.has_home and not pilot.has_ekf,
        "DO_LAND_START set and RTL_AUTOLAND disabled": not parameters["RTL_AUTOLAND"] and mission.landing_starts(),
        "Fences enabled, but none selected": fence.enabled and not fence.present,
        f"Vehicle breaching {kind_names(fence.breaches)} fence": fence.breaches,
        "In landing sequence": mission.landing and not (first and first.command == items.TAKEOFF),
        f"{pilot.mode.name} mode not armable": pilot.mode == Mode.RTL,
    }
    battery = pilot.battery.arming_objection()
    return [text for text, holds in objections.items() if holds] + ([battery] if battery else [])


def voice_objections(pilot: Firmware, prefix: str) -> bool:
    objections = arming_objections(pilot)
    for text in objections:
        pilot.say(f"{prefix}: {text}", mavlink.MAV_SEVERITY_CRITICAL)
    return bool(objections)


def request_mode(pilot: Firmware, mode: Mode) -> bool:
    """A ground station's request, which is refused while the aircraft is outside its fence and on its way back."""
    locked = pilot.recovering_from_breach and pilot.fence.breaches and int(pilot.parameters["FENCE_OPTIONS"]) & 1
    if locked and mode != pilot.mode:
        pilot.say(f"Mode change to {mode.name} denied, in fence recovery", mavlink.MAV_SEVERITY_NOTICE)
        return False
    pilot.recovering_from_breach &= mode == pilot.mode
    pilot.set_mode(mode)
    return True


def watch(pilot: Firmware) -> None:
    if pilot.steps % STEPS_PER_WATCH:
        return
    _watch_station(pilot)
    if pilot.armed:
        _watch_battery(pilot)
    elif pilot.steps % STEPS_PER_REMINDER == 0:
        voice_objections(pilot, "PreArm")
    if pilot.fence.enabled or pilot.fence.breaches:
        _watch_fence(pilot)


def _watch_station(pilot: Firmware) -> None:
    """It acts on the ground and disarmed too, and the mode stays when the station comes back."""
    parameters, silent_s = pilot.parameters, pilot.time_s - pilot.station_heard_s
    if pilot.station_lost:
        if silent_s < parameters["FS_SHORT_TIMEOUT"]:
            pilot.station_lost = False
            pilot.say("GCS Failsafe Off", WARNING)
        return
    watching = parameters["FS_GCS_ENABL"] in (1, 2) or (parameters["FS_GCS_ENABL"] == 3 and pilot.mode == Mode.AUTO)
    if not watching or silent_s <= parameters["FS_LONG_TIMEOUT"] or (pilot.armed and pilot.doing(items.LAND)):
        return
    pilot.station_lost = True
    action = LONG_FAILSAFE_MODES.get(int(parameters["FS_LONG_ACTN"]))
    if pilot.mode == Mode.RTL:
        action = action if action == Mode.AUTO else None
    elif pilot.mode == Mode.AUTO and pilot.mission.landing:
        action = None
    elif pilot.mode not in (Mode.AUTO, Mode.GUIDED):
        action = action or Mode.RTL
    if action:
        pilot.set_mode(action)
    pilot.say(f"GCS Failsafe On: {pilot.mode.name}", WARNING)


def _watch_battery(pilot: Firmware) -> None:
    battery = pilot.battery
    level = battery.level(pilot.time_s)
    if level <= battery.failsafe:
        return
    battery.failsafe = level
    pilot.say(f"Battery 1 is {level.name.lower()} {battery.voltage_v:.2f}V used {battery.used_mah:.0f} mAh", WARNING)
    action = pilot.parameters["BATT_FS_LOW_ACT" if level == level.LOW else "BATT_FS_CRT_ACT"]
    in_sequence = pilot.mode == Mode.AUTO and pilot.mission.landing
    if action == 3:
        pilot.disarm()
    elif action == 0 or pilot.doing(items.LAND):
        return
    elif action in (2, 4):
        if not (in_sequence or pilot.start_landing_sequence()):
            pilot.set_mode(Mode.RTL)
    elif not (in_sequence and pilot.parameters["RTL_AUTOLAND"] == 2):
        pilot.set_mode(Mode.RTL)


def _watch_fence(pilot: Firmware) -> None:
    fence, navigator, parameters = pilot.fence, pilot.navigator, pilot.parameters
    before = fence.breaches
    fresh = fence.check(navigator.here, navigator.home, pilot.time_s, not pilot.armed or pilot.doing(items.LAND))
    if not fence.enabled or (pilot.mode == Mode.AUTO and not pilot.mission.landing):
        pilot.recovering_from_breach = False
    if not pilot.armed or pilot.recovering_from_breach:
        return
    if before and not fence.breaches:
        pilot.say("Fence breach cleared", mavlink.MAV_SEVERITY_NOTICE)
    if not fresh:
        return
    pilot.due_now.append(mavlink.MAVLINK_MSG_ID_FENCE_STATUS)  # and no text: 4.7.0-dev sends none for a breach
    in_sequence = pilot.mode == Mode.AUTO and pilot.mission.landing and parameters["RTL_AUTOLAND"] in (1, 2)
    if parameters["FENCE_ACTION"] in (1, 8) and not in_sequence:
        pilot.set_mode(Mode.RTL)
        pilot.recovering_from_breach = True
    elif parameters["FENCE_ACTION"] in (6, 7):
        pilot.set_mode(Mode.GUIDED)
        height_m = parameters["FENCE_RET_ALT"] or parameters["RTL_ALTITUDE"]
        navigator.begin_circling(Target(navigator.home.place, navigator.home.alt_m + height_m))
        pilot.recovering_from_breach = True
