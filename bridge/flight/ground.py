"""What is done to an aircraft on the ground. Only `arm` arms it, and nothing here changes a parameter."""

from bridge.link.autopilot import Autopilot, Procedure
from bridge.link.messages import mavlink
from bridge.link.parameters import WANTED

_ARMING_S = 8.0


def reset_gauge(autopilot: Autopilot) -> Procedure[None]:
    """An autopilot that stayed powered is still counting from the old battery."""
    telemetry = autopilot.telemetry

    def needs_no_reset() -> bool:
        percent = telemetry.battery_percent
        return telemetry.armed or (telemetry.last("SYS_STATUS") is not None and (percent is None or percent >= 99))

    yield from autopilot.wait(2)
    yield from autopilot.insist(lambda: autopilot.command(mavlink.MAV_CMD_BATTERY_RESET, 1, 100), needs_no_reset, 10)


def rewind_mission(autopilot: Autopilot) -> Procedure[bool]:
    """After a landing, arming is refused until the mode has left AUTO and the mission is back at its start."""
    telemetry = autopilot.telemetry
    yield from autopilot.insist(
        lambda: autopilot.set_mode("FBWA"), lambda: telemetry.mode not in ("AUTO", "RTL") or telemetry.armed, 10
    )
    if telemetry.on_ground:
        autopilot.set_current(1)
    return (
        yield from autopilot.insist(
            lambda: autopilot.set_current(1), lambda: (telemetry.seq or 0) <= 1 or telemetry.armed, 10
        )
    )


def arm(autopilot: Autopilot) -> Procedure[bool]:
    telemetry, order = autopilot.telemetry, mavlink.MAV_CMD_COMPONENT_ARM_DISARM
    if not (yield from autopilot.insist(lambda: autopilot.set_mode("AUTO"), lambda: telemetry.mode == "AUTO", 5)):
        return False
    return (yield from autopilot.insist(lambda: autopilot.command(order, 1), lambda: telemetry.armed, _ARMING_S))


def setup(autopilot: Autopilot) -> tuple[int, list[float | None]]:
    """What the pre-flight checks rest on: the reboots so far, and the parameters."""
    return autopilot.telemetry.reboots, [autopilot.parameters.get(name) for name in WANTED]
