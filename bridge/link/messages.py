"""MAVLink messages, addressed from us to one autopilot."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from bridge.link.items import AltitudeFrame, Command, Item

Message = Any
Send = Callable[[Message], None]

MISSION, FENCE = 0, 1
_ALTITUDE_TOLERANCE_M = 0.03
_KEPT_PARAMS = {
    Command.WAYPOINT: (1, 2),
    Command.LOITER_TIME: (0,),
    Command.LAND: (0,),
    Command.TAKEOFF: (0,),
    Command.LOITER_TO_ALT: (1,),
    Command.JUMP: (0, 1),
    mavlink.MAV_CMD_NAV_LOITER_TURNS: (0,),
    mavlink.MAV_CMD_DO_CHANGE_SPEED: (0, 1),
    mavlink.MAV_CMD_DO_SET_SERVO: (0, 1),
}
"""The parameters that ArduPlane stores, most of them as whole numbers. The others read back as anything."""
_SAME_FRAME = {
    mavlink.MAV_FRAME_GLOBAL_INT: AltitudeFrame.SEA_LEVEL,
    mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT_INT: AltitudeFrame.HOME,
}


@dataclass(frozen=True)
class Address:
    system: int
    component: int

    def sent(self, message: Message) -> bool:
        return message.get_srcSystem() == self.system and message.get_srcComponent() == self.component

    def is_target(self, message: Message) -> bool:
        return message.target_system == self.system and message.target_component in (0, self.component)


STATION = Address(253, mavlink.MAV_COMP_ID_MISSIONPLANNER)
"""Not 255: the autopilot tells stations apart by system id, and QGroundControl and Mission Planner use that one."""


def heartbeat() -> Message:
    return mavlink.MAVLink_heartbeat_message(mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, 0, 3)


def command(to: Address, number: int, *params: float) -> Message:
    return mavlink.MAVLink_command_long_message(to.system, to.component, number, 0, *params, *[0] * (7 - len(params)))


def item_message(to: Address, seq: int, item: Item) -> Message:
    return mavlink.MAVLink_mission_item_int_message(
        to.system, to.component, seq, item.frame, item.command, 0, 1, *item.params, item.lat_e7, item.lon_e7, item.alt_m
    )


def item_from(message: Message) -> Item:
    params = (message.param1, message.param2, message.param3, message.param4)
    return Item(message.command, params, message.x, message.y, message.z, _SAME_FRAME.get(message.frame, message.frame))


def same_item(sent: Item, read: Item) -> bool:
    """Whether `read` is what ArduPlane makes of `sent`."""
    if sent.command != read.command:
        return False
    if not all(abs(sent.params[index] - read.params[index]) < 1 for index in _KEPT_PARAMS.get(sent.command, ())):
        return False
    if sent.command > mavlink.MAV_CMD_NAV_LAST:
        return sent.command != Command.LAND_START or sent.place == read.place
    same_height = math.isclose(sent.alt_m, read.alt_m, abs_tol=_ALTITUDE_TOLERANCE_M)
    return sent.place == read.place and same_height and _SAME_FRAME.get(sent.frame, sent.frame) == read.frame
