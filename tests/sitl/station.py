"""A ground station in plain pymavlink, which shares no code with the bridge. It waits in the vehicle's time."""

import contextlib
import math
import socket

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from planner.geometry import LocalPlane
from sitl.simulator import start_simulator

HOME, HOME_ALT_M = (11.5, 50.0), 400
PLANE = LocalPlane(HOME)
MANUAL, FBWA, AUTO, RTL, LOITER = 0, 5, 10, 11, 12
WAYPOINT, LOITER_UNLIM, LOITER_TURNS, LOITER_TIME, LAND, TAKEOFF, LOITER_TO_ALT = 16, 17, 18, 19, 21, 22, 31
JUMP, LAND_START = 177, 189


def item(command, x=None, y=None, alt_m=0, params=(), frame=3):
    """MISSION_ITEM_INT's fields from `frame` on, with the place in metres east and north of home."""
    lon, lat = (0, 0) if x is None else PLANE.lonlat((x, y))
    return (frame, command, 0, 1, *(*params, 0, 0, 0, 0)[:4], round(lat * 1e7), round(lon * 1e7), alt_m)


LAUNCH = [item(WAYPOINT), item(TAKEOFF, alt_m=40, params=[15])]
LANDING = [item(LAND_START), item(WAYPOINT, 0, 800, 50), item(WAYPOINT, 0, 500, 35), item(LAND, 0, 0)]


def fence_box(half_m):
    return [item(5001, x * half_m, y * half_m, params=[4], frame=0) for x, y in ((1, 1), (1, -1), (-1, -1), (-1, 1))]


class SocketLink:
    def __init__(self, url):
        _, host, port = url.split(":")
        self.socket = socket.create_connection((host, int(port)), timeout=60)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.write = self.socket.sendall

    def read(self):
        data = self.socket.recv(1 << 16)
        assert data, "the simulator closed the link"
        return data


class LockstepLink:
    def __init__(self, aircraft, port=0):
        self.aircraft, self.port = aircraft, port

    def write(self, data):
        self.aircraft.receive(data, self.port)

    def read(self):
        while not (data := self.aircraft.transmit(self.port)):
            self.aircraft.advance(0.1)
        return data


class Station:
    def __init__(self, link, system=255):
        self.link = link
        self.mav = mavlink.MAVLink(link, system, 190)
        self.mav.robust_parsing = True
        self.beating = True
        self.time_s = 0.0
        self.latest, self.texts, self.track = {}, [], []
        self._unread = []

    @property
    def xy(self):
        return self.track[-1][1:3]

    @property
    def height_m(self):
        return self.track[-1][3]

    @property
    def mode(self):
        return self.latest["HEARTBEAT"].custom_mode

    @property
    def armed(self):
        return bool(self.latest["HEARTBEAT"].base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)

    @property
    def in_failsafe(self):
        return self.latest["HEARTBEAT"].system_status == mavlink.MAV_STATE_CRITICAL

    @property
    def index(self):
        return self.latest["MISSION_CURRENT"].seq

    def said(self, words):
        return any(words in text for text in self.texts)

    def next(self):
        while not self._unread:
            self._unread = self.mav.parse_buffer(self.link.read()) or []
        message = self._unread.pop(0)
        if message.get_srcSystem() != 1:
            return message
        kind = message.get_type()
        self.latest[kind] = message
        if kind == "STATUSTEXT":
            self.texts.append(message.text)
        elif kind == "HEARTBEAT" and self.beating:
            self.mav.heartbeat_send(mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, 0)
        elif kind == "GLOBAL_POSITION_INT":
            self.time_s = message.time_boot_ms / 1000
            x, y = PLANE.xy((message.lon / 1e7, message.lat / 1e7))
            self.track.append((self.time_s, x, y, message.relative_alt / 1000))
        return message

    def expect(self, kinds, holds=lambda message: True, within_s=60):
        deadline_s = self.time_s + within_s
        while self.time_s <= deadline_s:
            message = self.next()
            if message.get_type() in kinds.split() and holds(message):
                return message
        raise AssertionError(f"no such {kinds} in {within_s} s; it said {self.texts[-6:]}")

    def until(self, holds, within_s=300):
        self.expect("HEARTBEAT GLOBAL_POSITION_INT MISSION_CURRENT STATUSTEXT", lambda _: holds(), within_s)

    def hear(self, words, within_s=300):
        if not self.said(words):
            self.until(lambda: self.said(words), within_s)

    def wait(self, seconds):
        """Returns what came meanwhile."""
        end_s, messages = self.time_s + seconds, []
        while self.time_s < end_s:
            messages.append(self.next())
        return messages

    def command(self, command, *params):
        self.mav.command_long_send(1, 1, command, 0, *(*params, *[0] * 7)[:7])
        return self.expect("COMMAND_ACK", lambda ack: ack.command == command).result

    def set_mode(self, mode):
        return self.command(mavlink.MAV_CMD_DO_SET_MODE, 1, mode)

    def arm(self):
        return self.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)

    def set_current(self, index):
        return self.command(mavlink.MAV_CMD_DO_SET_MISSION_CURRENT, index)

    def get(self, name):
        self.mav.param_request_read_send(1, 1, name.encode(), -1)
        return self.expect("PARAM_VALUE", lambda message: message.param_id == name).param_value

    def set(self, name, value):
        self.mav.param_set_send(1, 1, name.encode(), value, mavlink.MAV_PARAM_TYPE_REAL32)
        return self.expect("PARAM_VALUE", lambda message: message.param_id == name).param_value

    def send_item(self, index, fields, kind=0):
        self.mav.mission_item_int_send(1, 1, index, *fields, kind)

    def ack(self):
        return self.expect("MISSION_ACK").type

    def upload(self, items, kind=0, start=None):
        """Streams the items ahead of the requests. With `start`, it is a partial write."""
        with self.at_once():
            if start is None:
                self.mav.mission_count_send(1, 1, len(items), kind)
            else:
                self.mav.mission_write_partial_list_send(1, 1, start, start + len(items) - 1, kind)
            for index, fields in enumerate(items, start or 0):
                self.send_item(index, fields, kind)
        return self.ack()

    def count(self, kind=0):
        self.mav.mission_request_list_send(1, 1, kind)
        return self.expect("MISSION_COUNT").count

    def download(self, kind=0):
        """Asks for every item at once."""
        count = self.count(kind)
        for index in range(count):
            self.mav.mission_request_int_send(1, 1, index, kind)
        got = [self.expect("MISSION_ITEM_INT") for _ in range(count)]
        return [(m.frame, m.command, 0, 1, m.param1, m.param2, m.param3, m.param4, m.x, m.y, m.z) for m in got]

    @contextlib.contextmanager
    def at_once(self):
        """One write, so that a busy machine cannot put the vehicle's time-outs between the messages."""
        packets = []
        self.mav.file = type("Batch", (), {"write": staticmethod(packets.append)})
        yield
        self.mav.file = self.link
        self.link.write(b"".join(packets))

    def wait_until_ready(self):
        ready = mavlink.MAV_SYS_STATUS_PREARM_CHECK
        self.expect("HOME_POSITION GPS_RAW_INT", lambda m: getattr(m, "fix_type", 3) >= 3)
        self.set_mode(MANUAL)
        self.expect("SYS_STATUS", lambda status: status.onboard_control_sensors_health & ready, within_s=90)
        self.wait(2)

    def launch(self, items):
        assert self.upload([*LAUNCH, *items]) == mavlink.MAV_MISSION_ACCEPTED
        assert self.set_mode(AUTO) == self.arm() == mavlink.MAV_RESULT_ACCEPTED, self.texts
        self.hear("Takeoff complete")

    def land(self):
        """Waits for the landing, and returns how far from home it ended."""
        self.hear("Auto disarmed", within_s=600)
        self.until(lambda: not self.armed)
        return math.hypot(*self.xy)


@contextlib.contextmanager
def ready_station(kind, speedup=40, **parameters):
    """The ground-station failsafe is off unless asked for: a busy machine would set it off."""
    parameters = {"FS_GCS_ENABL": 0, **parameters}
    with start_simulator(kind, HOME, alt_m=HOME_ALT_M, speedup=speedup, parameters=parameters) as simulator:
        station = Station(SocketLink(simulator.url))
        station.simulator = simulator
        with station.link.socket:
            station.wait_until_ready()
            yield station
