"""A study's plots."""

from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

from matplotlib.figure import Figure

from planner.study.design import Run
from planner.study.tables import deviations, grouped, main_runs


def plot_deviation(runs: Sequence[Run], path: Path) -> None:
    """Deviation from the shortest route against α, one panel for each level of damage."""
    values = deviations(main_runs(runs))
    levels = sorted({run.case.level for run in runs})
    figure = Figure(figsize=(1.5 + 3 * len(levels), 3.8), layout="constrained")
    panels = figure.subplots(1, len(levels), sharey=True, squeeze=False)[0]
    for level, axes in zip(levels, panels, strict=True):
        for colour, strategy in enumerate(dict.fromkeys(run.variant.strategy for run in runs)):
            own = [(run, value) for run, value in values if (run.case.level, run.variant.strategy) == (level, strategy)]
            if own[0][0].variant.alpha is None:
                axes.axhline(fmean(value for _, value in own), color=f"C{colour}", label=strategy)
            else:
                groups = sorted(grouped(own, lambda run: run.variant.alpha or 0.0).items())
                means = [fmean(group) for _, group in groups]
                axes.plot([alpha for alpha, _ in groups], means, "o-", color=f"C{colour}", label=strategy)
        axes.set(title=f"{level * 100:g}% damage", xlabel="α (0 connectivity, 1 length)")
    panels[0].set_ylabel("% above the shortest route")
    panels[0].legend()
    figure.savefig(path, dpi=130)


def plot_length(runs: Sequence[Run], path: Path) -> None:
    figure = Figure(figsize=(6, 4), layout="constrained")
    axes = figure.subplots()
    for strategy in dict.fromkeys(run.variant.strategy for run in runs):
        own = [(run, run.measures.length_km) for run in main_runs(runs) if run.variant.strategy == strategy]
        groups = sorted(grouped(own, lambda run: run.case.level).items())
        axes.plot([100 * level for level, _ in groups], [fmean(group) for _, group in groups], "o-", label=strategy)
    axes.set(xlabel="Damage, %", ylabel="Mean route, km", ylim=(0, None))
    axes.legend()
    figure.savefig(path, dpi=130)
