"""The damage file: the hidden truth of a simulation or a rehearsal."""

from pathlib import Path

from planner.errors import InputError
from planner.network import Network
from planner.readers.text import read_json
from planner.readers.values import as_number, as_text, with_known_keys

_KEYS = frozenset({"blocked", "road", "at"})
_EXAMPLE = '{"blocked": [{"road": "r17", "at": 0.42}]}'


def read_damage(path: Path, network: Network) -> dict[str, float]:
    """Each blocked road's id, to the share of its length from its `from` end at which it is blocked."""
    document = read_json(path)
    blocks = with_known_keys(document, _KEYS).get("blocked") if isinstance(document, dict) else None
    if not isinstance(blocks, list):
        raise InputError(f"{path} is not a damage file, which looks like {_EXAMPLE}")
    damage: dict[str, float] = {}
    for number, block in enumerate(blocks, 1):
        fields = with_known_keys(block, _KEYS) if isinstance(block, dict) else {}
        road, at = as_text(fields.get("road")), as_number(fields.get("at"))
        if road is None or "at" not in fields:
            raise InputError(f"{path}: block {number} needs 'road' and 'at', as in {_EXAMPLE}")
        if road not in network.roads:
            raise InputError(f"{path}: the network has no road '{road}'. Was this damage made for another network?")
        if at is None or not 0 <= at <= 1:
            raise InputError(f"{path}: road {road} is blocked at {fields['at']!r}; 'at' is a number from 0 to 1")
        if damage.setdefault(road, at) != at:
            raise InputError(f"{path}: road {road} is blocked at both {damage[road]} and {at}; give one place a road")
    return damage
