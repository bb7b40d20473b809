"""Whole surveys, on both aircraft."""

import numpy as np

from bridge.aircraft.profile import Profile
from bridge.route.timing import flight_seconds
from bridge.survey.replay import replay
from planner.strategy import StrategySettings
from roadscout.example import valley
from sitl.pilot import Manner
from sitl.radio import RadioSettings
from tests.flights.places import long_valley
from tests.flights.rig import is_switch
from tests.support import sketch


def test_the_valley_is_surveyed_with_its_open_roads_in_view(fly, sim_kind):
    network, blocks = valley()
    rig = fly(sim_kind, network, blocks)
    rig.assert_true_answer()
    assert rig.share_shown() == 1
    assert rig.track.share_holding(len(rig.survey.logbook.mission.head)) <= 0.10
    found = replay(rig.folder)
    assert found.plans >= len(blocks) and not found.differences


def test_a_zigzag_is_flown_until_all_of_it_has_been_in_view(fly, sim_kind):
    corners = [(300 + 220 * (step // 2), 220 * ((step + 1) // 2 % 2)) for step in range(9)]
    rig = fly(sim_kind, sketch({"dmc": (0, 0), "v": (1500, 0)}, {"zigzag": ("dmc", "v", *corners)}), {})
    rig.assert_true_answer()
    assert rig.share_shown() == 1


def test_the_aircraft_turns_as_soon_as_a_block_is_marked(fly):
    rig = fly(network=long_valley(), blocks={"b": 0.3}, manner=Manner(is_perfect=True))
    rig.until(lambda: "blocked" in rig.survey.ledger.road_verdicts().values())
    first_seen_s = rig.track.first_in_frame_s([rig.network.roads["b"].place_at(0.3)], 0.0)
    assert 0 <= rig.now_s - first_seen_s[0] <= 1.5
    sent = len(rig.sent)
    rig.wait(4)
    assert any(map(is_switch, rig.sent[sent:]))
    rig.assert_true_answer()


def test_legs_follow_each_other_with_no_hold_and_no_switch(fly, sim_kind):
    rig = fly(sim_kind, long_valley(), {})
    rig.until_surveying()
    sent, row = len(rig.sent), len(rig.track.rows)
    rig.until(lambda: rig.survey.ledger.findings.get("b") and rig.survey.ledger.findings["b"].passable[-1][1] > 0.9)
    assert rig.helm.leg.number >= 3
    assert not any(map(is_switch, rig.sent[sent:]))
    assert 19 not in rig.track.commands[row:]


def test_the_pilot_is_told_why_each_road_is_flown(fly):
    rig = fly(network=long_valley(), blocks={})
    rig.until_surveying()
    assert rig.snapshot().status == "Watch the marked road: 2 villages depend on it."
    rig.until(lambda: rig.survey.passes.recent[-1].roads == ("b",))
    assert rig.snapshot().status == "Watch the marked road: 1 village depends on it."


def test_a_stretch_with_no_telemetry_is_flown_again(fly):
    rig = fly(network=long_valley(), blocks={"a": 0.5})
    rig.until(lambda: rig.track.rows and rig.network.plane.xy(rig.track.rows[-1][1:3])[0] > 1200)
    rig.is_cut = True
    rig.wait(30)
    rig.is_cut = False
    assert rig.assert_true_answer()["roads"]["a"] == "blocked"


def test_a_lossy_radio_gives_the_same_answer(fly, sim_kind):
    radio = RadioSettings(delay_s=0.1, loss=0.3, bursts=2, duplicates=0.02, corruption=0.02, seed=3)
    fly(sim_kind, radio=radio).assert_true_answer()


def test_the_papers_jumping_flies_too(fly):
    fly(strategy=StrategySettings("jumping", "length")).assert_true_answer()


def test_the_time_flown_is_predicted(fly):
    rig = fly(network=long_valley(), blocks={"b": 0.3})
    rig.finish()
    route = [
        {"kind": "road", "road": "a", "from": "dmc", "verdict": "open"},
        {"kind": "road", "road": "b", "from": "v1", "verdict": "blocked"},
    ]
    assert np.isclose(flight_seconds(rig.network, route, rig.blocks, Profile()), rig.track.seconds_flown(), rtol=0.1)


def test_the_hold_is_renewed_while_a_slow_plan_is_awaited(fly):
    rig = fly()
    rig.until(lambda: rig.survey.sortie)
    with rig.stalled_planner():
        rig.wait(300)
    assert rig.assert_true_answer()["sorties"] == 1
