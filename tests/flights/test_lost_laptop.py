"""Safety rules 1 and 6: the aircraft gets home by itself, and no confirmed verdict is lost."""

import copy

import pytest

from bridge.survey.folder import read_survey
from planner.geometry import distance_m
from tests.flights.moments import MOMENTS, cut_at


def lands_alone(aircraft, home):
    """Whether a copy of the built-in aircraft, hearing nothing more, ends up disarmed at home."""
    alone = copy.deepcopy(aircraft)
    for _ in range(120):
        alone.advance(10)
        if not alone.armed:
            break
    return not alone.armed and not alone.crashed and distance_m(alone.position, home) < 100


def cut_after_every_message(rig, flown_out):
    """Hands the aircraft our messages one at a time, and tries each state in between with no ground station.

    A message that leaves the mission and its index as they were leaves the flight as it was, so `flown_out` may
    skip those.
    """
    aircraft, receive, tried = rig.wire.aircraft, rig.wire.aircraft.receive, []

    def one_at_a_time(up, observed_up):
        while up:
            size = up[1] + 12
            receive(up[:size])
            up = up[size:]
            state = (aircraft.mission, aircraft.mission_index)
            if aircraft.armed and flown_out(state, tried[-1] if tried else None):
                tried.append(state)
                assert lands_alone(aircraft, rig.home), rig.describe()
        return exchange(b"", observed_up)

    exchange, rig.wire.exchange = rig.wire.exchange, one_at_a_time
    rig.assert_true_answer()
    return len(tried)


def test_it_lands_alone_from_every_state_of_the_mission(fly):
    assert cut_after_every_message(fly(), lambda state, before: state != before) > 40


@pytest.mark.campaign
def test_it_lands_alone_from_every_message_boundary(fly, record_property):
    boundaries = cut_after_every_message(fly(), lambda state, before: True)
    record_property("figures", f"landed from all {boundaries} boundaries")
    assert boundaries > 500


@pytest.mark.parametrize("moment", ["mid-upload", "switch sent"])
def test_it_lands_alone_when_the_link_is_cut(fly, sim_kind, moment):
    rig = fly(sim_kind)
    cut_at(rig, MOMENTS[moment])
    rig.speed_up()
    rig.until_down()
    rig.assert_landed()


def test_a_killed_program_takes_up_the_flight_and_keeps_its_verdicts(fly, sim_kind):
    rig = fly(sim_kind)
    rig.until(lambda: rig.survey.ledger.road_verdicts())
    confirmed = dict(rig.survey.ledger.marks)
    rig.kill()
    rig.wait(10)
    rig.start()
    answer = rig.assert_true_answer()
    assert answer["sorties"] == 1
    assert confirmed.items() <= read_survey(rig.folder).ledger.marks.items()


def test_a_survey_goes_on_after_the_aircraft_has_landed_alone(fly):
    rig = fly()
    rig.until(lambda: rig.survey.ledger.road_verdicts())
    rig.kill()
    rig.until_down()
    rig.start()
    assert rig.assert_true_answer()["sorties"] == 2


def test_a_restart_does_not_take_control_from_the_pilot(fly):
    rig = fly()
    rig.until_surveying()
    rig.set_mode("LOITER")
    rig.wait(3)
    rig.kill()
    rig.set_mode("AUTO")
    rig.start()
    sent = len(rig.sent)
    rig.wait(40)
    assert rig.snapshot().control == "pilot"
    assert not rig.steering_since(sent)
