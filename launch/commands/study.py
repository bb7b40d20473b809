"""`roadscout study`."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from planner.errors import InputError

from .generate import DamageModel, ModelOption
from .simulation_options import AircraftOption, TurnsOption, WindOption, make_timing, range_m

if TYPE_CHECKING:
    from planner.network import Network
    from planner.strategy import RefuelPolicy
    from planner.study.design import Design, Run

Choice = TypeVar("Choice")

PAPER_ALPHAS = ",".join(f"{tenth / 10:g}" for tenth in range(11))
_POLICIES: "dict[str, RefuelPolicy]" = {"D": "D", "H": "H", "R": "R"}


def study(
    networks: Annotated[list[Path], typer.Argument(metavar="NETWORK...", help="Network files, or Chao files (.txt).")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="For the results. Runs already there are not repeated.")],
    strategies: Annotated[str, typer.Option(metavar="LIST", help="Also: scout.")] = "back-forwards,jumping",
    alphas: Annotated[str, typer.Option(metavar="LIST", help="0 is connectivity, 1 is length.")] = PAPER_ALPHAS,
    victim_roads_first: Annotated[str, typer.Option(metavar="LIST")] = "on,off",
    levels: Annotated[str, typer.Option(metavar="LIST", help="Shares of the roads at risk.")] = "0.3,0.5,0.7",
    seeds: Annotated[int, typer.Option(min=1, help="How many damages at each level.")] = 10,
    model: ModelOption = DamageModel.ANY,
    refuel: Annotated[str | None, typer.Option(metavar="LIST", help="Also fly with a limited range: D,H,R.")] = None,
    range_km: Annotated[
        float | None, typer.Option(help="That range. If absent, a quarter more than the farthest road needs.")
    ] = None,
    turns: TurnsOption = False,
    aircraft: AircraftOption = None,
    wind: WindOption = None,
    jobs: Annotated[int | None, typer.Option(min=1, help="Processes to use. One a core if absent.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
) -> None:
    """Compare strategies over networks and damage. The defaults are the paper's design; a LIST has commas."""
    from planner.strategies import NAMES
    from planner.study.design import Design

    if refuel is None and range_km is not None:
        refuel = "D"
    design = Design(
        networks=_read_networks(networks),
        strategies=_choices("--strategies", strategies, {name: name for name in NAMES}),
        alphas=_shares("--alphas", alphas),
        victim_roads_first=_choices("--victim-roads-first", victim_roads_first, {"on": True, "off": False}),
        levels=_shares("--levels", levels),
        seeds=seeds,
        model=model.value,
        refuels=[] if refuel is None else _choices("--refuel", refuel.upper(), _POLICIES),
        range_m=range_m(range_km),
        timing=make_timing(turns, aircraft, wind),
    )
    try:
        out.mkdir(parents=True, exist_ok=True)
        _write_results(_sweep(design, out, jobs, scheduler), out)
    except OSError as error:
        if error.filename is None:
            raise
        raise InputError(f"cannot write {error.filename}: {error.strerror}") from error
    except KeyboardInterrupt:
        typer.echo("Stopped. The same command goes on from here.", err=True)
        raise typer.Exit(1) from None


def _sweep(design: "Design", out: Path, jobs: int | None, scheduler: str | None) -> "list[Run]":
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    from planner.study.sweep import Sweep

    from ..workers import dask_workers, local_workers

    sweep = Sweep(design, out)
    if sweep.done_before:
        typer.echo(f"{sweep.done_before} of {sweep.total} runs are already done.", err=True)
    with (
        dask_workers(scheduler) if scheduler else local_workers(jobs) as workers,
        Progress(*Progress.get_default_columns(), MofNCompleteColumn(), console=Console(stderr=True)) as progress,
    ):
        bar = progress.add_task("Runs", total=sweep.total, completed=sweep.done_before)
        return sweep.run(workers, lambda runs: progress.advance(bar, runs))


def _write_results(runs: "list[Run]", out: Path) -> None:
    from planner.storage import write_output
    from planner.study.plots import plot_deviation, plot_length
    from planner.study.tables import detail_tables, runs_csv, summary_tables

    summary = "\n".join(table.markdown() for table in summary_tables(runs))
    details = "\n".join(table.markdown() for table in detail_tables(runs))
    write_output(out / "runs.csv", runs_csv(runs).encode("utf-8-sig"))
    write_output(out / "tables.md", f"{summary}\n{details}".encode())
    plot_deviation(runs, out / "deviation.png")
    plot_length(runs, out / "length.png")
    typer.echo(f"{summary}\n{len(runs)} runs. In {out}: runs.csv, tables.md, deviation.png and length.png.")


def _read_networks(paths: list[Path]) -> "dict[str, Network]":
    from planner.readers.network_file import read_network
    from planner.study.instances import make_instance, read_chao

    stems = [path.stem for path in paths]
    return {
        path.stem if stems.count(path.stem) == 1 else str(path): (
            make_instance(read_chao(path)) if path.suffix.lower() == ".txt" else read_network(path)
        )
        for path in paths
    }


def _choices(option: str, text: str, known: Mapping[str, Choice]) -> list[Choice]:
    words = [word.strip() for word in text.split(",")]
    for word in words:
        if word not in known:
            raise InputError(f"{option} has '{word}'; choose from {', '.join(known)}")
    return [known[word] for word in dict.fromkeys(words)]


def _shares(option: str, text: str) -> list[float]:
    try:
        shares = sorted({float(word) for word in text.split(",")})
    except ValueError:
        shares = []
    if not shares or not all(0 <= share <= 1 for share in shares):
        raise InputError(f"{option} is '{text}'; give numbers from 0 to 1 with commas between them, as in 0.3,0.5")
    return shares
