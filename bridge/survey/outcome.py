"""What the findings mean for each victim, and `result.json`."""

from typing import Any

from bridge.survey.ledger import Ledger
from bridge.survey.views import VictimView
from planner.knowledge import Knowledge

_MOST_ROADS_NAMED = 3
_NOT_YET = "not surveyed yet"


def victim_views(ledger: Ledger) -> dict[str, VictimView]:
    known, verdicts = ledger.knowledge(), ledger.road_verdicts()
    mapped = known.reach(lambda road: True)
    unrestricted = known.reach(lambda road: verdicts.get(road.id) == "open")
    surveyable = known.reach(lambda road: known.states.get(road.id) != "blocked" and road.id not in known.left_out)
    obstacles = _left_out_before(known, surveyable)
    views = {}
    for victim, status in known.victims().items():
        restricted = status == "reachable" and victim not in unrestricted
        if victim not in mapped:
            reason = known.network.nodes[victim].extra.get("unjoined") or "the map has no road from the DMC to it"
        elif status == "reachable":
            reason = "every proven way has a restriction" if restricted else ""
        elif status == "cut-off":
            reason = "every way from the DMC is blocked"
        else:
            reason = obstacles.get(victim, _NOT_YET)
        views[victim] = VictimView(status=status, reason=str(reason), restricted=restricted)
    return views


def _left_out_before(known: Knowledge, surveyable: set[str]) -> dict[str, str]:
    """For each node beyond the surveyable ground, the left-out roads that lead into its part of the network."""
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
    if not ledger.unflyable:
        return {}
    views = victim_views(ledger).items()
    return {victim: view.reason for victim, view in views if view.status == "undecided" and view.reason != _NOT_YET}


def result(ledger: Ledger) -> dict[str, Any]:
    views = victim_views(ledger)
    return {
        "victims": {victim: view.status for victim, view in views.items()},
        "roads": ledger.road_verdicts(),
        "reasons": {victim: view.reason for victim, view in views.items() if view.reason},
        "restricted": [victim for victim, view in views.items() if view.restricted],
        "left_out": ledger.knowledge().left_out,
        "sorties": ledger.sorties,
        "finished": ledger.finished,
        "rehearsal": bool(ledger.run.get("rehearsal")),
    }
