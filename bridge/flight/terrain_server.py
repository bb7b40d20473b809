"""Answers the autopilot's requests for terrain from our elevation data."""

import math

import numpy as np

from bridge.airspace.terrain import Terrain
from bridge.link.messages import Message, Send, mavlink

_BLOCKS, _BLOCKS_EAST, _SIDE = 56, 8, 4
_METRES_PER_DEGREE = 111318.845
"""ArduPilot's own figure: its grid has to be met, not the true ellipsoid."""
_BLOCKS_A_SECOND = 25


class TerrainServer:
    def __init__(self, terrain: Terrain, send: Send) -> None:
        self._terrain, self._send = terrain, send
        self._waiting: list[Message] = []
        self._sent_s = 0.0

    def request(self, message: Message) -> None:
        """A request lists all that the autopilot still lacks of one grid, so it replaces the one before."""
        row, column = np.divmod(np.arange(_BLOCKS * _SIDE * _SIDE), _SIDE)
        block, row = np.divmod(row, _SIDE)
        north_m = (block // _BLOCKS_EAST * _SIDE + row) * message.grid_spacing
        east_m = (block % _BLOCKS_EAST * _SIDE + column) * message.grid_spacing
        lat = np.clip(message.lat / 1e7 + north_m / _METRES_PER_DEGREE, -89, 89)
        lon = message.lon / 1e7 + east_m / _METRES_PER_DEGREE / math.cos(math.radians(lat.mean()))
        heights = self._terrain.elevation_m(np.column_stack(((lon + 180) % 360 - 180, lat))).reshape(_BLOCKS, -1)
        self._waiting = [
            mavlink.MAVLink_terrain_data_message(
                message.lat, message.lon, message.grid_spacing, bit, np.round(heights[bit]).astype(int).tolist()
            )
            for bit in range(_BLOCKS)
            if message.mask >> bit & 1 and np.isfinite(heights[bit]).all()
        ]

    def tick(self, now_s: float) -> None:
        """Paced, so that the radio's buffer keeps room for steering."""
        count = int(min(now_s - self._sent_s, 0.4) * _BLOCKS_A_SECOND)
        if count:
            self._sent_s = now_s
            for message in self._waiting[:count]:
                self._send(message)
            del self._waiting[:count]
