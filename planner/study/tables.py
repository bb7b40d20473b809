"""A study's runs as CSV, and the paper's tables of deviation from the shortest route (sections 5.2 and 5.3)."""

import csv
import io
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from statistics import fmean
from typing import NamedTuple, TypeVar

from planner.study.design import Measures, Run, Variant

Key = TypeVar("Key", bound=Hashable)
Deviation = tuple[Run, float]
"""A run, and how many percent longer its route is than the one that it is compared with."""


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]

    def markdown(self) -> str:
        rows = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        rows.insert(1, ["-" * width for width in widths])
        lines = ["| " + " | ".join(map(str.ljust, row, widths)) + " |" for row in rows]
        return "\n".join([f"## {self.title}", "", *lines, ""])


def runs_csv(runs: Sequence[Run]) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["network", "model", "level", "seed", *Variant._fields, "range_km", *Measures._fields])
    for case, variant, measures in runs:
        name = "'" + case.name if case.name.lstrip().startswith(("=", "+", "-", "@")) else case.name  # not a formula
        range_km = round(case.range_m / 1000, 3) if variant.refuel else None
        writer.writerow([name, case.model, case.level, case.seed, *variant, range_km, *measures])
    return text.getvalue()


def grouped(values: Iterable[Deviation], key: Callable[[Run], Key]) -> dict[Key, list[float]]:
    groups = defaultdict(list)
    for run, value in values:
        groups[key(run)].append(value)
    return dict(groups)


def main_runs(runs: Sequence[Run]) -> list[Run]:
    """What the paper tabulates: no limit on range, and victim roads first if that was among the choices."""
    unlimited = [run for run in runs if not run.variant.refuel]
    preferred = any(run.variant.victim_roads_first for run in unlimited)
    return [run for run in unlimited if run.variant.victim_roads_first in (None, preferred)]


def deviations(runs: Sequence[Run], within_strategy: bool = False) -> list[Deviation]:
    """Each run against the shortest of these runs on the same network and damage."""

    def rivals(run: Run) -> Hashable:
        return _damage(run), within_strategy and run.variant.strategy

    shortest = {key: min(group) for key, group in grouped(_lengths(runs), rivals).items()}
    return [(run, _percent_above(run, shortest[rivals(run)])) for run in runs]


def summary_tables(runs: Sequence[Run]) -> list[Table]:
    main = main_runs(runs)
    unlimited = [run for run in runs if not run.variant.refuel]
    minutes = [(run, run.measures.minutes) for run in main if run.measures.minutes is not None]
    tables = [
        _by_level("Mean % above the shortest route", deviations(main), _strategy),
        _by_level("Mean route, km", _lengths(main), _strategy),
        _by_level("Mean minutes flown", minutes, _strategy),
        _refuelling(runs),
    ]
    if len(main) < len(unlimited):
        tables.append(_by_level("Victim roads first: mean % above the shortest route", deviations(unlimited), _rule))
    return [table for table in tables if table.rows]


def detail_tables(runs: Sequence[Run]) -> list[Table]:
    main = main_runs(runs)
    return [
        _by_level("By α: mean % above the shortest route", deviations(main), _alpha),
        _by_level("By α: mean % above the same strategy's shortest route", deviations(main, True), _alpha),
        _by_level("By network: mean % above the shortest route", deviations(main), _network),
        _by_level("By network: mean route, km", _lengths(main), _network),
    ]


def _by_level(title: str, values: Sequence[Deviation], label: Callable[[Run], str]) -> Table:
    groups = grouped(values, lambda run: (label(run), run.case.level))
    levels = sorted({level for _, level in groups})
    rows = [
        [name, *(f"{fmean(groups[name, level]):.1f}" for level in levels)]
        for name in dict.fromkeys(name for name, _ in groups)
    ]
    return Table(title, ["Damage", *(f"{level * 100:g}%" for level in levels)], rows)


def _refuelling(runs: Sequence[Run]) -> Table:
    """As in section 5.3: the α of the shortest unlimited route, and only where that route is longer than the range."""
    best: dict[Hashable, Run] = {}
    for run in sorted(main_runs(runs), key=lambda run: run.measures.length_km):
        best.setdefault((_damage(run), run.variant.strategy), run)
    groups = defaultdict(list)
    for run in runs:
        benchmark = best[_damage(run), run.variant.strategy]
        needed = benchmark.measures.length_km * 1000 > run.case.range_m
        if run.variant.refuel and needed and run.variant._replace(refuel=None) == benchmark.variant:
            label = "scout" if run.variant.strategy == "scout" else f"{run.variant.strategy}, {run.variant.refuel}"
            above = _percent_above(run, benchmark.measures.length_km)
            groups[label].append((above, run.measures.refuels, run.measures.undecided))
    rows = [
        [label, str(len(group)), *(f"{fmean(column):.2f}" for column in zip(*group, strict=True))]
        for label, group in sorted(groups.items())
    ]
    return Table("Limited range", ["Refuelling", "Cases", "% above unlimited", "Refuels", "Undecided"], rows)


def _percent_above(run: Run, shortest_km: float) -> float:
    return 100 * (run.measures.length_km / shortest_km - 1) if shortest_km else 0.0


def _lengths(runs: Sequence[Run]) -> list[Deviation]:
    return [(run, run.measures.length_km) for run in runs]


def _damage(run: Run) -> Hashable:
    return run.case.name, run.case.level, run.case.seed


def _strategy(run: Run) -> str:
    return run.variant.strategy


def _alpha(run: Run) -> str:
    return _strategy(run) + ("" if run.variant.alpha is None else f", α {run.variant.alpha:g}")


def _rule(run: Run) -> str:
    return _strategy(run) + {None: "", True: ", on", False: ", off"}[run.variant.victim_roads_first]


def _network(run: Run) -> str:
    name = " ".join(run.case.name.split())
    plain = "".join(f"\\{sign}" if sign in "\\|<>[]*`" else sign for sign in name)
    return f"{plain}, {_strategy(run)}"
