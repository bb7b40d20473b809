import json
import os
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from planner.errors import InputError
from planner.network import Network, Node
from planner.readers.network_file import write_network
from roadscout.cli import app
from tests.support import roadscout, shared, sketch


def run(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


@pytest.fixture
def command(tmp_path):
    points = {"dmc": (0, 0), "v1": (1000, 0), "v2": (0, 1000), "v3": (9000, 0)}
    plain = sketch(points, {"a": ("dmc", "v1"), "b": ("dmc", "v2"), "far": ("v1", "v3")})
    island = Node("v4", "victim", (11.6, 50.1), "Isla $^$", extra={"unjoined": "It is 4 km from any road."})
    write_network(Network([*plain.nodes.values(), island], plain.roads.values()), tmp_path / "n.geojson")
    (tmp_path / "d.json").write_text('{"blocked": [{"road": "b", "at": 0.5}]}', encoding="utf-8")
    return ["simulate", tmp_path / "n.geojson", "--damage", tmp_path / "d.json"]


def test_the_result_gives_reasons(command):
    result = json.loads(run(*command, "--range-km", 10, "--refuel", "h", "--json"))
    assert result["victims"] == {"v1": "reachable", "v2": "cut-off", "v3": "undecided", "v4": "cut-off"}
    assert set(result["reasons"]) == {"v3", "v4"}
    assert "road far" in result["reasons"]["v3"] and result["reasons"]["v4"] == "It is 4 km from any road."


@pytest.mark.parametrize(("name", "start"), [("route.png", b"\x89PNG"), ("route.SVG", b"<?xml")])
def test_a_summary_and_a_picture(command, tmp_path, name, start):
    summary = run(*command, "--picture", tmp_path / name)
    assert "Reachable: 2 of 4" in summary and "Isla $^$ (v4): It is 4 km" in summary
    assert (tmp_path / name).read_bytes().startswith(start)


def test_minutes_count_turns_and_wind(command):
    paper = [*command, "--strategy", "back-forwards", "--json"]
    calm, windy = json.loads(run(*paper, "--turns")), json.loads(run(*paper, "--wind", "270/8"))
    assert calm["length_m"] / 22 / 60 < calm["minutes"] < windy["minutes"]
    assert "minutes" not in json.loads(run(*paper))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--range-km", "0"], "above 0"),
        (["--range-km", "nan"], "above 0"),
        (["--alpha", "2"], "from 0 to 1"),
        (["--wind", "west"], "270/6"),
        (["--wind", "270/40"], "max_wind_mps"),
        (["--picture", "route.doc"], "must end in"),
    ],
)
def test_bad_options(command, options, message):
    with pytest.raises(InputError, match=message):
        run(*command, *options)


def test_the_route_does_not_depend_on_the_hash_seed(tmp_path):
    network, damage = tmp_path / "n.geojson", tmp_path / "d.json"
    run("generate", "network", "--points", 80, "-o", network)
    run("generate", "damage", network, "--level", 0.2, "-o", damage)
    arguments = ["simulate", network, "--damage", damage, "--json"]
    outputs = {roadscout(*arguments, env=os.environ | {"PYTHONHASHSEED": seed}).stdout for seed in "12"}
    assert outputs == {run(*arguments)}
    with pytest.raises(InputError, match="is the input"):
        run("generate", "damage", network, "-o", network)


@pytest.mark.parametrize("strategy", ["scout", "back-forwards", "jumping"])
def test_the_referee_accepts_the_result(tmp_path, strategy):
    referee, network = [sys.executable, shared("tools/referee.py")], shared("data/networks/bayreuth.geojson")
    damage, result = tmp_path / "d.json", tmp_path / "r.json"
    damage.write_bytes(subprocess.check_output([*referee, "damage", network, "0.15", "1"]))
    output = run("simulate", network, "--damage", damage, "--strategy", strategy, "--range-km", 30, "--json")
    result.write_text(output, encoding="utf-8")
    assert b"proven" in subprocess.check_output([*referee, "check", network, damage, result, "--range-km", "30"])
