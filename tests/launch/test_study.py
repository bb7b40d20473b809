import csv

import pytest
from typer.testing import CliRunner

from planner.errors import InputError
from planner.readers.network_file import write_network
from planner.study.design import Case, Measures, Run, Variant
from planner.study.instances import make_instance, random_points
from planner.study.tables import summary_tables
from roadscout.cli import app


@pytest.fixture
def study(tmp_path):
    write_network(make_instance(random_points(25, 0)), tmp_path / "=town.geojson")

    def run(*options, out="out"):
        arguments = ["study", tmp_path / "=town.geojson", "--out", tmp_path / out, "--jobs", 1, "--seeds", 2]
        arguments += ["--strategies", "scout,jumping", "--alphas", "0,1", "--levels", "0.1", "--refuel", "D,R"]
        result = CliRunner().invoke(app, [*map(str, arguments), *options], catch_exceptions=False)
        assert result.exit_code == 0, result.output
        with (tmp_path / out / "runs.csv").open(encoding="utf-8-sig", newline="") as file:
            return result, list(csv.DictReader(file))

    return run


def test_a_study_that_was_cut_short_goes_on(study, tmp_path):
    result, rows = study()
    assert len(rows) == 2 * (2 + 2 * 2 * 3) and rows[0]["network"] == "'=town"
    assert "above the shortest route" in result.stdout and "jumping, R" in result.stdout
    assert all((tmp_path / "out" / name).stat().st_size for name in ("tables.md", "deviation.png", "length.png"))

    progress = tmp_path / "out" / "progress.jsonl"
    progress.write_bytes(progress.read_bytes()[:-20])
    result, again = study()
    assert again == rows and "14 of 28 runs are already done" in result.stderr

    write_network(make_instance(random_points(25, 1)), tmp_path / "=town.geojson")
    assert "already done" not in study()[0].stderr


def test_a_dask_cluster_gives_the_same_runs(study):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address="127.0.0.1:0",
    ) as cluster:
        _, rows = study("--scheduler", cluster.scheduler_address, out="dask")
        assert sum(worker.state.executed_count for worker in cluster.workers.values()) == 2
    assert rows == study()[1]


@pytest.mark.parametrize("option", ["--levels=30", "--alphas=", "--strategies=zigzag", "--refuel=X"])
def test_bad_lists(study, option):
    with pytest.raises(InputError, match=option.split("=")[0]):
        study(option)


def test_deviation_is_from_the_shortest_route_on_the_same_damage():
    lengths_km = {(0, "back-forwards"): 10, (0, "jumping"): 15, (1, "back-forwards"): 110, (1, "jumping"): 100}
    runs = [
        Run(
            Case("n", None, "", "any", 0.3, seed, 1, None),
            Variant(name, 0.5, True, None),
            Measures(km, None, 0, 1, 0, 0),
        )
        for (seed, name), km in lengths_km.items()
    ]
    assert summary_tables(runs)[0].rows == [["back-forwards", "5.0"], ["jumping", "25.0"]]
