"""Tells one version of the planner from another, so that `replay` can say when it has changed."""

import hashlib
from functools import cache
from pathlib import Path

import bridge
import planner

_DECIDING = {
    planner: ("scout/*.py", "paper/*.py", "cutting.py", "graph.py", "knowledge.py", "strateg*.py"),
    bridge: ("route/router.py", "airspace/airspace.py"),
}


@cache
def planner_fingerprint() -> str:
    digest = hashlib.sha256()
    for package, patterns in _DECIDING.items():
        for path in (path for pattern in patterns for path in sorted(Path(package.__path__[0]).glob(pattern))):
            digest.update(b"".join(path.read_bytes().split()))
    return digest.hexdigest()[:12]
