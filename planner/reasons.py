"""Why a victim is undecided, or was cut off before any damage."""

from collections import deque

from planner.knowledge import Knowledge


def victim_reasons(knowledge: Knowledge) -> dict[str, str]:
    """A sentence for each victim that is undecided, and for each that the map never joined to the DMC."""
    network = knowledge.network
    on_the_map = knowledge.reach(lambda road: True)
    obstacles = _obstacles(knowledge)
    reasons = {}
    for victim, status in knowledge.victims().items():
        if victim not in on_the_map:
            reasons[victim] = str(
                network.nodes[victim].extra.get("unjoined") or "The map joins no road from it to the DMC."
            )
        elif status == "undecided":
            road = obstacles[victim]
            reasons[victim] = (
                "Its roads have not all been surveyed yet."
                if road is None
                else f"It depends on road {road}, which cannot be surveyed: {knowledge.left_out[road].rstrip('.')}."
            )
    return reasons


def _obstacles(knowledge: Knowledge) -> dict[str, str | None]:
    """For each node not cut off, the first left-out road on the way that has the fewest, or None if a way has none."""
    found: dict[str, str | None] = {}
    queue: deque[tuple[str, str | None]] = deque([(knowledge.network.dmc, None)])
    while queue:
        node, obstacle = queue.popleft()
        if node in found:
            continue
        found[node] = obstacle
        for road in knowledge.network.roads_at[node]:
            if road.id in knowledge.left_out and road.id not in knowledge.states:
                queue.append((road.other_end(node), obstacle or road.id))
            elif knowledge.states.get(road.id) != "blocked":
                queue.appendleft((road.other_end(node), obstacle))
    return found
