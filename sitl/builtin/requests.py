"""Answers a ground station: commands, parameters, message rates and sticks."""

import math

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from sitl.builtin import transfer
from sitl.builtin.autopilot import STICKS_TIMEOUT_S, Firmware, Mode
from sitl.builtin.failsafes import request_mode, voice_objections
from sitl.builtin.geo import clamp
from sitl.builtin.mission import State
from sitl.builtin.parameters import NAMES, STREAM_GROUPS, TYPES, set_parameter
from sitl.builtin.telemetry import GROUP_OF, REPORTS
from sitl.builtin.wire import Message, SerialPort

ACCEPTED, DENIED = mavlink.MAV_RESULT_ACCEPTED, mavlink.MAV_RESULT_DENIED
UNSUPPORTED, FAILED = mavlink.MAV_RESULT_UNSUPPORTED, mavlink.MAV_RESULT_FAILED
FORCE_ARM, FORCE_ARM_OR_DISARM, FORCE_REBOOT = 2989, 21196, 20190226
SHORTEST_INTERVAL_US = 25_000
NO_INDEX = 65535
MODE_COMMANDS = {
    mavlink.MAV_CMD_NAV_RETURN_TO_LAUNCH: Mode.RTL,
    mavlink.MAV_CMD_NAV_LOITER_UNLIM: Mode.LOITER,
    mavlink.MAV_CMD_MISSION_START: Mode.AUTO,
}


class Requests:
    def __init__(self, pilot: Firmware) -> None:
        self._pilot = pilot
        self.transfers = {each.kind: each for each in (transfer.Transfer(pilot), transfer.FenceTransfer(pilot))}
        self.changed_parameters: list[str] = []
        """Every port hears of these."""
        self.reboot_wanted = False

    def handle(self, message: Message, port: SerialPort) -> None:
        pilot, kind = self._pilot, message.get_type()
        from_station = message.get_srcSystem() == pilot.parameters["MAV_GCS_SYSID"]  # whatever its component or type
        if kind in transfer.HANDLERS:
            self._transfer(transfer.with_whole_coordinates(message) if kind == "MISSION_ITEM" else message, port)
        elif kind in ("COMMAND_LONG", "COMMAND_INT"):
            result = self._command(message, port)
            sender = message.get_srcSystem(), message.get_srcComponent()
            port.send(mavlink.MAVLink_command_ack_message(message.command, result, 0, 0, *sender))
        elif kind == "HEARTBEAT" and from_station:
            pilot.station_heard_s = pilot.time_s
        elif kind == "RC_CHANNELS_OVERRIDE" and from_station:
            self._move_sticks(message)
        elif kind == "SET_MODE":
            self._set_mode(message.base_mode, message.custom_mode)
        elif kind == "MISSION_SET_CURRENT":
            pilot.navigator.track_next_leg = False
            if pilot.set_current(message.seq):
                self.report(mavlink.MAVLINK_MSG_ID_MISSION_CURRENT, port)
        elif kind == "REQUEST_DATA_STREAM":
            self._request_stream(message, port)
        elif kind == "AUTOPILOT_VERSION_REQUEST":
            self.report(mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION, port)
        elif kind == "TIMESYNC" and message.tc1 == 0:
            port.send(mavlink.MAVLink_timesync_message(round(pilot.time_s * 1e9), message.ts1))
        elif kind in ("PARAM_REQUEST_LIST", "PARAM_REQUEST_READ", "PARAM_SET"):
            self._parameter(message, port)

    def report(self, message_id: int, port: SerialPort) -> None:
        if (message := REPORTS[message_id](self._pilot)) is not None:
            port.send(message)

    def parameter_value(self, name: str, index: int = NO_INDEX) -> Message:
        value = len(self._pilot.mission.items) if name == "MIS_TOTAL" else self._pilot.parameters[name]
        return mavlink.MAVLink_param_value_message(name.encode(), value, TYPES[name], len(NAMES), index)

    def use_default_rate(self, message_id: int, port: SerialPort) -> None:
        rate_hz = float(message_id == mavlink.MAVLINK_MSG_ID_HEARTBEAT)
        if group := GROUP_OF[message_id]:
            rate_hz = self._pilot.parameters[f"MAV{port.number + 1}_{group}"]
        port.set_interval(message_id, 1 / rate_hz if rate_hz else 0, self._pilot.time_s)

    def _transfer(self, message: Message, port: SerialPort) -> None:
        if handler := self.transfers.get(message.mission_type):
            handler.handle(message, port)
            return
        to, kind = (message.get_srcSystem(), message.get_srcComponent()), message.mission_type
        if message.get_type() == "MISSION_REQUEST_LIST" and kind == mavlink.MAV_MISSION_TYPE_RALLY:
            port.send(mavlink.MAVLink_mission_count_message(*to, 0, kind))
        else:
            port.send(mavlink.MAVLink_mission_ack_message(*to, mavlink.MAV_MISSION_UNSUPPORTED, kind))

    def _parameter(self, message: Message, port: SerialPort) -> None:
        kind = message.get_type()
        if kind == "PARAM_REQUEST_LIST":
            port.parameters_to_list = list(range(len(NAMES)))
        elif kind == "PARAM_REQUEST_READ" and message.param_index != -1:
            if 0 <= message.param_index < len(NAMES):
                port.send(self.parameter_value(NAMES[message.param_index], message.param_index))
        elif (name := message.param_id.upper()) not in TYPES:
            return
        elif kind == "PARAM_REQUEST_READ":
            port.send(self.parameter_value(name))
        elif math.isfinite(message.param_value):
            set_parameter(self._pilot.parameters, name, message.param_value)
            self.changed_parameters.append(name)
            if name == "FENCE_ENABLE":
                self._pilot.fence.enabled = bool(self._pilot.parameters[name])

    def _request_stream(self, message: Message, port: SerialPort) -> None:
        """This overrides SET_MESSAGE_INTERVAL for every message of the group, and outlives a reboot."""
        for number, group in STREAM_GROUPS.items():
            if message.req_stream_id in (number, mavlink.MAV_DATA_STREAM_ALL):
                rate_hz = message.req_message_rate if message.start_stop else 0
                set_parameter(self._pilot.parameters, f"MAV{port.number + 1}_{group}", rate_hz)
                for message_id in (each for each in GROUP_OF if GROUP_OF[each] == group):
                    self.use_default_rate(message_id, port)

    def _move_sticks(self, message: Message) -> None:
        pilot, roll, throttle = self._pilot, message.chan1_raw, message.chan3_raw
        pilot.sticks = (
            clamp((roll - 1500) / 400, -1, 1) if 0 < roll < 65535 else 0.0,
            clamp((throttle - 1100) / 800, 0, 1) if throttle < 65535 else 0.0,
        )
        pilot.station_heard_s, pilot.sticks_until_s = pilot.time_s, pilot.time_s + STICKS_TIMEOUT_S

    def _command(self, message: Message, port: SerialPort) -> int:
        pilot, command = self._pilot, message.command
        first, second = (value if math.isfinite(value) else 0.0 for value in (message.param1, message.param2))
        if command in MODE_COMMANDS:
            request_mode(pilot, MODE_COMMANDS[command])
            return ACCEPTED
        match command:
            case mavlink.MAV_CMD_DO_SET_MODE:
                return self._set_mode(int(first), int(second))
            case mavlink.MAV_CMD_COMPONENT_ARM_DISARM:
                return self._arm(second) if first == 1 else self._disarm(second) if first == 0 else UNSUPPORTED
            case mavlink.MAV_CMD_RUN_PREARM_CHECKS:
                if pilot.armed:
                    return mavlink.MAV_RESULT_TEMPORARILY_REJECTED
                voice_objections(self._pilot, "PreArm")
            case mavlink.MAV_CMD_DO_SET_MISSION_CURRENT:
                return self._set_current(int(first), second == 1, port)
            case mavlink.MAV_CMD_DO_LAND_START:
                return ACCEPTED if pilot.start_landing_sequence() else FAILED
            case mavlink.MAV_CMD_DO_CHANGE_SPEED:
                return ACCEPTED if pilot.mode in (Mode.AUTO, Mode.GUIDED) and pilot.choose_speed(second) else FAILED
            case mavlink.MAV_CMD_DO_FENCE_ENABLE:
                if first not in (0, 1) or (first and not pilot.fence.present):
                    return FAILED
                pilot.fence.enabled = bool(first)
            case mavlink.MAV_CMD_BATTERY_RESET:
                if int(first) & 1:
                    pilot.battery.reset(second)
            case mavlink.MAV_CMD_PREFLIGHT_REBOOT_SHUTDOWN:
                force = message.param6 if message.get_type() == "COMMAND_LONG" else message.y
                if pilot.armed and force != FORCE_REBOOT:
                    return FAILED
                if first not in (1, 3):
                    return UNSUPPORTED
                self.reboot_wanted = True
            case mavlink.MAV_CMD_SET_MESSAGE_INTERVAL:
                return self._set_interval(int(first), int(second), port)
            case mavlink.MAV_CMD_REQUEST_MESSAGE:
                return self._report_once(int(first), port)
            case mavlink.MAV_CMD_GET_HOME_POSITION:
                return self._report_once(mavlink.MAVLINK_MSG_ID_HOME_POSITION, port) if pilot.has_home else FAILED
            case mavlink.MAV_CMD_REQUEST_AUTOPILOT_CAPABILITIES:
                return self._report_once(mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION, port)
            case _:
                return UNSUPPORTED
        return ACCEPTED

    def _set_mode(self, base_mode: int, number: int) -> int:
        if not base_mode & mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED:
            return DENIED
        return ACCEPTED if number in list(Mode) and request_mode(self._pilot, Mode(number)) else FAILED

    def _arm(self, force: float) -> int:
        if not self._pilot.armed:
            if force not in (FORCE_ARM, FORCE_ARM_OR_DISARM) and voice_objections(self._pilot, "Arm"):
                return FAILED
            self._pilot.arm()
        return ACCEPTED

    def _disarm(self, force: float) -> int:
        if self._pilot.armed:
            if self._pilot.airframe.flying and force != FORCE_ARM_OR_DISARM:
                return FAILED
            self._pilot.disarm()
        return ACCEPTED

    def _set_current(self, index: int, restart: bool, port: SerialPort) -> int:
        pilot = self._pilot
        if not 0 <= index < len(pilot.mission.items):
            return DENIED
        if restart:
            pilot.mission.reset()
        if not pilot.set_current(index):
            return FAILED
        pilot.navigator.track_next_leg = False  # too late for the leg just begun, so it falls on the one after
        if pilot.mode == Mode.AUTO and pilot.mission.state == State.STOPPED:
            pilot.resume_mission()
        port.after_answer.append(mavlink.MAVLINK_MSG_ID_MISSION_CURRENT)
        return ACCEPTED

    def _set_interval(self, message_id: int, interval_us: int, port: SerialPort) -> int:
        if message_id not in REPORTS or interval_us < -1 or 0 < interval_us < SHORTEST_INTERVAL_US:
            return DENIED
        if interval_us:
            port.set_interval(message_id, min(interval_us / 1e6, 60), self._pilot.time_s)
        else:
            self.use_default_rate(message_id, port)
        return ACCEPTED

    def _report_once(self, message_id: int, port: SerialPort) -> int:
        if message_id not in REPORTS:
            return FAILED
        port.after_answer.append(message_id)
        return ACCEPTED
