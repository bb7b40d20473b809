"""The long campaign on ArduPlane SITL, over real maps. Run it with --campaign, and --data for the maps."""

import json
import random
import time

import pytest

from bridge.aircraft.profile import Profile
from bridge.airspace.terrain import read_terrain
from bridge.survey.folder import read_survey
from bridge.survey.replay import replay
from sitl.radio import RadioSettings
from sitl.simulator import start_simulator
from tests.flights.moments import MOMENTS, cut_at
from tests.flights.places import damaged
from tests.flights.processes import started, wait_for_records
from tests.flights.rig import truth
from tests.flights.track import Track, srtm_ground
from tests.support import roadscout, shared

pytestmark = [pytest.mark.campaign, pytest.mark.timeout(3600)]
SMALL = "data/networks/bayreuth-small.geojson"


def imported(folder, extract, *options):
    run = roadscout("import", shared(f"data/osm/{extract}"), *options, "-o", folder / "n.geojson")
    assert run.returncode == 0, run.stderr
    return folder / "n.geojson"


@pytest.fixture
def survey(arduplane, fly, record_property):
    def survey(network, level, seed, folder):
        _, roads, blocks = damaged(network, level, seed, folder)
        rig = fly(arduplane, roads, blocks, speedup=50)
        rig.assert_true_answer(20_000)
        seen, holding = rig.share_shown(), rig.track.share_holding(len(rig.survey.logbook.mission.head))
        minutes, (missed_m,) = rig.track.seconds_flown() / 60, rig.track.landing_errors_m(rig.home)
        record_property("figures", f"{minutes:.1f} min, {seen:.2%} seen, {holding:.1%} holding, {missed_m:.0f} m off")
        assert seen >= 0.999 and holding <= 0.10 and not replay(rig.folder).differences

    return survey


@pytest.mark.parametrize("place", ["moroni", "bayreuth"])
def test_real_terrain_with_the_link_cut_at_ten_places(place, arduplane, fly, tmp_path, record_property):
    if place == "moroni":
        network = imported(tmp_path, "comoros.osm.pbf", "--dmc", "-11.69313,43.25430", "--radius-km", 10)
    else:
        network = shared("data/networks/bayreuth.geojson")
    (_, roads, blocks), tiles = damaged(network, 0.15, 1, tmp_path), shared("data/terrain")
    rig = fly(arduplane, roads, blocks, terrain=read_terrain(tiles), heading_deg=270, speedup=50)
    for _ in range(10):
        rig.until(lambda: rig.survey.backlog.cells_seen > 200)
        rig.kill()
        rig.until_down(3000)
        rig.start()
    answer, ground = rig.finish(20_000), srtm_ground(sorted(tiles.glob("*.hgt.zip")))
    clearance_m = rig.track.least_clearance_m(ground, len(rig.survey.logbook.mission.head))
    seen, missed_m = rig.share_shown(ground), max(rig.track.landing_errors_m())
    record_property("figures", f"least clearance {clearance_m:.0f} m, {seen:.2%} seen, at most {missed_m:.0f} m off")
    assert answer["victims"] == truth(roads, blocks) and answer["sorties"] == 11
    assert clearance_m >= 60 and seen >= 0.999 and missed_m < 100


@pytest.mark.parametrize("seed", range(5))
def test_bayreuth_small(seed, survey, tmp_path):
    survey(shared(SMALL), 0.3, seed, tmp_path)


@pytest.mark.parametrize("speedup", [10, 100])
def test_through_connect(speedup, arduplane, tmp_path, record_property, count_flights):
    """This simulator waits for nobody. At full speed it holds for as long as the computer takes to plan."""
    (damage, roads, blocks), out = damaged(shared(SMALL), 0.3, 0, tmp_path), tmp_path / "out"
    home, options = roads.nodes[roads.dmc].place, ["--flat", "--damage", damage, "--pilot", "scripted", "--out", out]
    with start_simulator(arduplane, home, alt_m=340, speedup=speedup) as simulator:
        run = roadscout("fly", shared(SMALL), "--connect", simulator.url, *options)
    assert run.returncode == 0, run.stderr
    answer, track = json.loads((out / "result.json").read_bytes()), Track.from_log(out / "telemetry.tlog")
    holding, (missed_m,) = track.share_holding(len(read_survey(out).logbook.mission.head)), track.landing_errors_m(home)
    record_property("figures", f"{track.seconds_flown() / 60:.1f} min, {holding:.1%} holding, {missed_m:.0f} m off")
    count_flights(arduplane, 1)
    assert answer["victims"] == truth(roads, blocks)
    assert holding <= 0.10 and missed_m < 100 and not replay(out).differences


def test_imported_honduras(survey, tmp_path):
    survey(imported(tmp_path, "honduras-south.osm.pbf", "--dmc", "13.80956,-87.25965"), 0.5, 0, tmp_path)


@pytest.mark.parametrize("loss", [0, 0.1, 0.3])
def test_through_the_radio(loss, arduplane, fly, tmp_path):
    _, roads, blocks = damaged(shared(SMALL), 0.3, 5, tmp_path)
    fly(arduplane, roads, blocks, radio=RadioSettings(delay_s=0.1, loss=loss)).assert_true_answer()


@pytest.mark.parametrize("moment", MOMENTS)
def test_the_link_cut_for_good(moment, arduplane, fly, record_property):
    rig = fly(arduplane, speedup=40)
    cut_at(rig, MOMENTS[moment])
    rig.until_down()
    record_property("figures", f"{rig.track.landing_errors_m(rig.home)[0]:.0f} m off")
    rig.assert_landed()


def test_killed_twenty_times(arduplane, tmp_path, record_property, count_flights):
    (damage, roads, blocks), out, rng = damaged(shared(SMALL), 0.15, 0, tmp_path), tmp_path / "out", random.Random(0)
    confirmed, in_flight = {}, 0
    with start_simulator(arduplane, roads.nodes[roads.dmc].place, speedup=10, waits=True) as simulator:
        command = ["fly", shared(SMALL), "--connect", simulator.url, "--damage", damage, "--pilot", "scripted"]
        for run in range(1, 21):
            with started([*command, "--out", out]) as process:
                wait_for_records(process, out, "site", run)
                wait_for_records(process, out, "verdict", len(confirmed) + rng.randrange(4))
                time.sleep(rng.uniform(0, 1.5))
                assert process.poll() is None
                process.kill()
            stored = read_survey(out)
            assert confirmed.items() <= stored.ledger.marks.items()
            confirmed, in_flight = stored.ledger.marks, in_flight + stored.logbook.in_flight
        last = roadscout(*command, "--out", out)
    assert last.returncode == 0, last.stderr
    ledger, sorties = read_survey(out).ledger, read_survey(out).logbook.sorties
    record_property("figures", f"{in_flight} kills in flight, {len(confirmed)} verdicts kept, {sorties} sorties")
    count_flights(arduplane, sorties)
    assert confirmed.items() <= ledger.marks.items() and ledger.victims() == truth(roads, blocks)


def test_wind_a_shallow_bank_and_a_short_battery(arduplane, fly, tmp_path, record_property):
    _, roads, blocks = damaged(shared(SMALL), 0.15, 2, tmp_path)
    wind = {"SIM_WIND_SPD": 8, "SIM_WIND_DIR": 45}
    rig = fly(arduplane, roads, blocks, profile=Profile(bank_deg=30, endurance_min=20), parameters=wind, speedup=40)
    rig.assert_true_answer()
    left = [int(rig.track["battery"][last]) for _, last in rig.track.flights()]
    seen = rig.share_shown()
    record_property("figures", f"battery at the landings {left}%, {seen:.2%} seen")
    assert len(left) >= 3 and min(left) >= 20 and seen >= 0.999
