"""A fence in the form of mission items, as a vehicle and a ground station's files hold it."""

from collections.abc import Sequence
from itertools import groupby

from bridge.airspace.fence import Fence, combined
from bridge.link.items import Item
from planner.errors import InputError
from planner.geometry import LonLat

RETURN_POINT, KEEP_IN_CORNER, KEEP_OUT_CORNER, KEEP_IN_CIRCLE, KEEP_OUT_CIRCLE, HOME_CIRCLE = range(5000, 5006)
FENCE_COMMANDS = range(RETURN_POINT, HOME_CIRCLE + 1)


def fence_from_items(items: Sequence[Item], home: LonLat | None = None) -> Fence:
    """The fence that a vehicle holds (mission type 1). `home` is needed only for a circle round home."""
    parts = []
    for (command, size), run in groupby(items, lambda item: (item.command, item.params[0])):
        places = [(item.lon_e7 / 1e7, item.lat_e7 / 1e7) for item in run]
        if command in (KEEP_IN_CORNER, KEEP_OUT_CORNER):
            count = round(size)
            if count < 3 or len(places) % count:
                raise InputError(f"a fence polygon of {count} corners comes with {len(places)}; draw it again")
            for start in range(0, len(places), count):
                parts.append(Fence.polygon(places[start : start + count], keep_in=command == KEEP_IN_CORNER))
        elif command in (KEEP_IN_CIRCLE, KEEP_OUT_CIRCLE):
            parts += [Fence.circle(place, size, keep_in=command == KEEP_IN_CIRCLE) for place in places]
        elif command == HOME_CIRCLE:
            if home is None:
                raise InputError("the fence has a circle round home, and home is not known")
            parts.append(Fence.circle(home, size, keep_in=True))
        elif command != RETURN_POINT:
            raise InputError(f"the fence holds command {command}, which is no kind of fence that Roadscout knows")
    return combined(parts)
