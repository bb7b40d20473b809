"""Made-up ground for the simulated camera: fields and woods, with the network's roads and villages, and the blocks.

The ground is painted in square tiles on the network's plane. A place always looks the same, at any scale.
"""

import math
import random
from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from PIL import Image, ImageChops, ImageDraw

from planner.geometry import XY, LonLat
from planner.network import Network

TILE_PX = 256
BLOCK_RED = (226, 28, 34)
BLOCK_RADIUS_M = 17.0

_FIELD_M = 90.0
_VILLAGE_M = 75.0
_ROAD_M = 7.0
_CROPS = [(112, 140, 74), (128, 152, 82), (98, 128, 70), (164, 160, 98), (140, 150, 84), (146, 132, 92), (120, 146, 92)]
_LEAVES = [(52, 88, 48), (62, 100, 52), (72, 110, 58)]
_ROOFS = [(168, 104, 78), (150, 92, 72), (186, 186, 182), (128, 138, 148), (190, 132, 96)]
_SHADOW = (44, 62, 42)

Colour = tuple[int, int, int]


class Scenery:
    def __init__(self, network: Network, blocks: Sequence[LonLat]) -> None:
        self._lines = [shapely.LineString(network.line_xy(road)) for road in network.roads]
        self._roads = shapely.STRtree(self._lines)
        self._villages = np.array([network.xy[node] for node in (network.dmc, *network.victims)])
        self._blocks = np.array([network.plane.xy(block) for block in blocks]).reshape(-1, 2)
        grain = np.random.default_rng(0).integers(0, 16, (TILE_PX // 2, TILE_PX // 2), dtype=np.uint8)
        self._grain = Image.fromarray(grain).resize((TILE_PX, TILE_PX), Image.Resampling.BILINEAR).convert("RGB")

    def tile(self, column: int, row: int, side_m: float) -> Image.Image:
        """The square whose south-west corner is at (`column`, `row`) times `side_m`. North is up."""
        canvas = _Canvas(column * side_m, row * side_m, side_m)
        cells = list(canvas.cells(_FIELD_M))
        for cell in cells:
            _paint_field(canvas, cell)
        for cell in cells:
            _paint_trees(canvas, cell)
        for village in canvas.near(self._villages, _VILLAGE_M + 20):
            self._paint_village(canvas, village)
        self._paint_roads(canvas)
        for block in canvas.near(self._blocks, 2 * BLOCK_RADIUS_M):
            _paint_block(canvas, block)
        return ImageChops.add(canvas.finished(), self._grain, offset=-8)

    def _paint_roads(self, canvas: "_Canvas") -> None:
        box = canvas.box(2 * _ROAD_M)
        lines = [self._lines[index] for index in self._roads.query(shapely.box(*box))]
        pieces = [part for line in lines for part in shapely.get_parts(shapely.clip_by_rect(line, *box))]
        for width_m, colour in ((_ROAD_M + 4, (176, 166, 136)), (_ROAD_M, (92, 92, 96)), (0.4, (226, 222, 204))):
            for piece in pieces:
                canvas.line(list(piece.coords), width_m, colour)

    def _paint_village(self, canvas: "_Canvas", centre: XY) -> None:
        dice = _dice("village", round(centre[0]), round(centre[1]))
        spots = [(x * 19.0, y * 19.0) for x in range(-4, 5) for y in range(-4, 5)]
        street = dice.uniform(0, math.pi)
        for spot in spots:
            x, y = _turned(spot, street, centre)
            turn, length_m, roof = street + dice.gauss(0, 0.12), dice.uniform(4.5, 7), dice.choice(_ROOFS)
            if math.hypot(*spot) > _VILLAGE_M * dice.uniform(0.4, 1.1):
                continue
            if len(self._roads.query(shapely.Point(x, y), "dwithin", _ROAD_M + 5)):
                continue
            canvas.disc((x, y), 11, (168, 156, 122))
            for near_m, shift_m, colour in ((-4, 1.3, _SHADOW), (-4, 0, roof), (0, 0, _shaded(roof, 0.82))):
                corners = ((-length_m, near_m), (length_m, near_m), (length_m, 4), (-length_m, 4))
                canvas.polygon([_turned(corner, turn, (x + shift_m, y - shift_m)) for corner in corners], colour)


class _Canvas:
    """Draws in metres, at twice the tile's size, since Pillow does not smooth edges."""

    def __init__(self, west_m: float, south_m: float, side_m: float) -> None:
        self._west_m, self._south_m, self._side_m = west_m, south_m, side_m
        self._px_per_m = 2 * TILE_PX / side_m
        self.is_coarse = side_m > TILE_PX / 2
        self._image = Image.new("RGB", (2 * TILE_PX, 2 * TILE_PX), _CROPS[0])
        self._draw = ImageDraw.Draw(self._image)

    def box(self, margin_m: float) -> tuple[float, float, float, float]:
        west, south, side_m = self._west_m - margin_m, self._south_m - margin_m, self._side_m + 2 * margin_m
        return west, south, west + side_m, south + side_m

    def cells(self, size_m: float) -> Iterator[tuple[int, int]]:
        west, south, east, north = (math.floor(edge / size_m) for edge in self.box(0.4 * size_m))
        return ((i, j) for i in range(west, east + 1) for j in range(south, north + 1))

    def near(self, points: np.ndarray, margin_m: float) -> list[XY]:
        box = self.box(margin_m)
        return [(x, y) for x, y in points[np.all((points >= box[:2]) & (points <= box[2:]), axis=1)].tolist()]

    def polygon(self, corners: Sequence[XY], colour: Colour) -> None:
        self._draw.polygon([self._px(corner) for corner in corners], colour)

    def line(self, points: Sequence[XY], width_m: float, colour: Colour) -> None:
        width = max(1, round(width_m * self._px_per_m))
        self._draw.line([self._px(point) for point in points], colour, width)
        if width > 4:
            for point in points:
                self.disc(point, width_m / 2 - 0.5 / self._px_per_m, colour)

    def disc(self, centre: XY, radius_m: float, colour: Colour) -> None:
        (x, y), radius = self._px(centre), radius_m * self._px_per_m
        self._draw.ellipse((x - radius, y - radius, x + radius, y + radius), colour)

    def finished(self) -> Image.Image:
        return self._image.reduce(2)

    def _px(self, point: XY) -> XY:
        return (point[0] - self._west_m) * self._px_per_m, (self._south_m + self._side_m - point[1]) * self._px_per_m


def _paint_field(canvas: _Canvas, cell: tuple[int, int]) -> None:
    dice, corners = _dice("field", *cell), _field_corners(cell)
    colour = _shaded(dice.choice(_CROPS), dice.uniform(0.94, 1.06))
    canvas.polygon(corners, colour)
    if dice.random() < 0.6 and not canvas.is_coarse:
        a, b, c, d = corners if dice.random() < 0.5 else corners[1:] + corners[:1]
        for furrow in range(1, 20):
            canvas.line([_between(a, b, furrow / 20), _between(d, c, furrow / 20)], 0.9, _shaded(colour, 0.92))
    canvas.line([*corners, corners[0]], 1.0, (88, 112, 64))


def _paint_trees(canvas: _Canvas, cell: tuple[int, int]) -> None:
    dice, (a, b, c, d) = _dice("trees", *cell), _field_corners(cell)
    is_wood = dice.random() < 0.14
    for _ in range(70 if is_wood else dice.randrange(9)):
        along, across = dice.random(), dice.random() if is_wood else 0.0
        x, y = _between(_between(a, b, along), _between(d, c, along), across)
        radius_m, leaves = dice.uniform(2.5, 5), dice.choice(_LEAVES)
        if canvas.is_coarse:
            canvas.disc((x, y), radius_m, leaves)
            continue
        canvas.disc((x + 1.3, y - 1.3), radius_m, _SHADOW)
        canvas.disc((x, y), radius_m, leaves)
        canvas.disc((x - radius_m / 4, y + radius_m / 4), radius_m / 2, _shaded(leaves, 1.14))


def _paint_block(canvas: _Canvas, centre: XY) -> None:
    """A landslide, ringed in red and white. Nothing else on the ground is that red."""
    dice = _dice("block", round(centre[0]), round(centre[1]))
    steps = [2 * math.pi * step / 24 for step in range(25)]
    for size, colour in ((0.8, (122, 84, 50)), (0.55, (92, 62, 38))):
        rim = [_turned((BLOCK_RADIUS_M * size * dice.uniform(0.8, 1.15), 0), step, centre) for step in steps[1:]]
        canvas.polygon(rim, colour)
    for _ in range(26):
        x, y = _turned((dice.uniform(0, 0.7 * BLOCK_RADIUS_M), 0), dice.uniform(0, 2 * math.pi), centre)
        radius_m = dice.uniform(0.7, 1.9)
        canvas.disc((x + 0.5, y - 0.5), radius_m, (48, 34, 24))
        canvas.disc((x, y), radius_m, _shaded((168, 158, 146), dice.uniform(0.75, 1.1)))
    for step in range(24):
        outline = [(-1.5, step), (1.5, step), (1.5, step + 1), (-1.5, step + 1)]
        tape = [_turned((BLOCK_RADIUS_M + out_m, 0), steps[at], centre) for out_m, at in outline]
        canvas.polygon(tape, BLOCK_RED if step % 3 else (255, 255, 255))


def _field_corners(cell: tuple[int, int]) -> list[XY]:
    i, j = cell
    return [_fence_post(i, j), _fence_post(i + 1, j), _fence_post(i + 1, j + 1), _fence_post(i, j + 1)]


def _fence_post(i: int, j: int) -> XY:
    east, north = math.sin(i * 12.99 + j * 78.23), math.sin(i * 39.35 + j * 11.14)
    return (i + 0.28 * east) * _FIELD_M, (j + 0.28 * north) * _FIELD_M


def _dice(kind: str, i: int, j: int) -> random.Random:
    return random.Random(f"{kind} {i} {j}")


def _between(a: XY, b: XY, share: float) -> XY:
    return a[0] + (b[0] - a[0]) * share, a[1] + (b[1] - a[1]) * share


def _turned(offset: XY, angle: float, centre: XY) -> XY:
    cos, sin = math.cos(angle), math.sin(angle)
    return centre[0] + offset[0] * cos - offset[1] * sin, centre[1] + offset[0] * sin + offset[1] * cos


def _shaded(colour: Colour, factor: float) -> Colour:
    red, green, blue = (min(255, round(part * factor)) for part in colour)
    return red, green, blue
