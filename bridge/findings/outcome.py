"""What the findings mean for each victim."""

from pydantic import BaseModel

from bridge.findings.ledger import Ledger
from planner.knowledge import VictimStatus

_MOST_ROADS_NAMED = 3


class VictimView(BaseModel):
    status: VictimStatus
    reason: str
    restricted: bool
    """Every proven way to it has a restriction."""


def victim_views(ledger: Ledger) -> dict[str, VictimView]:
    known, verdicts = ledger.facts(), ledger.road_verdicts()
    mapped = known.reach(lambda road: True)
    unrestricted = known.reach(lambda road: verdicts.get(road.id) == "open")
    obstacles = _left_out_before(ledger)
    views = {}
    for victim, status in ledger.victims().items():
        restricted = status == "reachable" and victim not in unrestricted
        if victim not in mapped:
            reason = known.network.nodes[victim].extra.get("unjoined") or "the map has no road from the DMC to it"
        elif status == "reachable":
            reason = "every proven way has a restriction" if restricted else ""
        elif status == "cut-off":
            reason = "every way from the DMC is blocked"
        else:
            reason = obstacles.get(victim) or "not surveyed yet"
        views[victim] = VictimView(status=status, reason=str(reason), restricted=restricted)
    return views


def _left_out_before(ledger: Ledger) -> dict[str, str]:
    """For each node beyond the surveyable ground, the left-out roads that lead into its part of the network."""
    known = ledger.facts()
    surveyable = known.reach(lambda road: known.states.get(road.id) != "blocked" and road.id not in known.left_out)
    reasons: dict[str, str] = {}
    for first in known.network.nodes:
        if first in surveyable or first in reasons:
            continue
        part, stack, gates = {first}, [first], set()
        while stack:
            node = stack.pop()
            for road in known.network.roads_at[node]:
                beyond = road.other_end(node)
                if known.states.get(road.id) == "blocked" or beyond in part:
                    continue
                if beyond in surveyable:
                    gates.add(road.id)
                else:
                    part.add(beyond)
                    stack.append(beyond)
        named = [f"road {road} was left out: {known.left_out[road]}" for road in sorted(gates)[:_MOST_ROADS_NAMED]]
        reasons.update(dict.fromkeys(part, "; ".join(named)))
    return reasons


def out_of_reach(ledger: Ledger) -> dict[str, str]:
    """The undecided victims that no flight can prove reachable, and why."""
    obstacles = _left_out_before(ledger)
    undecided = (victim for victim, status in ledger.victims().items() if status == "undecided")
    return {victim: obstacles[victim] for victim in undecided if obstacles.get(victim)}
