"""How fast the two aircraft run, how alike they fly, and whether the radio keeps the vehicle's time.

python -m tests.benchmarks.simulators [tracks.png]
"""

import copy
import sys
import time

import numpy as np
import psutil
from matplotlib.figure import Figure
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from sitl.radio import RadioSettings
from sitl.simulator import find_arduplane, start_simulator
from tests.sitl.station import HOME, LOITER_UNLIM, SocketLink, Station, item, ready_station
from tests.sitl.test_conformance_flight import fly_winding, gaps_m, in_lockstep


def core_speed():
    station = in_lockstep()
    for message_id in (mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT, mavlink.MAVLINK_MSG_ID_ATTITUDE):
        station.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, message_id, 100_000)
    station.launch([item(LOITER_UNLIM, 0, 500, 100)] * 300)
    aircraft = station.link.aircraft
    for label, read in (("position and attitude at 10 Hz", aircraft.transmit), ("telemetry unread", bytes)):
        began_s = time.process_time()
        for _ in range(2000):
            aircraft.advance(1)
            read()
        print(f"built-in core, {label}: {2000 / (time.process_time() - began_s):.0f} s per CPU second")
    began_s = time.process_time()
    for _ in range(200):
        copy.deepcopy(aircraft)
    print(f"built-in core, a copy with 302 items: {(time.process_time() - began_s) * 5:.2f} ms")


def round_trips(kind, speedup):
    """Each answer to TIMESYNC bears the vehicle's time, and the next question leaves as it arrives."""
    with start_simulator(kind, HOME, speedup=speedup, radio=RadioSettings(delay_s=0.1)) as simulator:
        station = Station(SocketLink(simulator.url))
        station.wait(8)
        stamps_s = []
        for number in range(1, 41):
            station.mav.timesync_send(0, number)
            stamps_s.append(station.expect("TIMESYNC", lambda m, number=number: m.ts1 == number).tc1 / 1e9)
        station.link.socket.close()
    print(f"{kind} at speedup {speedup}: median round trip {np.median(np.diff(stamps_s)) * 1000:.0f} ms")


def tracks(picture):
    figure = Figure(figsize=(14, 7), layout="tight")
    for axes, wind_mps in zip(figure.subplots(1, 2), (0, 7), strict=True):
        weather = {"SIM_WIND_SPD": wind_mps, "SIM_WIND_DIR": 300}
        with ready_station("arduplane", speedup=100, **weather) as station:
            real = fly_winding(station)
            cpu_s = sum(sum(child.cpu_times()[:2]) for child in psutil.Process().children(recursive=True))
        ours = fly_winding(in_lockstep(**weather))
        sideways_m, height_m = (np.percentile(gaps, [95, 100]).round(1) for gaps in gaps_m(real, ours))
        print(f"wind {wind_mps} m/s: 95th percentile and worst gap {sideways_m} m sideways, {height_m} m in height;")
        print(f"  flown in {real[-1, 0]:.0f} s against {ours[-1, 0]:.0f} s")
        print(f"  ArduPlane and the relay: {station.time_s / cpu_s:.0f} s per CPU second")
        for track, label in ((real, station.simulator.description), (ours, "built-in")):
            axes.plot(track[:, 1], track[:, 2], label=label)
        axes.set(aspect=1, title=f"Wind {wind_mps} m/s", xlabel="east (m)", ylabel="north (m)")
        axes.legend()
    if picture:
        figure.savefig(picture)


if __name__ == "__main__":
    core_speed()
    for kind in ("builtin", "arduplane") if find_arduplane() else ("builtin",):
        for speedup in (1, 15):
            round_trips(kind, speedup)
    if find_arduplane():
        tracks(sys.argv[1] if sys.argv[1:] else None)
