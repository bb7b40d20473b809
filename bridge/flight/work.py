"""What an assignment leaves to fly. Launching and planning both ask here, so that no sortie goes up for nothing."""

from collections.abc import Mapping

import numpy as np

from bridge.flight.area import FlightArea
from bridge.flight.leg import Leg
from bridge.flight.ports import Assignment
from bridge.route.cells import Mask
from planner.cutting import relevant_roads
from planner.knowledge import Knowledge


def unseen_cells(assignment: Assignment, counting_on: Leg | None = None) -> dict[str, Mask]:
    """For every road that has been begun or that a leg is about to show, the cells that still need showing."""
    roads = dict.fromkeys([*assignment.begun(), *(counting_on.due_s if counting_on else ())])
    return _not_promised({r: assignment.unseen(r) for r in roads if r in assignment.network.roads}, counting_on)


def revisit_cells(assignment: Assignment, area: FlightArea | None, counting_on: Leg | None = None) -> dict[str, Mask]:
    """Those that can be flown, as far as the area is known. A road that has none is absent."""
    wanted = assignment.revisits()
    if area is not None:
        wanted = {road: cells & ~area.obstacle(assignment.network, road)[0] for road, cells in wanted.items()}
    return {road: cells for road, cells in _not_promised(wanted, counting_on).items() if cells.any()}


def hoped_open(known: Knowledge, unseen: Mapping[str, Mask]) -> list[str]:
    """The undecided roads that need no more flying."""
    return [r for r, cells in unseen.items() if r not in known.states and r not in known.left_out and not cells.any()]


def hoped_knowledge(assignment: Assignment) -> Knowledge:
    known = assignment.knowledge()
    known.states.update(dict.fromkeys(hoped_open(known, unseen_cells(assignment)), "open"))
    return known


def has_work(assignment: Assignment, area: FlightArea | None) -> bool:
    """Whether some road must still be shown, or judged."""
    known = assignment.knowledge()
    if revisit_cells(assignment, area) or relevant_roads(known):
        return True
    return any(road in assignment.revisits() for road in assignment.awaiting())


def _not_promised(cells_of: dict[str, Mask], leg: Leg | None) -> dict[str, Mask]:
    promised = leg.due_s if leg else {}
    return {road: cells & np.isnan(promised[road]) if road in promised else cells for road, cells in cells_of.items()}
