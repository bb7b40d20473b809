"""Turning away and uploading through a 57,600 baud radio with a 200 ms round trip, on ArduPlane SITL.

python -m tests.benchmarks.radio NETWORK [--blocks N] [--uploads N]
"""

import argparse
import contextlib
import logging
import random
import tempfile
import time
from pathlib import Path

import numpy as np

from bridge.link.dronekit_link import import_dronekit
from bridge.link.items import Command, Item
from bridge.link.link import MavlinkLink
from bridge.link.transfer import TransferFailed
from bridge.survey.inspection import find_autopilot
from bridge.survey.orders import Undo, Verdict
from planner.readers.network_file import read_network
from sitl.radio import RadioSettings
from sitl.simulator import start_simulator
from tests.flights.rig import Rig, carry_out

ITEMS = 30


def turn_away_s(network, radio, count):
    """The pilot calls "blocked" at random moments, and takes each back once the aircraft has turned away.

    The simulator runs in real time meanwhile, so that planning and the operating system count in full.
    """
    rng, times_s = random.Random(0), []
    with tempfile.TemporaryDirectory() as folder, Rig("arduplane", network, {}, Path(folder), radio=radio) as rig:
        while len(times_s) < count:
            rig.until(lambda: rig.survey.sortie and rig.survey.passes.recent[-1].roads)
            rig.wait(rng.uniform(0, 20))
            rig.set_parameter("SIM_SPEEDUP", 1)
            rig.wait(1)
            shown, layout = rig.snapshot(), rig.helm.onboard.layout
            # A block elsewhere may leave the running leg worth finishing, and then there is nothing to time.
            roads = [road for road in shown.in_view if rig.helm.leg and road in rig.helm.leg.due_s]
            if not roads:
                rig.set_parameter("SIM_SPEEDUP", 20)
                continue
            began_s, mark, legs = rig.now_s, f"block{len(times_s)}", rig.survey.logbook.legs[-1].number
            rig.order(Verdict, id=mark, kind="blocked", look=shown.look, roads=roads)

            def is_flying_the_new_leg(legs=legs, layout=layout):
                leg = rig.survey.logbook.legs[-1]
                return leg.number > legs and layout.slot_of(rig.track.seq) == layout.slot_of(leg.first_seq)

            rig.until(is_flying_the_new_leg, 200)
            times_s.append(rig.now_s - began_s)
            rig.set_parameter("SIM_SPEEDUP", 4)
            rig.until(lambda: rig.helm.leg and rig.helm.leg.plan == rig.survey.sortie.course.plan, 200)
            rig.order(Undo, verdict=mark)
            rig.until(lambda: rig.helm.leg and rig.helm.leg.plan == rig.survey.sortie.course.plan, 200)
            rig.set_parameter("SIM_SPEEDUP", 20)
    return times_s


def uploads(radio, count, uploader):
    """How many uploads said that they had worked, and how many of those had, as a perfect second link reads them."""
    rng, claimed, right = random.Random(0), 0, 0
    with (
        start_simulator("arduplane", (11.5, 50.0), speedup=8, radio=radio) as simulator,
        uploader(simulator.url) as upload,
    ):
        for _ in range(count):
            items = [Item.at(Command.WAYPOINT, (11.5 + rng.random() / 50, 50.01), 120) for _ in range(ITEMS)]
            if upload(items):
                claimed += 1
                time.sleep(1.5)  # The vehicle gives a broken transfer up after 8 s of its time.
                with contextlib.closing(MavlinkLink(simulator.observer_url)) as link:
                    observer = find_autopilot(link, 1)
                    read = carry_out(observer, link, observer.read(None))
                # DroneKit sends degrees in single precision, and may or may not put home first.
                got = [read.items[seq].lon_e7 for seq in sorted(read.items)][1 - ITEMS :]
                right += len(got) == ITEMS - 1 and np.allclose(
                    got, [item.lon_e7 for item in items[1:]], rtol=0, atol=30
                )
    return claimed, right


@contextlib.contextmanager
def ours(url):
    with contextlib.closing(MavlinkLink(url)) as link:
        autopilot = find_autopilot(link, 1)
        carry_out(autopilot, link, autopilot.wait(10))

        def upload(items):
            carry_out(autopilot, link, autopilot.wait(1))
            with contextlib.suppress(TransferFailed):
                carry_out(autopilot, link, autopilot.write(0, items, len(items), whole=True))
                return True
            return False

        yield upload


@contextlib.contextmanager
def dronekits(url):
    dronekit = import_dronekit()
    logging.disable(logging.CRITICAL)
    vehicle = dronekit.connect(url, wait_ready=False, heartbeat_timeout=300)
    vehicle.wait_ready("parameters", timeout=40, raise_exception=False)

    def upload(items):
        vehicle.commands.clear()
        for item in items:
            vehicle.commands.add(dronekit.Command(0, 0, 0, 0, 16, 0, 1, 0, 0, 0, 0, *item.place[::-1], item.alt_m))
        with contextlib.suppress(dronekit.TimeoutError):
            vehicle.commands.upload(timeout=15)
            return True
        return False

    yield upload
    vehicle.close()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("network", type=Path)
    parser.add_argument("--blocks", type=int, default=20)
    parser.add_argument("--uploads", type=int, default=10)
    parser.add_argument("--loss", type=float, nargs="+", default=[0, 0.1, 0.3])
    options = parser.parse_args()
    for loss in options.loss:
        radio = RadioSettings(delay_s=0.1, loss=loss)
        if options.blocks:
            median, p95, worst = np.percentile(
                turn_away_s(read_network(options.network), radio, options.blocks), (50, 95, 100)
            )
            print(
                f"{loss:.0%} loss: turning away takes {median:.1f} s, 95th percentile {p95:.1f} s, worst {worst:.1f} s",
                flush=True,
            )
        for name, uploader in (("Roadscout", ours), ("DroneKit", dronekits)) if options.uploads else ():
            claimed, right = uploads(radio, options.uploads, uploader)
            print(
                f"{loss:.0%} loss: {name} claims {claimed} of {options.uploads} uploads, and {right} are right",
                flush=True,
            )


if __name__ == "__main__":
    main()
