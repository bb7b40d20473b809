"""The package as pip installs it, outside the checkout."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SOURCES = ("planner", "bridge", "sitl", "launch")


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A wheel is built from a copy, so that no build folder is left in the checkout."""
    work = tmp_path_factory.mktemp("wheel")
    for name in SOURCES:
        shutil.copytree(ROOT / name, work / "source" / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, work / "source")
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-build-isolation", "--no-index"]
    subprocess.run([*pip, "--target", work / "site", work / "source"], check=True)
    return work


def test_the_wheel_holds_every_file(installed):
    for name in SOURCES:
        site = installed / "site" / name.replace("launch", "roadscout")
        files = [path for path in (ROOT / name).rglob("*") if path.is_file() and "__pycache__" not in path.parts]
        assert [path for path in files if not (site / path.relative_to(ROOT / name)).exists()] == []


def test_the_demo_runs_beside_ros_launch(installed):
    (installed / "ros" / "launch").mkdir(parents=True)
    (installed / "ros" / "launch" / "__init__.py").write_text("raise SystemExit('this is ROS')", encoding="utf-8")
    paths = os.pathsep.join(str(installed / name) for name in ("ros", "site"))
    command = [sys.executable, "-m", "roadscout", "demo", "--headless", "--sim", "builtin", "--speedup", "40"]
    options = {
        "cwd": installed / "ros",
        "env": {**os.environ, "PYTHONPATH": paths},
        "capture_output": True,
        "text": True,
    }
    run = subprocess.run([*command, "--out", installed / "demo"], **options)
    assert run.returncode == 0 and "0 undecided" in run.stdout, run.stderr


def test_help_loads_nothing_heavy():
    code = "import sys, roadscout.cli; print({'numpy', 'pydantic', 'pymavlink', 'rich', 'pyproj'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "set()"
