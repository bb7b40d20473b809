"""What release 2fe1200 stored must go on working. Its own code wrote the files in `2fe1200/`: never make them anew.

The map is made up. These tests use only the command line and files, so that they outlast any change of the code.
"""

import csv
import json
import shutil
from pathlib import Path

import pytest

from tests.support import roadscout

STORED = Path(__file__).parent / "2fe1200"
TRUTH = {f"v{number}": "reachable" for number in range(1, 8)} | {"v5": "cut-off"}
"""Under `damage.json`, which blocks r9."""


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(STORED, tmp_path / "stored")


def succeed(*arguments):
    run = roadscout(*arguments, timeout=400)
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout


def rehearse(stored, name):
    files = ("--aircraft", stored / "profile.toml", "--damage", stored / "damage.json", "--out", stored / name)
    succeed("fly", stored / "network.geojson", "--sim", "builtin", "--pilot", "scripted", "--speedup", 60, *files)
    journal, earlier = ((root / name / "journal.jsonl").read_bytes() for root in (stored, STORED))
    assert journal.startswith(earlier)
    return answer(stored / name)


def answer(folder):
    return json.loads((folder / "result.json").read_bytes())


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_the_finished_survey_reports_the_same_victims_roads_and_rows(stored):
    folder = stored / "finished"
    succeed("report", folder)
    tables = {name: rows(folder / f"report-{name}.csv") for name in ("victims", "roads", "obstacles")}
    for name in ("victims", "roads"):
        assert {row["id"]: row["status"] for row in tables[name]} == answer(STORED / "finished")[name]
    for name, table in tables.items():
        expected = rows(STORED / "expected" / f"report-{name}.csv")
        # A later release may add columns.
        assert [{column: row[column] for column in expected[0]} for row in table] == expected
    assert "data:image/jpeg" in (folder / "report.html").read_text(encoding="utf-8")


def test_the_unfinished_survey_resumes_to_the_true_answer(stored):
    before, after = answer(STORED / "unfinished"), rehearse(stored, "unfinished")
    assert before["roads"] and "r9" not in before["roads"] and not before["finished"]
    assert after["finished"] and after["victims"] == TRUTH
    assert after["roads"].items() >= before["roads"].items()
    assert {road: verdict for road, verdict in after["roads"].items() if verdict != "open"} == {"r9": "blocked"}
    succeed("replay", stored / "unfinished")


def test_the_finished_survey_keeps_its_answer_when_flown_again(stored):
    """`damage.json` is not its truth, so a road that was judged anew would show."""
    before = answer(STORED / "finished")
    (stored / "finished" / "result.json").unlink()
    after = rehearse(stored, "finished")
    assert {field: after[field] for field in before} == before


@pytest.mark.parametrize("name", ["finished", "unfinished"])
def test_the_stored_decisions_replay(stored, name):
    assert "none differs" in succeed("replay", stored / name)


def test_the_network_simulates_with_the_profile(stored):
    files = ("--damage", stored / "damage.json", "--aircraft", stored / "profile.toml")
    assert json.loads(succeed("simulate", stored / "network.geojson", *files, "--json"))["victims"] == TRUTH
