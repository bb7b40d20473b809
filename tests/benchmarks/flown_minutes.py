"""Pairs of flights on ArduPlane SITL, scout against back and forwards, beside what `simulate --turns` predicts.

python -m tests.benchmarks.flown_minutes NETWORK [--levels L ...] [--seeds N]
"""

import argparse
import json
import tempfile
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

from tests.benchmarks.arguments import network_file
from tests.flights.places import damaged
from tests.flights.track import Track
from tests.support import roadscout

STRATEGIES = ("scout", "back-forwards")


def minutes(network, level, seed, strategy, speedup):
    """Predicted, and flown from arming to disarming."""
    with tempfile.TemporaryDirectory() as out:
        common = (network, "--damage", damaged(network, level, seed, Path(out))[0], "--strategy", strategy)
        predicted = json.loads(roadscout("simulate", *common, "--turns", "--json").stdout)
        run = roadscout("fly", *common, "--sim", "arduplane", "--pilot", "scripted", "--speedup", speedup, "--out", out)
        assert run.returncode == 0, run.stderr
        assert json.loads(Path(out, "result.json").read_bytes())["victims"] == predicted["victims"]
        flown = Track.from_log(Path(out, "telemetry.tlog")).seconds_flown() / 60
    error = predicted["minutes"] / flown - 1
    print(
        f"{level}, seed {seed}, {strategy}: flown {flown:.1f} min, predicted {predicted['minutes']:.1f} ({error:+.1%})",
        flush=True,
    )
    return predicted["minutes"], flown


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("network", type=network_file)
    parser.add_argument("--levels", type=float, nargs="+", default=[0.04, 0.15, 0.3])
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--speedup", type=float, default=60)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    flights = list(product(options.levels, range(options.seeds), STRATEGIES))
    with ThreadPoolExecutor(options.jobs) as pool:
        times = list(pool.map(lambda flight: minutes(options.network, *flight, options.speedup), flights))
    for column, name in enumerate(("predicted", "flown")):
        scout, paper = (sum(row[column] for row in times[first::2]) for first in (0, 1))
        print(f"scout ÷ back-forwards, {name}: {scout / paper:.2f}")


if __name__ == "__main__":
    main()
