"""Run a design, saving each batch as it ends, so that a study that was stopped goes on where it was."""

import json
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from itertools import islice
from pathlib import Path

from planner.study.design import Design, Measures, Run, fly_batch

PROGRESS_FILE = "progress.jsonl"
BATCH_RUNS = 50
MAX_PENDING = 512
"""Each waiting batch holds a copy of its network."""


class Sweep:
    def __init__(self, design: Design, folder: Path) -> None:
        self._path = folder / PROGRESS_FILE
        self._cases, self._variants = list(design.cases()), design.variants()
        self._results = _read_progress(self._path)
        self._batches = []
        for case in self._cases:
            missing = [variant for variant in self._variants if case.key(variant) not in self._results]
            self._batches += [(case, missing[at : at + BATCH_RUNS]) for at in range(0, len(missing), BATCH_RUNS)]
        self.total = len(self._cases) * len(self._variants)
        self.done_before = self.total - sum(len(variants) for _, variants in self._batches)

    def run(self, executor: Executor, advance: Callable[[int], None]) -> list[Run]:
        """Every run of the design, in the design's order. `advance` is told how many have just ended."""
        batches = iter(self._batches)
        pending: set[Future[dict[str, Measures]]] = set()
        with self._path.open("a", encoding="utf-8") as progress:
            while True:
                room = MAX_PENDING - len(pending)
                pending.update(executor.submit(fly_batch, *batch) for batch in islice(batches, room))
                if not pending:
                    break
                ended, pending = wait(pending, return_when=FIRST_COMPLETED)
                for future in ended:
                    results = future.result()
                    progress.write("\n" + json.dumps(results))  # a new line even if the last one was cut short
                    progress.flush()
                    self._results |= results
                    advance(len(results))
        return [
            Run(case, variant, self._results[case.key(variant)]) for case in self._cases for variant in self._variants
        ]


def _read_progress(path: Path) -> dict[str, Measures]:
    results: dict[str, Measures] = {}
    if path.exists():
        for line in path.read_bytes().splitlines():
            try:
                results |= {key: Measures(*values) for key, values in json.loads(line).items()}
            except (ValueError, TypeError, AttributeError):
                continue  # a line that was cut short: its runs are flown again
    return results
