"""`roadscout import` as a user runs it, and on real data."""

import json
import os
import subprocess
import sys

import pytest

from planner.readers.network_file import read_network
from tests.planner.importing.maps import geojson, imported, lengths, line, osm, reached, village
from tests.support import roadscout, shared

SOUTH = (43.25, -11.69)


@pytest.fixture
def source(tmp_path):
    places = [village("Мирное $x^$", (900, 0)), village("Remote", (900, 4000))]
    return osm(tmp_path / "map.osm", line((0, 0), (900, 0), highway="primary"), *places, origin=SOUTH)


def test_import_writes_draws_and_says_what_it_did(source, tmp_path):
    narrow_console = os.environ | {"PYTHONIOENCODING": "ascii"}
    outputs = ("-o", tmp_path / "n.geojson", "--draw", tmp_path / "n.png")
    run = roadscout("import", source, "--dmc", "-11.69,43.25", *outputs, env=narrow_console)
    assert (run.returncode, run.stderr) == (0, "")
    assert "Victims: 2, of which 1 can be surveyed" in run.stdout
    assert "Remote (v2): It is far from any road" in run.stdout
    assert reached(read_network(tmp_path / "n.geojson")) == {"Мирное $x^$"}
    assert (tmp_path / "n.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("-o", "map.osm"), "would destroy"),
        (("-o", "n", "--radius-km", "nan"), "--radius-km"),
        (("-o", "n", "--draw", "a.doc"), ".png"),
    ],
)
def test_bad_options_change_nothing(source, tmp_path, options, message):
    before = source.read_bytes()
    run = roadscout("import", source, "--dmc", "-11.69,43.25", *options, cwd=tmp_path)
    assert run.returncode == 2
    assert message in run.stderr
    assert (list(tmp_path.iterdir()), source.read_bytes()) == ([source], before)


def test_the_referee_accepts_a_simulation_of_imported_honduras(tmp_path):
    def referee(*arguments):
        command = [sys.executable, shared("tools/referee.py"), *arguments]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout

    network, damage, result = tmp_path / "n.geojson", tmp_path / "d.json", tmp_path / "r.json"
    run = roadscout("import", shared("data/osm/honduras-south.osm.pbf"), "--dmc", "13.80956,-87.25965", "-o", network)
    assert run.returncode == 0, run.stderr
    damage.write_text(referee("damage", network, "0.2", "0"), encoding="utf-8")
    result.write_text(roadscout("simulate", network, "--damage", damage, "--json").stdout, encoding="utf-8")
    assert referee("check", network, damage, result).startswith("proven")
    assert len(json.loads(result.read_text(encoding="utf-8"))["victims"]) >= 111


def test_unsplit_lines_give_the_network_that_their_osm_extract_does():
    pytest.importorskip("pyogrio")
    extract = shared("data/osm/comoros.osm.pbf")
    from_lines = imported(shared("data/gis/comoros-roads.gpkg"), "Moroni", victims=extract)
    from_osm = imported(extract, "-11.69313,43.25430")
    assert reached(from_lines) == reached(from_osm)
    assert lengths(from_lines) == pytest.approx(lengths(from_osm), abs=2)


@pytest.mark.parametrize(
    ("name", "origin", "victim", "population", "count"),
    [
        ("DIVIPOLA_CentrosPoblados_semicolon.csv", (-75.690039, 6.343329), "PALMITAS", None, 8161),
        ("sergipe-villages.geojson", (-37.8621523, -10.6828923), "Paripiranga", 29459, 214),
    ],
)
def test_real_lists_of_places(tmp_path, name, origin, victim, population, count):
    roads = geojson(tmp_path / "r.geojson", line((0, 0), (300, 0)), origin=origin)
    network = imported(roads, f"{origin[1]},{origin[0]}", victims=shared(f"data/gis/{name}"))
    assert reached(network) == {victim}
    assert [node.population for node in network.nodes.values() if node.name == victim and "moved_m" in node.extra] == [
        population
    ]
    assert len(network.victims) + len(network.extra.get("victims_without_a_place", [])) == count
