"""Starts a real rehearsal on the built-in aircraft, as a user would."""

import json
import re
import subprocess
import sys
import time
from contextlib import contextmanager

from planner.readers.network_file import write_network


def fly_arguments(folder, network, blocked):
    write_network(network, folder / "network.geojson")
    damage = {"blocked": [{"road": road, "at": at} for road, at in blocked.items()]}
    (folder / "damage.json").write_text(json.dumps(damage), encoding="utf-8")
    return ["fly", folder / "network.geojson", "--damage", folder / "damage.json", "--flat", "--pilot", "console"]


@contextmanager
def rehearsal(folder, arguments, speedup):
    """Yields the console's address. The survey is kept in `folder`/out."""
    options = ["--sim", "builtin", "--speedup", speedup, "--no-browser", "--port", 0, "--out", folder / "out"]
    command = [sys.executable, "-u", "-m", "roadscout", *map(str, [*arguments, *options])]
    log = folder / "roadscout.log"
    with log.open("wb") as output, subprocess.Popen(command, stdout=output, stderr=subprocess.STDOUT) as process:
        try:
            while not (address := re.search(r"http://\S+(?=\s)", log.read_text(encoding="utf-8"))):
                assert process.poll() is None, log.read_text(encoding="utf-8")
                time.sleep(0.1)
            yield address[0]
        finally:
            process.terminate()
