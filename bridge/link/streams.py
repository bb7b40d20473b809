"""Keeps the telemetry coming. Rates are lost at a reboot, and other stations reset them."""

from bridge.link.messages import command, mavlink
from bridge.link.telemetry import Telemetry
from bridge.link.transfer import Channel

STREAMS_HZ = {
    "GLOBAL_POSITION_INT": 5.0,
    "ATTITUDE": 5.0,
    "MISSION_CURRENT": 4.0,
    "HEARTBEAT": 2.5,
    "GPS_RAW_INT": 2.0,
    "EKF_STATUS_REPORT": 1.0,
    "SYS_STATUS": 1.0,
    "BATTERY_STATUS": 1.0,
    "WIND": 1.0,
    "HOME_POSITION": 0.25,
    "FENCE_STATUS": 1.0,
    "TERRAIN_REQUEST": 1.0,
}
"""About 850 bytes a second."""
_ONLY_SOMETIMES = ("FENCE_STATUS", "TERRAIN_REQUEST")
_UPKEEP_S = 5.0
_STOPPED_BEATS = 3
"""The vehicle's clock comes with the streams, so it cannot tell that they have all stopped. Heartbeats go on."""


class Streams:
    def __init__(self, channel: Channel, telemetry: Telemetry) -> None:
        self._channel, self._telemetry = channel, telemetry
        self._upkeep_s = self._upkeep_wall_s = self._clock_s = -1e9
        self._counts: dict[str, int] = {}
        self._upkeeps = self._beats = 0

    def tick(self, wall_s: float) -> None:
        telemetry, beats = self._telemetry, self._telemetry.count("HEARTBEAT")
        if telemetry.now_s != self._clock_s:
            self._clock_s, self._beats = telemetry.now_s, beats
        has_stopped = beats - self._beats >= _STOPPED_BEATS
        patience_s = _UPKEEP_S if telemetry.has_reported else 1.0
        if has_stopped or telemetry.now_s - self._upkeep_s >= _UPKEEP_S or wall_s - self._upkeep_wall_s >= patience_s:
            self._ask_for_the_slow(has_stopped)
            self._upkeep_s, self._upkeep_wall_s, self._beats = telemetry.now_s, wall_s, beats

    def _ask_for_the_slow(self, has_stopped: bool) -> None:
        telemetry, to = self._telemetry, self._channel.vehicle
        elapsed_s, self._upkeeps = telemetry.now_s - self._upkeep_s, self._upkeeps + 1
        for name, rate_hz in STREAMS_HZ.items():
            arrived = telemetry.count(name) - self._counts.get(name, 0)
            self._counts[name] = telemetry.count(name)
            slow = arrived <= 0.7 * (1 - telemetry.loss) * rate_hz * elapsed_s - 1 or telemetry.last(name) is None
            is_overdue = rate_hz * _UPKEEP_S < 2 and telemetry.age_s(name) > 3 / rate_hz
            if has_stopped or is_overdue or (slow and (name not in _ONLY_SOMETIMES or self._upkeeps % 4 == 1)):
                number = getattr(mavlink, f"MAVLINK_MSG_ID_{name}")
                self._channel.send(command(to, mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, number, 1e6 / rate_hz))
        self._channel.send(mavlink.MAVLink_param_request_read_message(to.system, to.component, b"STAT_BOOTCNT", -1))
