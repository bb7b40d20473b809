"""CPU time of the report on square grids of roads: `python -m tests.benchmarks.report`."""

import random
import tempfile
import time
from pathlib import Path

from bridge.journal.events import VerdictGiven
from bridge.report.assessment import assess
from bridge.report.write import write_files
from bridge.survey.folder import StoredSurvey
from tests.support import sketch


def surveyed_grid(side):
    """Crossings 700 m apart, one in ten a victim. Every road has a verdict, and one in four is blocked."""
    rng = random.Random(1)
    names = {(x, y): f"{'v' if rng.random() < 0.1 else 'x'}{x}_{y}" for x in range(side) for y in range(side)}
    names[side // 2, side // 2] = "dmc"
    pairs = [(name, names[b]) for (x, y), name in names.items() for b in ((x + 1, y), (x, y + 1)) if b in names]
    points = {name: (700 * x, 700 * y) for (x, y), name in names.items()}
    network, verdicts = sketch(points, {f"r{index}": pair for index, pair in enumerate(pairs)}), []
    for road in network.roads:
        kind, span = ("blocked", (0.5, 0.5)) if rng.random() < 0.25 else ("open", (0, 1))
        verdicts.append(VerdictGiven(id=road, kind=kind, source="air", stretches=[(road, *span)]))
    return StoredSurvey.of(network, verdicts)


if __name__ == "__main__":
    print("roads  victims  blocks  CPU s  page MB")
    for side in (21, 64):
        survey = surveyed_grid(side)
        with tempfile.TemporaryDirectory() as folder:
            started = time.process_time()
            report = assess(survey)
            page = write_files(report, Path(folder))[0]
            seconds, size_mb = time.process_time() - started, page.stat().st_size / 1e6
        print(
            f"{len(report.roads):5}  {len(report.victims):7}  {len(report.obstacles):6}  {seconds:5.1f}  {size_mb:7.1f}"
        )
