"""What one autopilot has told us, and its clock."""

import math
from collections import deque
from dataclasses import dataclass

from bridge.link.messages import Message, mavlink
from planner.geometry import XY, LonLat

MODES = {number: entry.name.removeprefix("PLANE_MODE_") for number, entry in mavlink.enums["PLANE_MODE"].items()}
MODES |= {5: "FBWA", 6: "FBWB"}
_REBOOT_STEP_MS = 5000
"""A smaller step back is a packet out of order."""
_PAIRED_MS = 110
_STALE_PACKETS = 48
_MOST_GPS_SKEW_S = 2.0
_EKF_HOLDS_S = 8.0


@dataclass(frozen=True)
class GpsReport:
    """The receiver's own word, before the autopilot has weighed it."""

    time_s: float
    place: LonLat | None
    """None with no 3D fix."""


@dataclass(frozen=True)
class Fix:
    """Position and attitude at one moment. Angles are in radians."""

    time_s: float
    place: LonLat
    alt_m: float
    velocity_mps: XY
    roll: float
    pitch: float
    yaw: float
    gps: GpsReport | None = None
    ekf_flags: int | None = None
    """None unless they were reported in the last few seconds."""


class Telemetry:
    def __init__(self) -> None:
        self.now_s = 0.0
        """The vehicle's clock, which here runs on across reboots."""
        self.uptime_s = 0.0
        self.reboots = 0
        self.loss = 0.0
        self.heard_wall_s = -math.inf
        self.clock_wall_s = -math.inf
        """When the vehicle's clock last moved, which it does only with position and attitude."""
        self.fix: Fix | None = None
        self._gps: GpsReport | None = None
        self.new_fixes: deque[Fix] = deque(maxlen=1000)
        self.new_texts: deque[tuple[int, str]] = deque(maxlen=200)
        self._latest: dict[str, tuple[Message, float, float]] = {}
        self._counts: dict[str, int] = {}
        self._packet: int | None = None
        self._paired_ms: int | None = None

    def receive(self, message: Message, wall_s: float) -> None:
        """Take a message that the autopilot sent."""
        name = message.get_type()
        if self._is_late_copy(message.get_seq(), wall_s) or (name == "BATTERY_STATUS" and message.id != 0):
            return
        self.heard_wall_s = wall_s
        if name in ("ATTITUDE", "GLOBAL_POSITION_INT") and not self._keep_time(message.time_boot_ms):
            return
        self._latest[name] = (message, self.now_s, wall_s)
        self._counts[name] = self._counts.get(name, 0) + 1
        if name in ("ATTITUDE", "GLOBAL_POSITION_INT"):
            self.clock_wall_s = wall_s
            self._pair()
        elif name == "GPS_RAW_INT":
            self._gps = self._gps_report(message)
        elif name == "STATUSTEXT":
            self.new_texts.append((message.severity, message.text))

    def last(self, name: str) -> Message | None:
        return self._latest[name][0] if name in self._latest else None

    def count(self, name: str) -> int:
        return self._counts.get(name, 0)

    def age_s(self, name: str) -> float:
        return self.now_s - self._latest[name][1] if name in self._latest else math.inf

    def is_fresh(self, wall_s: float, most_s: float = 1.2) -> bool:
        """Whether mode, place and mission item are recent enough, on both clocks, to steer by."""
        names = ("HEARTBEAT", "GLOBAL_POSITION_INT", "MISSION_CURRENT")
        recent = all(self.age_s(name) <= most_s and wall_s - self._latest[name][2] <= most_s for name in names)
        return recent and self.fix is not None and self.now_s - self.fix.time_s <= most_s

    @property
    def mode(self) -> str:
        beat = self.last("HEARTBEAT")
        return MODES.get(beat.custom_mode, f"mode {beat.custom_mode}") if beat else "unknown"

    @property
    def armed(self) -> bool:
        beat = self.last("HEARTBEAT")
        return bool(beat and beat.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)

    @property
    def on_ground(self) -> bool:
        """A reboot in the air disarms too, so the aircraft must also be still."""
        return self.has_reported and not self.is_moving and not self.armed

    @property
    def has_reported(self) -> bool:
        """Until then, and again after a reboot, nothing is known of whether it flies."""
        return self.last("HEARTBEAT") is not None and self.last("GLOBAL_POSITION_INT") is not None

    @property
    def is_moving(self) -> bool:
        position = self.last("GLOBAL_POSITION_INT")
        return position is not None and math.hypot(position.vx, position.vy, position.vz) >= 300

    @property
    def failsafe(self) -> bool:
        beat = self.last("HEARTBEAT")
        return bool(beat and beat.system_status >= mavlink.MAV_STATE_CRITICAL)

    @property
    def battery_failsafe(self) -> bool:
        battery = self.last("BATTERY_STATUS")
        low = (mavlink.MAV_BATTERY_CHARGE_STATE_LOW, mavlink.MAV_BATTERY_CHARGE_STATE_CRITICAL)
        return self.failsafe and battery is not None and getattr(battery, "charge_state", 0) in low

    @property
    def fence_breached(self) -> bool:
        status = self.last("FENCE_STATUS")
        return bool(status and status.breach_status and self.age_s("FENCE_STATUS") < 10)

    @property
    def seq(self) -> int | None:
        current = self.last("MISSION_CURRENT")
        return current.seq if current else None

    @property
    def battery_percent(self) -> float | None:
        status = self.last("SYS_STATUS")
        return float(status.battery_remaining) if status and status.battery_remaining >= 0 else None

    @property
    def volts(self) -> float | None:
        status = self.last("SYS_STATUS")
        return status.voltage_battery / 1000 if status and 0 < status.voltage_battery < 0xFFFF else None

    @property
    def satellites(self) -> int | None:
        gps = self.last("GPS_RAW_INT")
        return gps.satellites_visible if gps and gps.satellites_visible < 0xFF else None

    @property
    def wind_mps(self) -> XY:
        """Where the air moves to: east, north."""
        wind = self.last("WIND")
        if wind is None or not math.isfinite(wind.speed + wind.direction):
            return (0.0, 0.0)
        source = math.radians(wind.direction)
        return (-wind.speed * math.sin(source), -wind.speed * math.cos(source))

    @property
    def home(self) -> tuple[LonLat, float] | None:
        home = self.last("HOME_POSITION")
        if home is None or not (home.latitude or home.longitude):
            return None
        return (home.longitude / 1e7, home.latitude / 1e7), home.altitude / 1000

    def _is_late_copy(self, packet: int, wall_s: float) -> bool:
        """Packet numbers show losses, and keep a repeated or overtaken packet from setting the state back."""
        step = 1 if self._packet is None else (packet - self._packet) % 256
        if (step == 0 or step > 256 - _STALE_PACKETS) and wall_s - self.heard_wall_s < 0.5:
            return True
        self._packet = packet
        if 0 < step < _STALE_PACKETS:
            self.loss = (1 - (1 - self.loss) * 0.99 ** (step - 1)) * 0.99
        return False

    def _keep_time(self, boot_ms: int) -> bool:
        step_s = boot_ms / 1000 - self.uptime_s
        if step_s * 1000 < -_REBOOT_STEP_MS:
            self.reboots += 1
            self._latest.clear()
            self.fix, self._gps, step_s = None, None, boot_ms / 1000
        elif step_s < 0:
            return step_s * 1000 > -_PAIRED_MS
        self.now_s, self.uptime_s = self.now_s + step_s, boot_ms / 1000
        return True

    def _gps_report(self, message: Message) -> GpsReport:
        """ArduPlane stamps it with its uptime at the fix. Any other stamp is ignored."""
        skew_s = message.time_usec / 1e6 - self.uptime_s
        place = (message.lon / 1e7, message.lat / 1e7)
        fixed = message.fix_type >= mavlink.GPS_FIX_TYPE_3D_FIX and abs(place[0]) <= 180 and abs(place[1]) <= 90
        return GpsReport(self.now_s + (skew_s if abs(skew_s) < _MOST_GPS_SKEW_S else 0), place if fixed else None)

    def _pair(self) -> None:
        position, attitude = self.last("GLOBAL_POSITION_INT"), self.last("ATTITUDE")
        if position is None or attitude is None or position.time_boot_ms == self._paired_ms:
            return
        # With no fix, the autopilot dead-reckons a few metres from latitude and longitude 0.
        located = (
            abs(position.lat) + abs(position.lon) > 1e5 and abs(position.lat) <= 90e7 and abs(position.lon) <= 180e7
        )
        together = abs(position.time_boot_ms - attitude.time_boot_ms) <= _PAIRED_MS
        if located and together and math.isfinite(attitude.roll + attitude.pitch + attitude.yaw):
            self._paired_ms = position.time_boot_ms
            place, velocity = (position.lon / 1e7, position.lat / 1e7), (position.vy / 100, position.vx / 100)
            angles, ekf = (attitude.roll, attitude.pitch, attitude.yaw), self.last("EKF_STATUS_REPORT")
            flags = ekf.flags if ekf and self.age_s("EKF_STATUS_REPORT") < _EKF_HOLDS_S else None
            self.fix = Fix(self.now_s, place, position.alt / 1000, velocity, *angles, self._gps, flags)
            self.new_fixes.append(self.fix)
