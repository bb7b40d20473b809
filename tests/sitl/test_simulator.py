"""The runner: its links, and what it leaves behind."""

import itertools
import os
import re
import signal
import socket
import statistics
import subprocess
import sys
import time

import psutil
import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from planner.errors import InputError
from sitl.radio import RadioSettings
from sitl.simulator import start_simulator
from tests.sitl.station import HOME, SocketLink, Station
from tests.support import roadscout

posix = pytest.mark.skipif(os.name != "posix", reason="it sends POSIX signals")


def connect(url, system=255):
    station = Station(SocketLink(url), system)
    station.expect("GLOBAL_POSITION_INT", lambda position: position.time_boot_ms > 5000)
    return station


def start_by_hand(kind, folder):
    command = [sys.executable, "-m", "roadscout", "sitl", "start", "--home", "-11.69313,43.25430", "--sim", kind]
    process = subprocess.Popen(
        [*command, "--port", "0", "--speedup", "20", "--loss", "0.1", "--param", "wp_radius=33"],
        stdout=subprocess.PIPE,
        text=True,
        env=os.environ | {"TMPDIR": str(folder)},
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    said = "".join(process.stdout.readline() for _ in range(3))
    assert {"builtin": "stand-in", "arduplane": "ArduPlane 4"}[kind] in said
    return process, re.findall(r"tcp:\S+", said)


def assert_gone(processes, folder):
    deadline_s = time.monotonic() + 30
    while any(each.is_running() and each.status() != psutil.STATUS_ZOMBIE for each in processes):
        assert time.monotonic() < deadline_s
        time.sleep(0.05)
    assert list(folder.iterdir()) == []


@posix
@pytest.mark.parametrize("blow", ["SIGKILL", "SIGINT"])
def test_it_stays_on_loopback_and_leaves_nothing_behind(sim_kind, blow, tmp_path):
    process, (_, observer_url) = start_by_hand(sim_kind, tmp_path)
    with process:
        try:
            station = connect(observer_url)
            fix = station.expect("GPS_RAW_INT", lambda gps: gps.fix_type >= 3)
            assert (fix.lat, fix.lon) == pytest.approx((-116931300, 432543000), abs=50)
            assert station.get("WP_RADIUS") == 33
            children = psutil.Process(process.pid).children(recursive=True)
            assert len(children) == {"builtin": 1, "arduplane": 2}[sim_kind]
            assert {each.laddr.ip for child in children for each in child.net_connections()} == {"127.0.0.1"}
            assert process.pid not in {os.getpgid(child.pid) for child in children}  # the terminal's Ctrl-C misses them
        finally:
            os.killpg(process.pid, getattr(signal, blow))
        assert process.wait() == {"SIGKILL": -9, "SIGINT": 0}[blow]
    assert_gone(children, tmp_path)


def test_one_station_after_another_and_a_cut(sim_kind):
    with start_simulator(sim_kind, HOME, speedup=20) as simulator:
        for _ in range(3):
            station = connect(simulator.url)
            assert station.get("WP_RADIUS") == 50
            station.link.socket.close()
        station, observer = connect(simulator.url), connect(simulator.observer_url, system=200)
        simulator.cut()
        observer.get("WP_RADIUS")
        cut_s = observer.time_s
        station.mav.param_set_send(1, 1, b"WP_RADIUS", 11, mavlink.MAV_PARAM_TYPE_REAL32)
        observer.wait(20)
        simulator.restore()
        station.until(lambda: station.time_s > cut_s + 20)
        assert not [row for row in station.track if cut_s + 2 < row[0] < cut_s + 18]
        assert station.get("WP_RADIUS") == 50


@pytest.mark.parametrize("speedup", [4, 1000])
def test_the_radio_runs_in_the_vehicles_time(sim_kind, speedup):
    """No machine keeps up with 1000. Packets of one write arrive an air time apart, however slow this test is."""
    with start_simulator(sim_kind, HOME, speedup=speedup, radio=RadioSettings(baud=300, delay_s=0.5)) as simulator:
        observer = Station(SocketLink(simulator.observer_url), system=200)
        observer.expect("GLOBAL_POSITION_INT")
        observer.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT, 100_000)
        station = Station(SocketLink(simulator.url))
        with station.at_once():
            for _ in range(8):
                station.mav.heartbeat_send(mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, 0)
        heard_s = []
        for _ in range(8):
            observer.expect("HEARTBEAT", lambda beat: beat.get_srcSystem() == 255, within_s=3000)
            heard_s.append(observer.time_s)
        gaps_s = [later - earlier for earlier, later in itertools.pairwise(heard_s)]
        assert statistics.median(gaps_s) == pytest.approx(21 * 10 / 300, abs=0.25)


@posix
@pytest.mark.parametrize(
    ("program", "cause"), [("#!/bin/sh\necho no model\nexit 3\n", "status 3.*no model"), ("text", "does not run")]
)
def test_a_binary_that_fails_says_why(program, cause, monkeypatch, tmp_path):
    binary, folder = tmp_path / "plane", tmp_path / "temporary"
    folder.mkdir()
    binary.write_text(program, encoding="ascii")
    binary.chmod(0o755)
    monkeypatch.setenv("ARDUPLANE", str(binary))
    monkeypatch.setenv("TMPDIR", str(folder))
    with pytest.raises(InputError, match=cause), start_simulator("arduplane", HOME):
        pass
    assert list(folder.iterdir()) == []


def test_a_busy_port_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(InputError, match=f"port {port}"), start_simulator("builtin", HOME, port=port):
            pass


@pytest.mark.parametrize(
    ("option", "value", "cause"),
    [("--home", "50", "LAT,LON"), ("--home", "95,10", "latitude"), ("--param", "A B=1", "parameter's name")],
)
def test_bad_options_exit_with_2(option, value, cause):
    done = roadscout("sitl", "start", "--sim", "builtin", "--port", 0, "--home", "50,11", option, value, timeout=60)
    assert (done.returncode, cause in done.stderr, "Traceback" in done.stderr) == (2, True, False)
