"""Survey folders made by hand, for the report's tests."""

from contextlib import contextmanager
from dataclasses import replace

from bridge.survey.folder import open_survey
from planner.network import Network


class Pilot:
    def __init__(self, survey):
        self.record, self._ledger = survey.record, survey.ledger

    def says(self, kind, *roads, span=(0, 1), **fields):
        name = f"verdict{len(self._ledger.records)}"
        defaults = {"source": "air", "cause": "", "note": "", "picture": None, "place": None}
        self.record("verdict", id=name, kind=kind, stretches=[[road, *span] for road in roads], **defaults | fields)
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
