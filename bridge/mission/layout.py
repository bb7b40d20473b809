"""The mission on board, whose length never changes in flight.

    home | take-off | climb | hold | landing sequence | slot A | slot B
    slot = entry, waypoints..., gate, hold, way home..., jump to the landing sequence

The gate is a jump: closed, it leads to the hold just behind it; open, to the other slot.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from bridge.aircraft.handling import Handling
from bridge.link.items import Command, Item
from bridge.mission.landing import Landing
from bridge.route.guidance import Waypoint
from planner.geometry import LocalPlane

MOST_ITEMS = 300
"""The smallest boards hold 308."""
ANCHOR_RADIUS_M = 255
"""After a switch of the current item, ArduPlane draws the first line and climb from the abandoned waypoint. So a leg
begins with an anchor, which counts as reached at once from anywhere this near."""
FIXED_SLOT_ITEMS = 3


@dataclass(frozen=True)
class Layout:
    head: tuple[Item, ...]
    slot_size: int

    @classmethod
    def around(
        cls, home: Item, overhead: Waypoint, landing: Landing, plane: LocalPlane, handling: Handling
    ) -> "Layout":
        head = (
            home,
            *landing.takeoff,
            waypoint_item(overhead._replace(circle=True), plane, handling),
            _hold(overhead, plane, handling),
            landing.approach[0],
            waypoint_item(overhead._replace(radius_m=round(handling.circle_radius_m)), plane, handling),
            *landing.approach[1:],
        )
        return cls(head, (MOST_ITEMS - len(head)) // 2)

    @property
    def total(self) -> int:
        return len(self.head) + 2 * self.slot_size

    @cached_property
    def landing_seq(self) -> int:
        return next(seq for seq, item in enumerate(self.head) if item.command == Command.LAND_START)

    @property
    def hold_seq(self) -> int:
        return self.landing_seq - 1

    def is_landing(self, seq: int) -> bool:
        return self.landing_seq <= seq < len(self.head)

    def slot(self, number: int) -> range:
        first = len(self.head) + number * self.slot_size
        return range(first, first + self.slot_size)

    def slot_of(self, seq: int) -> int | None:
        return next((number for number in (0, 1) if seq in self.slot(number)), None)

    def mission(self) -> list[Item]:
        """As uploaded before arming. An empty slot leads to the landing from any of its items."""
        return [*self.head, *[Item.jump(self.landing_seq)] * (2 * self.slot_size)]

    def slot_items(
        self,
        number: int,
        waypoints: Sequence[Waypoint],
        way_home: Sequence[Waypoint] | None,
        plane: LocalPlane,
        handling: Handling,
    ) -> list[Item]:
        """With no `way_home`, the waypoints themselves lead home."""
        items = [waypoint_item(waypoint, plane, handling) for waypoint in waypoints]
        if way_home is not None:
            items.append(Item.jump(self.slot(number).start + len(items) + 1))
            items.append(_hold(waypoints[-1], plane, handling))
            items.extend(waypoint_item(waypoint, plane, handling) for waypoint in way_home)
        items.append(Item.jump(self.landing_seq))
        if len(items) > self.slot_size:
            raise ValueError(f"{len(items)} items do not fit a slot of {self.slot_size}")
        return items


def waypoint_item(waypoint: Waypoint, plane: LocalPlane, handling: Handling) -> Item:
    place = plane.lonlat(waypoint[:2])
    if waypoint.circle:
        return Item.at(Command.LOITER_TO_ALT, place, waypoint.alt_m, (0, round(handling.circle_radius_m), 0, 0))
    return Item.at(Command.WAYPOINT, place, waypoint.alt_m, (0, waypoint.radius_m, 0, 0))


def item_waypoint(item: Item, plane: LocalPlane) -> Waypoint:
    """The reverse, for an item of a slot. A hold is a circle."""
    x, y = plane.xy((item.lon_e7 / 1e7, item.lat_e7 / 1e7))
    if item.command == Command.WAYPOINT:
        return Waypoint(x, y, item.alt_m, round(item.params[1]))
    return Waypoint(x, y, item.alt_m, circle=True)


def _hold(centre: Waypoint, plane: LocalPlane, handling: Handling) -> Item:
    return Item.at(Command.LOITER_TIME, plane.lonlat(centre[:2]), centre.alt_m, (handling.profile.hold_s, 0, 1, 0))
