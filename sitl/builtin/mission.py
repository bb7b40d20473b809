"""The stored mission, and the autopilot's place in it."""

from collections.abc import Iterator
from enum import IntEnum

from sitl.builtin.items import JUMP, LAND, LAND_START, LAST_NAVIGATION, TAKEOFF, StoredItem

CAPACITY = 655
MAX_JUMPS_IN_A_ROW = 64
MAX_ITEMS_IN_A_STEP = 255


class State(IntEnum):
    """As MISSION_CURRENT reports it."""

    STOPPED = 2
    RUNNING = 3
    COMPLETE = 5


class Mission:
    def __init__(self, items: list[StoredItem]) -> None:
        self.items = items
        """Item 0 stands for home. Uploads change this list in place, while it is being flown."""
        self.state = State.STOPPED
        self.index = 0
        self.active: StoredItem | None = None
        """A copy: overwriting its place in the list changes nothing."""
        self.landing = False
        """In the landing sequence."""
        self._jumps_taken: dict[int, int] = {}

    def reset(self) -> None:
        self.index, self.active, self.landing = 0, None, False
        self._jumps_taken.clear()

    def move_to(self, index: int) -> list[tuple[int, StoredItem]]:
        """Make the first navigation item from here on the active one. Returns it after the DO items on the way.

        Returns nothing, and leaves the active item, if the mission ends first.
        """
        passed = []
        for found in self._walk(index, self._jumps_taken):
            passed.append(found)
            if found[1].command <= LAST_NAVIGATION:
                self.index, self.active = found
                return passed
        return []

    def note_start(self, item: StoredItem) -> None:
        if item.command in (LAND_START, LAND, TAKEOFF):
            self.landing = item.command != TAKEOFF

    def upcoming(self, index: int) -> StoredItem | None:
        """The first navigation item from here on, as the list stands now."""
        walk = self._walk(index, dict(self._jumps_taken))
        return next((item for _, item in walk if item.command <= LAST_NAVIGATION), None)

    def landing_starts(self) -> list[int]:
        return [index for index, item in enumerate(self.items) if index and item.command == LAND_START]

    def _walk(self, index: int, jumps_taken: dict[int, int]) -> Iterator[tuple[int, StoredItem]]:
        jumps = 0
        for _ in range(MAX_ITEMS_IN_A_STEP):
            if not 0 < index < len(self.items) or jumps > MAX_JUMPS_IN_A_ROW:
                return
            item = self.items[index]
            if item.command != JUMP:
                yield index, item
                index, jumps = index + 1, 0
            elif item.params[1] == -1 or jumps_taken.get(index, 0) < item.params[1]:
                jumps_taken[index] = jumps_taken.get(index, 0) + 1
                index, jumps = int(item.params[0]), jumps + 1
            else:
                jumps_taken[index] = 0
                index += 1
