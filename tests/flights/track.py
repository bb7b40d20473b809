"""Judges a flight from what the vehicle reported. It shares no geometry with the product."""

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
HOLDS = (17, 18, 19, 31)  # every kind of loiter


class Track:
    def __init__(self):
        self.rows, self.texts, self.commands = [], [], []
        self.mode, self.breaches, self.seq, self.armed = None, 0, 0, False
        self.items = {}
        """The command of each item, as last written or read."""
        self._position = self._attitude = None
        self._battery, self._offset_s, self._uptime_s = 100, 0.0, 0.0

    @classmethod
    def from_log(cls, path):
        track, log = cls(), mavutil.mavlink_connection(str(path), dialect="ardupilotmega")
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
        elif name in ("GLOBAL_POSITION_INT", "ATTITUDE"):
            self._pose(message)

    def _pose(self, message):
        setattr(self, "_attitude" if message.get_type() == "ATTITUDE" else "_position", message)
        at, angles = self._position, self._attitude
        if at and angles and abs(at.lat) + abs(at.lon) > 1e5 and abs(at.time_boot_ms - angles.time_boot_ms) <= 100:
            if at.time_boot_ms / 1000 < self._uptime_s - 5:
                self._offset_s += self._uptime_s
            self._uptime_s, self._position = at.time_boot_ms / 1000, None
            place = (at.lon / 1e7, at.lat / 1e7, at.alt / 1000, at.relative_alt / 1000)
            state = (self.seq, self.armed, self._battery)
            self.rows.append((self._uptime_s + self._offset_s, *place, angles.roll, angles.pitch, angles.yaw, *state))
            self.commands.append(self.items.get(self.seq, 0))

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

    def in_frame(self, places, ground_m, across_deg=80, along_deg=50):
        """For each place, the times of its first and last frame in a fixed, downward camera; NaN if it had none."""
        flat = Proj(proj="tmerc", lon_0=places[0][0], lat_0=places[0][1], ellps="WGS84")
        east, north = flat(*np.array(places).T)
        ground = np.column_stack((north, east, -np.broadcast_to(ground_m, len(places))))
        east, north = flat(self["lon"], self["lat"])
        aircraft = np.column_stack((north, east, -self["alt_m"]))
        to_body = Rotation.from_euler("ZYX", np.column_stack((self["yaw"], self["pitch"], self["roll"]))).inv()
        near = cKDTree(ground[:, :2]).sparse_distance_matrix(cKDTree(aircraft[:, :2]), 600, output_type="ndarray")
        ahead, right, down = to_body[near["j"]].apply(ground[near["i"]] - aircraft[near["j"]]).T
        inside = np.abs(right) <= down * math.tan(math.radians(across_deg / 2))
        inside &= np.abs(ahead) <= down * math.tan(math.radians(along_deg / 2))
        first, last = np.full(len(places), np.nan), np.full(len(places), np.nan)
        np.fmin.at(first, near["i"][inside], self["time_s"][near["j"][inside]])
        np.fmax.at(last, near["i"][inside], self["time_s"][near["j"][inside]])
        return first, last

    def share_seen(self, network, roads, ground=None):
        """Of the length of these roads."""
        places = [place for road in roads for place in every_metres(network.roads[road].line, 5)]
        if not places:
            return 1.0
        first, _ = self.in_frame(places, ground(*np.array(places).T) if ground else self.home_alt_m())
        return float(np.isfinite(first).mean())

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


def every_metres(line, step_m):
    places = [line[0]]
    for a, b in pairwise(line):
        between = int(GEOD.inv(*a, *b)[2] // step_m)
        places += [*(GEOD.npts(*a, *b, between) if between else []), b]
    return places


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
