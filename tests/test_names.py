"""No name of a type means two things."""

import ast
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).parents[1]


def type_names(path):
    """Each class or alias, with its definition."""
    for node in ast.parse(path.read_text(encoding="utf-8")).body:
        if isinstance(node, ast.ClassDef):
            yield node.name, ast.unparse(node)
        elif isinstance(node, ast.Assign) and "TypeVar" not in (definition := ast.unparse(node.value)):
            yield ast.unparse(node.targets[0]), definition


def test_a_type_outside_the_planner_shares_its_name_with_no_other():
    """The planner's own modules keep the names that they have."""
    meanings, outside = defaultdict(dict), set()
    for package in ("planner", "bridge", "sitl", "launch"):
        for path in (ROOT / package).rglob("*.py"):
            for name, definition in type_names(path):
                if name.isidentifier() and name[0].isupper() and not name.isupper():
                    meanings[name][definition] = str(path.relative_to(ROOT))
                    outside |= {name} if package != "planner" else set()
    assert "Survey" in outside
    assert not {name: list(meanings[name].values()) for name in outside if len(meanings[name]) > 1}
