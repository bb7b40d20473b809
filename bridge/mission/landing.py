"""How the aircraft leaves the ground and returns to it."""

from dataclasses import dataclass

from bridge.link.items import Item


@dataclass(frozen=True)
class Landing:
    takeoff: tuple[Item, ...]
    """The NAV_TAKEOFF item; empty if none was given."""
    approach: tuple[Item, ...]
    """From DO_LAND_START to NAV_LAND. Items are renumbered on board, so it holds no jump, tag or unlimited loiter."""
    notes: tuple[str, ...] = ()
    """Sentences for the operator, on what was taken from their file and what was left out."""
