"""`demo`, `fly`, `check` and `replay` as a user runs them."""

import contextlib
import json
import os
import random
import select
import signal
import socket
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from bridge.journal.file import encode, read_journal
from bridge.link.codec import Codec, signing_key
from bridge.link.link import MavlinkLink
from bridge.link.messages import Address, mavlink
from bridge.survey.folder import JOURNAL, read_survey
from bridge.survey.inspection import find_autopilot
from roadscout.example import valley
from sitl.simulator import start_simulator
from tests.flights.places import HAMLET_BLOCKS, hamlets, write_files
from tests.flights.processes import started, wait_for_records
from tests.flights.rig import carry_out, truth
from tests.flights.track import Track
from tests.support import roadscout

HOME = hamlets().nodes["dmc"].place
TRUTH = truth(hamlets(), HAMLET_BLOCKS)
EXAMPLE = Path(__file__).parents[2] / "examples" / "dronekit_survey.py"


def victims(out):
    return json.loads((out / "result.json").read_text(encoding="utf-8"))["victims"]


def rehearsal(tmp_path, *link):
    network, damage = write_files(tmp_path)
    return ["fly", network, *link, "--flat", "--damage", damage, "--pilot", "scripted", "--out", tmp_path / "out"]


def test_the_demo_falls_back_on_the_built_in_aircraft_and_says_so(tmp_path, count_flights):
    bare = {**os.environ, "PATH": "", "ARDUPLANE": "", "XDG_DATA_HOME": str(tmp_path), "HOME": str(tmp_path)}
    bare["PYTHONIOENCODING"] = "ascii"  # The valley's names have letters that this output lacks.
    run = roadscout("demo", "--headless", "--speedup", 40, "--out", tmp_path / "demo", env=bare)
    assert run.returncode == 0, run.stderr
    assert "built-in" in run.stdout and "generated" in run.stdout and "minutes in the air" in run.stdout
    assert victims(tmp_path / "demo") == truth(*valley())
    count_flights("builtin", len(Track.from_log(tmp_path / "demo" / "telemetry.tlog").flights()))


def test_fly_starts_its_own_simulator_and_replay_finds_a_changed_decision(sim_kind, tmp_path, count_flights):
    run, out = roadscout(*rehearsal(tmp_path, "--sim", sim_kind)), tmp_path / "out"
    assert run.returncode == 0, run.stderr
    track = Track.from_log(out / "telemetry.tlog")
    count_flights(sim_kind, len(track.flights()))
    assert victims(out) == TRUTH and track.landing_errors_m(HOME)[0] < 100
    assert "none differs" in roadscout("replay", out).stdout
    records = read_journal(out / JOURNAL).records
    next(record for record in records if record["type"] == "decision")["steps"][0][0] = "far"
    (out / JOURNAL).write_bytes(b"".join(map(encode, records)))
    replayed = roadscout("replay", out)
    assert replayed.returncode == 1 and "the journal has far" in replayed.stdout
    assert "has changed" not in replayed.stdout
    for planner in ("another", None):
        next(record for record in records if record["type"] == "run")["planner"] = planner
        (out / JOURNAL).write_bytes(b"".join(map(encode, records)))
        assert "planner has changed since" in roadscout("replay", out).stdout


@pytest.mark.skipif(os.name != "posix", reason="sends signals")
@pytest.mark.long
def test_ctrl_c_a_second_process_and_kill_9_in_flight(sim_kind, tmp_path, count_flights):
    with start_simulator(sim_kind, HOME, waits=True, speedup=15) as simulator:
        command, out = rehearsal(tmp_path, "--connect", simulator.url), tmp_path / "out"
        with started(command) as first:
            wait_for_records(first, out, "run", 1)
            second = roadscout(*command)
            assert second.returncode == 2 and "another Roadscout" in second.stderr
            wait_for_records(first, out, "verdict", 1)
            first.send_signal(signal.SIGINT)
            assert "hold for 90 s, fly home and land" in first.communicate()[0] and first.returncode == 1
        with started(command) as again:
            wait_for_records(again, out, "verdict", len(read_survey(out).ledger.marks) + 1)
            again.kill()
        confirmed = read_survey(out).ledger.marks
        last = roadscout(*command)
    assert last.returncode == 0 and "Resuming" in last.stdout, last.stderr
    assert victims(out) == TRUTH and confirmed.items() <= read_survey(out).ledger.marks.items()
    count_flights(sim_kind, read_survey(out).logbook.sorties)


def test_check_passes_a_sound_aircraft_and_names_what_is_wrong_with_another(sim_kind, tmp_path):
    network, _ = write_files(tmp_path)
    with start_simulator(sim_kind, HOME, waits=True, speedup=20) as simulator:
        run = roadscout("check", network, "--connect", simulator.url, "--flat")
    assert (
        run.returncode == 0
        and "banking to 45°" in run.stdout
        and "room for 6" in run.stdout
        and "1 sortie" in run.stdout
    ), run.stderr
    with start_simulator(sim_kind, HOME, waits=True, speedup=20, parameters={"RTL_AUTOLAND": 0}) as simulator:
        for command in (["check"], ["fly", "--out", tmp_path / "out", "--no-browser"]):
            run = roadscout(*command, network, "--connect", simulator.url, "--flat")
            assert run.returncode == 2 and "set RTL_AUTOLAND to 1" in run.stderr and "Traceback" not in run.stderr


@pytest.mark.parametrize(("capacity_mah", "status"), [(16000, 0), (1000, 2)])
def test_check_forgives_a_mode_that_fly_would_change_and_nothing_beside_it(capacity_mah, status, sim_kind, tmp_path):
    network, _ = write_files(tmp_path)
    parameters = {"BATT_ARM_MAH": 2000, "BATT_CAPACITY": capacity_mah, "BATT_LOW_MAH": 100, "BATT_CRT_MAH": 50}
    with start_simulator(sim_kind, HOME, waits=True, speedup=20, parameters=parameters) as simulator:
        with contextlib.closing(MavlinkLink(simulator.url)) as link:
            autopilot = find_autopilot(link, 1)
            telemetry = autopilot.telemetry
            carry_out(autopilot, link, autopilot.wait(30))
            carry_out(
                autopilot,
                link,
                autopilot.insist(lambda: autopilot.set_mode("RTL"), lambda: telemetry.mode == "RTL", 30),
            )
        run = roadscout("check", network, "--connect", simulator.url, "--flat")
    assert run.returncode == status and "mode not armable" in run.stdout, run.stdout


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ([], "either --connect"),
        (["--connect", "tcp:127.0.0.1:1"], "needs --terrain PATH, or --flat"),
        (["--connect", "nowhere", "--flat"], "is no link"),
        (["--connect", "tcp:127.0.0.1:1", "--flat", "--pilot", "scripted"], "needs --damage"),
        (["--connect", "tcp:127.0.0.1:1", "--flat", "--speedup", "5"], "--speedup is for"),
        (["--sim", "builtin", "--aircraft", "absent.toml"], "absent.toml"),
    ],
)
def test_bad_options_are_refused_before_anything_is_opened(options, cause, tmp_path):
    run = roadscout("fly", write_files(tmp_path)[0], "--out", tmp_path / "out", *options)
    assert run.returncode == 2 and cause in run.stderr and "Traceback" not in run.stderr


@contextlib.contextmanager
def meddling(url, change):
    """A relay on loopback that passes what the aircraft sends through `change`. Yields its address."""
    done = threading.Event()

    def relay():
        with (
            server.accept()[0] as station,
            socket.create_connection(("127.0.0.1", int(url.rsplit(":")[-1]))) as aircraft,
            contextlib.suppress(OSError),
        ):
            while not done.is_set():
                for ready in select.select([station, aircraft], [], [], 0.1)[0]:
                    if not (data := ready.recv(65536)):
                        return
                    aircraft.sendall(data) if ready is station else station.sendall(change(data))

    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)
        thread = threading.Thread(target=relay)
        thread.start()
        yield f"tcp:127.0.0.1:{server.getsockname()[1]}"
        done.set()
        thread.join()


def test_a_rehearsal_is_refused_on_a_vehicle_that_is_no_simulator(tmp_path):
    codec = Codec(Address(1, 1))

    def without_signs(data):
        real = [m for m in codec.decode(data) if not getattr(m, "param_id", m.get_type()).startswith("SIM")]
        return b"".join(bytes(message.get_msgbuf()) for message in real)

    with (
        start_simulator("builtin", HOME, waits=True, speedup=20) as simulator,
        meddling(simulator.url, without_signs) as url,
    ):
        run = roadscout(*rehearsal(tmp_path, "--connect", url))
    assert run.returncode == 2 and "not a simulator" in run.stderr
    log = (tmp_path / "out" / "telemetry.tlog").read_bytes()
    assert not {"PARAM_SET", "MISSION_COUNT"} & {message.get_type() for message in codec.decode(log)}


def test_random_bytes_on_the_link_crash_nothing(fly):
    rig, rng = fly(), random.Random(5)
    exchange = rig.wire.exchange

    def noisy(up, observed_up):
        down, *rest = exchange(up + rng.randbytes(rng.randrange(2)), observed_up)
        return rng.randbytes(rng.randrange(60)) + down, *rest

    rig.wire.exchange = noisy
    rig.assert_true_answer()


def test_a_signed_survey_flies_and_arduplane_ignores_one_with_the_wrong_key(arduplane, tmp_path, count_flights):
    """The second serial port is used, because ArduPlane's first takes unsigned packets."""
    (tmp_path / "key").write_text("correct horse\n", encoding="utf-8")
    key = signing_key("correct horse")
    with start_simulator(arduplane, HOME, waits=True, speedup=20) as simulator:
        setup = mavlink.MAVLink_setup_signing_message(1, 1, list(key), 1)
        with contextlib.closing(MavlinkLink(simulator.url)) as link:
            while not any(message.get_msgbuf()[2] & 1 for message in link.receive(0.2)):
                link.send(setup)
        with contextlib.closing(MavlinkLink(simulator.observer_url)) as link:
            heard = []
            while sum(message.get_type() == "HEARTBEAT" for message in heard) < 20:
                link.send(mavlink.MAVLink_param_request_read_message(1, 1, b"RTL_AUTOLAND", -1))
                heard += link.receive(0.2)
            assert not any(getattr(message, "param_id", "") == "RTL_AUTOLAND" for message in heard)
        run = roadscout(*rehearsal(tmp_path, "--connect", simulator.observer_url, "--signing-key", tmp_path / "key"))
    assert run.returncode == 0, run.stderr
    assert victims(tmp_path / "out") == TRUTH
    count_flights(arduplane, read_survey(tmp_path / "out").logbook.sorties)


@pytest.mark.long
def test_the_dronekit_example_flies_and_dronekit_finds_our_mission_on_board(sim_kind, tmp_path, count_flights):
    network, damage = write_files(tmp_path)
    download = (
        "import json, sys, roadscout\n"
        "vehicle = roadscout.import_dronekit().connect(sys.argv[1], wait_ready=False)\n"
        "vehicle.commands.download(); vehicle.commands.wait_ready(timeout=120)\n"
        "print(json.dumps([(c.command, c.x, c.y, c.z) for c in vehicle.commands])); vehicle.close()"
    )
    with start_simulator(sim_kind, HOME, waits=True, speedup=25) as simulator:
        run = subprocess.run(
            [sys.executable, EXAMPLE, simulator.url, network, tmp_path / "out", damage], capture_output=True, text=True
        )
        assert run.returncode == 0 and "armed is False" in run.stdout, run.stderr
        read = subprocess.run([sys.executable, "-c", download, simulator.url], capture_output=True, text=True)
    logbook, on_board = read_survey(tmp_path / "out").logbook, [None, *json.loads(read.stdout.splitlines()[-1])]
    count_flights(sim_kind, logbook.sorties)
    assert (
        victims(tmp_path / "out") == TRUTH
        and len(on_board) == len(logbook.mission.head) + 2 * logbook.mission.slot_size
    )
    last = logbook.legs[-1]
    for seq, item in [*enumerate(logbook.mission.head), *enumerate(last.items, start=last.first_seq)][1:]:
        assert on_board[seq] == pytest.approx(
            [item.command, item.lat_e7 / 1e7, item.lon_e7 / 1e7, item.alt_m], abs=0.02, rel=1e-6
        )
        assert on_board[seq][1:3] == pytest.approx([item.lat_e7 / 1e7, item.lon_e7 / 1e7], abs=1e-5)
