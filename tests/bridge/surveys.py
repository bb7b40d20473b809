"""Survey folders made by hand, for the report's tests."""

from contextlib import contextmanager
from dataclasses import replace

from bridge.airspace.fence import Fence
from bridge.journal.events import EVENT_TYPES
from bridge.survey.folder import open_survey
from planner.network import Network
from planner.strategy import StrategySettings

RUN = {
    "number": 1,
    "rehearsal": False,
    "strategy": StrategySettings(),
    "profile": {},
    "fence": Fence(),
    "terrain": None,
}


class Pilot:
    def __init__(self, folder):
        self._journal, self._ledger = folder.journal, folder.ledger

    def record(self, name, /, **fields):
        self._journal.write(EVENT_TYPES[name](**(RUN if name == "run" else {}) | fields))

    def says(self, kind, *roads, span=(0, 1), source="air", **fields):
        name = f"verdict{self._journal.length}"
        self.record("verdict", id=name, kind=kind, source=source, stretches=[[road, *span] for road in roads], **fields)
        return name

    def blocks(self, road, at=0.5, **fields):
        place = self._ledger.network.roads[road].place_at(at)
        return self.says("blocked", road, span=(at, at), **{"place": place} | fields)


@contextmanager
def surveying(folder, network):
    with open_survey(folder, network) as survey:
        yield Pilot(survey)


def altered(network, extra=None, **changes):
    """A network in which the nodes and roads named have other fields."""
    nodes = [replace(node, **changes.get(node.id, {})) for node in network.nodes.values()]
    return Network(nodes, [replace(road, **changes.get(road.id, {})) for road in network.roads.values()], extra)
