"""Memory and the time for a tick through a long flight of the built-in aircraft, and then the time to resume it.

python -m tests.benchmarks.long_flight NETWORK [--hours N]
"""

import argparse
import contextlib
import random
import subprocess
import sys
import tempfile
import time
from array import array
from pathlib import Path

import numpy as np
import psutil

from bridge.flight.leg import Duty
from bridge.flight.settings import FlightSettings
from bridge.link.codec import Codec
from bridge.link.messages import STATION
from bridge.survey import display
from bridge.survey.folder import open_survey
from bridge.survey.orders import LookAgain
from bridge.survey.survey import Survey
from planner.readers.network_file import read_network
from sitl.builtin.aircraft import BuiltinAircraft
from sitl.pilot import Manner, ScriptedPilot
from sitl.rehearsal import UNLIMITED, simulator_parameters
from tests.benchmarks.arguments import network_file
from tests.flights.rig import Inline


class Program:
    """Unlike the tests' rig, it keeps no record of its own, so the memory is the product's."""

    def __init__(self, aircraft, folder):
        self.aircraft, self._codec, self._planner = aircraft, Codec(STATION), Inline()
        settings = FlightSettings(profile=UNLIMITED, vehicle=1, rehearsal=True, attended=False)
        self.survey = Survey(folder, settings, STATION, self._send, self._planner)
        self._pilot = ScriptedPilot(self.survey, [], Manner())

    def step(self):
        """Returns the CPU time that the link's thread would take. Planning has a thread of its own."""
        self.aircraft.advance(0.2)
        self._planner.stall()
        began_s = time.process_time()
        for message in self._codec.decode(self.aircraft.transmit()):
            self.survey.receive(message, self.aircraft.time_s)
        self.survey.tick(self.aircraft.time_s)
        took_s = time.process_time() - began_s
        self._planner.resume()
        self._pilot.attend()
        return took_s

    @property
    def leg(self):
        return self.survey.sortie and self.survey.sortie.helm.leg

    def _send(self, message):
        self.aircraft.receive(self._codec.encode(message))


def fly_an_hour(program, rng):
    """If the roads run out, second looks keep the aircraft busy."""
    survey, ticks_s, snapshots_s = program.survey, array("d"), []
    for step in range(18_000):
        ticks_s.append(program.step())
        if step % 50 == 0:
            began_s = time.process_time()
            display.snapshot(survey, program.aircraft.time_s, None)
            snapshots_s.append(time.process_time() - began_s)
            if program.leg and program.leg.duty is Duty.HOME_FINISHED:
                survey.submit(LookAgain(id=f"{rng.random()}", road=rng.choice(list(survey.ledger.network.roads))))
    return 1000 * np.mean(ticks_s), 1000 * np.percentile(ticks_s, 99), 1000 * np.mean(snapshots_s)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("network", type=network_file)
    parser.add_argument("--hours", type=int, default=10)
    options, rng = parser.parse_args(), random.Random(0)
    network = read_network(options.network)
    aircraft = BuiltinAircraft(network.nodes[network.dmc].place, parameters=simulator_parameters(UNLIMITED))
    with tempfile.TemporaryDirectory() as name, contextlib.ExitStack() as stack:
        program = Program(aircraft, stack.enter_context(open_survey(Path(name), network)))
        print("hour  verdicts  memory MB  folder MB  tick ms: mean   99%  snapshot ms")
        for hour in range(1, options.hours + 1):
            mean, slow, snapshot = fly_an_hour(program, rng)
            memory_mb, marks = psutil.Process().memory_info().rss / 1e6, len(program.survey.ledger.marks)
            folder_mb = sum(path.stat().st_size for path in Path(name).iterdir()) / 1e6
            print(
                f"{hour:4}  {marks:8}  {memory_mb:9.1f}  {folder_mb:9.1f}  {mean:13.2f}  {slow:4.1f}  {snapshot:11.2f}"
            )
        stack.close()
        began_s = time.monotonic()
        subprocess.run([sys.executable, "-c", "import roadscout.flight"], check=True)
        program = Program(aircraft, stack.enter_context(open_survey(Path(name), read_network(options.network))))
        opened_s, since_s = time.monotonic() - began_s, aircraft.time_s
        while not program.leg:
            program.step()
        print(f"Resuming: verdicts are taken after {opened_s:.1f} s, Python's start included.")
        print(f"A new leg is flown after {time.monotonic() - began_s:.1f} s of the computer's time, ", end="")
        print(f"and {aircraft.time_s - since_s:.0f} s of talking to the aircraft.")


if __name__ == "__main__":
    main()
