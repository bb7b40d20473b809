"""Judges a flight from the simulator's true state. It shares no geometry with the product.

A telemetry log has only what the autopilot believed, so it cannot say what was in view.
"""

import io
import math
import zipfile
from itertools import pairwise

import numpy as np
from pymavlink import mavutil
from pyproj import Geod, Proj
from scipy.ndimage import map_coordinates
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

GEOD = Geod(ellps="WGS84")
COLUMNS = ("time_s", "lon", "lat", "alt_m", "above_home_m", "roll", "pitch", "yaw", "seq", "armed", "battery")
PAIRED_S = 0.2
"""How far the time of a row may be off."""
POSE = ("alt_m", "roll", "pitch", "yaw")
HOLDS = (17, 18, 19, 31)  # every kind of loiter


class Track:
    def __init__(self, is_log=False):
        self.rows, self.texts, self.commands = [], [], []
        self.fine_times_s = []
        """Of each row, to about 0.02 s while the position is sound."""
        self.mode, self.breaches, self.seq, self.armed = None, 0, 0, False
        self.items = {}
        """The command of each item, as last written or read."""
        self._position, self._is_log = None, is_log
        self._battery, self._offset_s, self._uptime_s = 100, 0.0, 0.0

    @classmethod
    def from_log(cls, path):
        track, log = cls(is_log=True), mavutil.mavlink_connection(str(path), dialect="ardupilotmega")
        while (message := log.recv_msg()) is not None:
            track.add(message)
        log.close()
        return track

    def add(self, message):
        name = message.get_type()
        if name == "MISSION_ITEM_INT" and getattr(message, "mission_type", 0) == 0:
            self.items[message.seq] = message.command
        if (message.get_srcSystem(), message.get_srcComponent()) != (1, 1):
            return
        if name == "HEARTBEAT":
            self.mode, self.armed = message.custom_mode, bool(message.base_mode & 128)
        elif name == "MISSION_CURRENT":
            self.seq = message.seq
        elif name == "SYS_STATUS":
            self._battery = message.battery_remaining
        elif name == "FENCE_STATUS":
            self.breaches = max(self.breaches, message.breach_count)
        elif name == "STATUSTEXT":
            self.texts.append(message.text)
        elif name == "GLOBAL_POSITION_INT" and abs(message.lat) + abs(message.lon) > 1e5:
            if message.time_boot_ms / 1000 < self._uptime_s - 5:
                self._offset_s += self._uptime_s
            self._uptime_s, self._position = message.time_boot_ms / 1000, message
            if self._is_log:
                self._add_row(message.lon / 1e7, message.lat / 1e7, message.alt / 1000, [math.nan] * 3)
        elif name == "SIM_STATE" and self._position and not self._is_log:
            angles = (message.roll, message.pitch, message.yaw)
            self._add_row(message.lon_int / 1e7, message.lat_int / 1e7, message.alt, angles)

    def _add_row(self, lon, lat, alt_m, angles):
        """SIM_STATE has no time of its own, so it takes that of the position before it."""
        place = (lon, lat, alt_m, self._position.relative_alt / 1000)
        self.rows.append((self._uptime_s + self._offset_s, *place, *angles, self.seq, self.armed, self._battery))
        self.commands.append(self.items.get(self.seq, 0))
        self.fine_times_s.append(self.rows[-1][0] + self._since_position_s(lon, lat))

    def _since_position_s(self, lon, lat):
        """By how far the aircraft has flown on."""
        last = self._position
        bearing_deg, _, flown_m = GEOD.inv(last.lon / 1e7, last.lat / 1e7, lon, lat)
        east_m, north_m = flown_m * math.sin(math.radians(bearing_deg)), flown_m * math.cos(math.radians(bearing_deg))
        east_mps, north_mps = last.vy / 100, last.vx / 100
        return min(max((east_m * east_mps + north_m * north_mps) / max(east_mps**2 + north_mps**2, 1), 0), PAIRED_S)

    def __getitem__(self, name):
        return np.array([row[COLUMNS.index(name)] for row in self.rows], dtype=float)

    def now(self, name):
        return self.rows[-1][COLUMNS.index(name)] if self.rows else 0

    def flights(self):
        """The first and last row of each armed spell in which the aircraft left the ground."""
        edges = np.flatnonzero(np.diff(self["armed"], prepend=0, append=0))
        heights = self["above_home_m"]
        return [(a, b - 1) for a, b in zip(edges[::2], edges[1::2], strict=True) if heights[a:b].max() > 20]

    def seconds_flown(self):
        times = self["time_s"]
        return sum(times[last] - times[first] for first, last in self.flights())

    def landing_errors_m(self, mark=None):
        """With no mark, from where each flight was armed."""
        rows = self.rows
        return [GEOD.inv(*rows[last][1:3], *(mark or rows[first][1:3]))[2] for first, last in self.flights()]

    def first_in_frame_s(self, places, ground_m):
        """For each place, the time of its first frame; NaN if it had none."""
        assert not self._is_log
        flat = Proj(proj="tmerc", lon_0=places[0][0], lat_0=places[0][1], ellps="WGS84")
        points = np.column_stack((*flat(*np.array(places).T), np.broadcast_to(ground_m, len(places))))
        poses = np.column_stack((*flat(self["lon"], self["lat"]), *(self[name] for name in POSE)))
        first_s, times_s = np.full(len(places), np.nan), self["time_s"]
        for first in range(0, len(points), 500):  # All at once, a long flight would not fit in memory.
            frames, seen = frames_holding(poses, points[first : first + 500])
            np.fmin.at(first_s, first + seen, times_s[frames])
        return first_s

    def share_shown(self, claims, ground=None):
        """`claims` are places, each with a time. This is the share that had been in a frame by then."""
        places, by_s = zip(*claims, strict=True)
        first_s = self.first_in_frame_s(places, ground(*np.array(places).T) if ground else self.home_alt_m())
        return float((first_s <= np.array(by_s) + PAIRED_S).mean())

    def home_alt_m(self):
        first, _ = self.flights()[0]
        return self.rows[first][3] - self.rows[first][4]

    def share_holding(self, first_slot_seq):
        """Of the time from the first waypoint of a leg to the last, spent in a loiter of any kind."""
        times, seqs, commands = self["time_s"], self["seq"], np.array(self.commands)
        in_slots = seqs >= first_slot_seq
        on_lines = np.flatnonzero(in_slots & (commands == 16))
        steps = np.diff(times, append=times[-1])[on_lines[0] : on_lines[-1]]
        span = slice(on_lines[0], on_lines[-1])
        return float(steps[in_slots[span] & np.isin(commands[span], HOLDS)].sum() / steps[in_slots[span]].sum())

    def least_clearance_m(self, ground, first_slot_seq):
        """Outside the take-off and the landing, which are the items before the slots."""
        away = (self["seq"] >= first_slot_seq) & (self["armed"] == 1)
        return float((self["alt_m"] - ground(self["lon"], self["lat"]))[away].min())


def frames_holding(poses, points, across_deg=80, along_deg=50):
    """The indices of each pose and point that a fixed, downward camera puts together. Both begin east, north, up."""
    near = cKDTree(points[:, :2]).sparse_distance_matrix(cKDTree(poses[:, :2]), 600, output_type="ndarray")
    point, pose = near["i"], near["j"]
    if not len(near):
        return pose, point
    east, north, up = (points[point] - poses[pose, :3]).T
    to_body = Rotation.from_euler("ZYX", poses[pose, :2:-1]).inv()
    ahead, right, down = to_body.apply(np.column_stack((north, east, -up))).T
    inside = np.abs(right) <= down * math.tan(math.radians(across_deg / 2))
    inside &= np.abs(ahead) <= down * math.tan(math.radians(along_deg / 2))
    return pose[inside], point[inside]


def every_metres(line, step_m):
    """Places along a road, and the share of its length at which each is."""
    places = [line[0]]
    for a, b in pairwise(line):
        between = int(GEOD.inv(*a, *b)[2] // step_m)
        places += [*(GEOD.npts(*a, *b, between) if between else []), b]
    along_m = np.cumsum([0, *GEOD.line_lengths(*np.array(places).T)])
    return np.array(places), along_m / (along_m[-1] or 1)


def srtm_ground(paths):
    """A function from longitudes and latitudes to heights, read straight from .hgt tiles. A void counts as its rim."""
    tiles = {}
    for path in paths:
        data = path.read_bytes()
        if path.suffix == ".zip":
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                data = archive.read(archive.namelist()[0])
        side = math.isqrt(len(data) // 2)
        south = int(path.name[1:3]) * (1 if path.name[0] == "N" else -1)
        west = int(path.name[4:7]) * (1 if path.name[3] == "E" else -1)
        heights = np.frombuffer(data, ">i2").reshape(side, side).astype(np.float32)
        for row, column in np.argwhere(heights == -32768):
            heights[row, column] = heights[max(row - 2, 0) : row + 3, max(column - 2, 0) : column + 3].max()
        tiles[south, west] = heights

    def ground(lon, lat):
        heights = np.full(len(lon), np.nan)
        for (south, west), tile in tiles.items():
            on = (np.floor(lat) == south) & (np.floor(lon) == west)
            rows, columns = (south + 1 - lat[on]) * (len(tile) - 1), (lon[on] - west) * (len(tile) - 1)
            heights[on] = map_coordinates(tile, (rows, columns), order=1)
        return heights

    return ground


def plot(track, network, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(13, 13), layout="constrained")
    chart, profile = figure.subplots(2, height_ratios=(5, 1))
    for road in network.roads.values():
        chart.plot(*np.array(road.line).T, color="0.6", linewidth=2)
    chart.scatter(track["lon"], track["lat"], c=track["time_s"], s=1, cmap="turbo", zorder=3)
    chart.set_aspect(1 / math.cos(math.radians(track.now("lat"))))
    chart.set_xlim(track["lon"].min() - 0.005, track["lon"].max() + 0.005)
    chart.set_ylim(track["lat"].min() - 0.005, track["lat"].max() + 0.005)
    profile.plot(track["time_s"], track["alt_m"])
    figure.savefig(path, dpi=85)
