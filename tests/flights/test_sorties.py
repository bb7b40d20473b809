"""The journal tells each arming, launch and landing as it was, whatever happens to the program or the aircraft."""

import errno
import os

import pytest

from bridge.flight.states import Stage
from bridge.link.messages import mavlink
from bridge.report.assessment import assess
from bridge.survey.folder import read_survey
from bridge.survey.orders import Instruction
from sitl.builtin.aircraft import BuiltinAircraft
from sitl.rehearsal import simulator_parameters


def story(rig):
    return [event.type for event in read_survey(rig.folder).events if event.type in ("launch", "landed")]


def ready(fly, kind="builtin", **settings):
    rig = fly(kind, attended=True, **settings)
    rig.scripted, rig.pilot = rig.pilot, None
    rig.until(lambda: rig.survey.actions() in (["launch"], ["accept-landing"]), 200)
    return rig


def test_a_link_lost_just_after_a_restart_in_flight_is_waited_for(fly):
    rig = fly()
    rig.until_surveying()
    rig.kill()
    rig.start()
    rig.until(lambda: rig.survey.autopilot)
    rig.is_cut = True
    rig.wait(60)
    rig.is_cut = False
    assert rig.assert_true_answer()["sorties"] == 1 and "signing" not in rig.notices()


def test_an_uplink_that_is_dead_after_a_restart_in_flight_does_not_end_the_program(fly):
    rig = fly()
    rig.until_surveying()
    rig.kill()
    exchange, rig.wire.exchange = rig.wire.exchange, lambda up, observed_up: exchange(b"", observed_up)
    rig.start()
    rig.until(lambda: "does not answer" in rig.notices(), 150)
    rig.wire.exchange = exchange
    rig.assert_true_answer()


def test_a_landing_while_the_program_is_down_is_recorded(fly, sim_kind):
    rig = fly(sim_kind)
    rig.until_surveying()
    rig.kill()
    rig.speed_up()
    rig.until_down()
    rig.start()
    rig.pilot = None
    rig.until(lambda: rig.survey.actions() == ["fresh-battery"], 30)
    assert story(rig) == ["launch", "landed"] and not read_survey(rig.folder).logbook.in_flight


def test_a_spare_aircraft_is_taken_on_the_operators_word_and_inherits_no_doubt(fly):
    rig = fly(vehicle=None)
    rig.until_surveying()
    rig.set_parameter("SIM_GPS1_GLTCH_X", 0.003)
    rig.wait(5)
    rig.kill()
    rig.until_down()
    parameters = simulator_parameters(rig.settings.profile) | {"MAV_SYSID": 2}
    spare = rig.wire.aircraft = BuiltinAircraft(rig.home, parameters=parameters)
    spare.advance(200)
    rig.start()
    pilot, rig.pilot = rig.pilot, None
    while spare.time_s < 260:
        rig.step()
    assert rig.survey.actions() == ["fresh-battery"] and "go on only if it is down" in rig.notices()
    rig.pilot = pilot
    while spare.time_s < 1500 and not rig.survey.logbook.finished:
        rig.step()
    assert story(rig) == ["launch", "landed"] * 2 and "undecided" not in rig.survey.ledger.victims().values()


def test_a_failed_arming_is_no_sortie(fly, sim_kind):
    rig = ready(fly, sim_kind)
    arming = mavlink.MAV_CMD_COMPONENT_ARM_DISARM
    rig.is_lost = lambda message: message.get_type() == "COMMAND_LONG" and message.command == arming
    rig.order(Instruction, action="launch")
    rig.until(lambda: "did not arm" in rig.notices(), 60)
    rig.until(lambda: rig.survey.actions() == ["launch"], 200)
    assert not story(rig) and rig.snapshot().sortie == 0


def test_an_aircraft_that_is_armed_and_disarmed_on_the_ground_has_not_flown(fly):
    rig = ready(fly)
    for armed in (1, 0):
        rig.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, armed)
        rig.until(lambda armed=armed: rig.track.armed == armed and (not armed or rig.stage is Stage.ARMED), 10)
    rig.until(lambda: rig.survey.actions() == ["launch"], 200)
    assert not story(rig)


def test_a_reboot_on_the_ground_is_no_flight(fly, sim_kind):
    rig = ready(fly, sim_kind)
    rig.command(mavlink.MAV_CMD_PREFLIGHT_REBOOT_SHUTDOWN, 1)
    rig.until(lambda: rig.survey.autopilot.telemetry.reboots, 60)
    rig.until(lambda: rig.survey.actions() == ["launch"], 200)
    assert not story(rig) and "Landed" not in rig.notices() and "stopped steering" not in rig.notices()


@pytest.mark.parametrize(("heading_deg", "action"), [(15, "launch"), (180, "accept-landing")])
def test_a_proposed_landing_is_asked_about_again_if_the_aircraft_faces_another_way(fly, heading_deg, action):
    rig = ready(fly, rehearsal=False)
    rig.order(Instruction, action="accept-landing")
    rig.until(lambda: rig.survey.actions() == ["launch"], 200)
    parameters = simulator_parameters(rig.settings.profile)
    rig.wire.aircraft = BuiltinAircraft(rig.home, heading_deg=heading_deg, parameters=parameters)
    rig.until(lambda: rig.survey.autopilot.telemetry.reboots, 60)
    rig.wait(1)
    rig.until(rig.survey.actions, 200)
    assert rig.survey.actions() == [action]


def test_a_takeover_during_a_full_disk_is_told_and_stored_later(fly, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    rig = fly()
    rig.until_surveying()
    rig.pilot = None
    with monkeypatch.context() as disk:
        disk.setattr(os, "fsync", full)
        rig.set_mode("LOITER")
        rig.wait(3)
        assert "cannot store the flight's record" in rig.notices() and not read_survey(rig.folder).logbook.stood_down
    rig.wait(3)
    assert read_survey(rig.folder).logbook.stood_down.to == "pilot"


def test_a_flight_on_a_simulator_is_a_rehearsal_whatever_the_options_say(fly, sim_kind):
    rig = ready(fly, sim_kind, rehearsal=False)
    assert not rig.settings.rehearsal
    assert rig.snapshot().rehearsal and assess(read_survey(rig.folder)).rehearsal
