"""Safety rule 5, silence is never "open", and all that a pilot can say."""

import errno
import os

import pytest

from bridge.survey.folder import read_survey, result
from bridge.survey.orders import (
    Correction,
    GroundReport,
    Instruction,
    LookAgain,
    NewVictim,
    Refused,
    Undo,
    VideoGap,
)
from tests.flights.piloting import approach, east_m, passable_m, place, say, take_the_seat
from tests.flights.places import long_valley, one_road


@pytest.fixture
def rig(fly, sim_kind):
    """In the air over a straight road, with no pilot."""
    return take_the_seat(fly(sim_kind, long_valley(), {}))


def test_with_no_verdict_nothing_is_open_and_the_aircraft_holds_and_asks(rig):
    rig.until(lambda: rig.survey.sortie.is_asking and rig.helm.is_holding, 500)
    rig.wait(200)
    assert rig.snapshot().asking and rig.snapshot().phase == "holding" and east_m(rig) < 8000
    assert not rig.survey.ledger.road_verdicts()
    say(rig, "open")
    rig.until(lambda: rig.snapshot().phase == "surveying", 20)
    assert rig.survey.ledger.road_verdicts() == {"a": "open"}


def test_open_covers_only_what_had_been_in_view_when_the_pilot_decided(rig):
    approach(rig, 1000)
    shown = rig.snapshot()
    rig.speed_up()
    rig.until(lambda: east_m(rig) > 3500)
    say(rig, "open", shown, delay_s=10)
    ((start_m, end_m),) = passable_m(rig)
    assert start_m == 0 and 780 < end_m < 870
    assert "b" not in rig.survey.ledger.findings


def test_a_doubled_verdict_is_stored_once(rig):
    rig.until(lambda: east_m(rig) > 500)
    shown = rig.snapshot()
    say(rig, "open", shown, id="same")
    before = passable_m(rig)
    rig.wait(20)
    say(rig, "open", id="same")
    with pytest.raises(Refused, match="Nothing"):
        say(rig, "open", shown)
    assert passable_m(rig) == before


def test_a_mark_is_moved_back_by_the_delay_and_can_be_dragged_to_the_next_road(rig):
    approach(rig, 2950)
    say(rig, "blocked", id="mark", delay_s=5)
    assert rig.network.plane.xy(rig.survey.ledger.marks["mark"].place)[0] == pytest.approx(2840, abs=15)
    rig.order(Correction, verdict="mark", road="b", place=place(rig, 3050, 20))
    assert rig.survey.ledger.road_verdicts() == {"b": "blocked"}
    rig.speed_up()
    rig.pilot = rig.scripted
    assert rig.finish()["victims"] == {"v1": "reachable", "v2": "cut-off"}


def test_open_so_far_does_not_pass_the_road_beside_an_unplaced_mark(rig):
    approach(rig, 3020)
    say(rig, "blocked", id="mark")
    rig.wait(3)
    say(rig, "open")
    assert not rig.survey.ledger.road_verdicts()
    rig.order(Correction, verdict="mark", road="b")
    rig.speed_up()
    rig.pilot = rig.scripted
    rig.until(lambda: rig.survey.ledger.road_verdicts() == {"a": "open", "b": "blocked"}, 120)


def test_a_verdict_corrected_to_blocked_outranks_a_report_made_before_the_correction(rig):
    rig.until(lambda: east_m(rig) > 500)
    say(rig, "open", id="mine")
    rig.order(GroundReport, road="a", kind="open")
    rig.order(Correction, verdict="mine", kind="blocked", place=place(rig, 300))
    assert read_survey(rig.folder).ledger.road_verdicts() == {"a": "blocked"}


def test_undoing_a_block_brings_the_aircraft_back(rig):
    rig.until(lambda: east_m(rig) > 1500)
    say(rig, "blocked", id="slip")
    rig.until(lambda: rig.snapshot().phase in ("returning", "holding"), 30)
    rig.order(Undo, verdict="slip")
    rig.pilot = rig.scripted
    rig.until(lambda: rig.survey.ledger.road_verdicts().get("a") == "open")
    assert rig.survey.logbook.sorties == 1


def test_what_passed_while_the_video_was_frozen_is_flown_again(rig):
    rig.until(lambda: east_m(rig) > 600)
    since = rig.snapshot().look
    rig.until(lambda: east_m(rig) > 1000)
    rig.order(VideoGap, since=since, until=rig.snapshot().look)
    rig.wait(2)
    say(rig, "open")
    assert not any(start < 800 < end for start, end in passable_m(rig))
    rig.until(lambda: east_m(rig) < 700, 90)


def test_could_not_see_is_flown_again_once_and_then_left_unseen(fly, sim_kind):
    rig = take_the_seat(fly(sim_kind, one_road(), {}))
    for _ in range(2):
        assert not rig.survey.ledger.knowledge().left_out
        rig.until(lambda: rig.survey.sortie.is_asking, 300)
        say(rig, "unseen")
        rig.wait(2)
        assert not rig.survey.backlog.awaiting(), "what is still in the picture is no second pass"
    answer = rig.finish()
    assert answer["victims"] == {"v": "undecided"} and answer["roads"] == {"a": "unseen"}
    assert "could not see" in answer["reasons"]["v"]


def test_restrictions_count_as_open_and_are_flagged_beyond_them(rig):
    rig.until(lambda: east_m(rig) > 3200)
    say(rig, "open")
    rig.wait(10)
    say(rig, "restricted", note="one lane")
    rig.order(GroundReport, road="a", kind="open")
    rig.pilot = rig.scripted
    rig.until(lambda: "b" in rig.survey.ledger.road_verdicts())
    answer = result(rig.survey.ledger, rig.survey.logbook)
    assert answer["roads"] == {"a": "open", "b": "restricted"} and answer["restricted"] == ["v2"]


def test_a_ground_report_spares_the_flight_and_an_added_victim_is_surveyed(rig):
    rig.order(GroundReport, road="b", kind="blocked", place=place(rig, 5000))
    rig.order(NewVictim, place=place(rig, 4000, 60), name="Camp")
    rig.order(NewVictim, place=place(rig, 4000, 5000), name="Island")
    rig.pilot = rig.scripted
    answer, network = rig.finish(), read_survey(rig.folder).ledger.network
    by_name = {network.nodes[victim].name or victim: status for victim, status in answer["victims"].items()}
    assert by_name == {"v1": "reachable", "v2": "cut-off", "Camp": "reachable", "Island": "cut-off"}
    assert any("from any road" in reason for reason in answer["reasons"].values())
    assert max(rig.network.plane.xy_array(list(zip(rig.track["lon"], rig.track["lat"], strict=True)))[:, 0]) < 4600


def test_look_again_hold_and_return(rig):
    rig.pilot = rig.scripted
    rig.until(lambda: east_m(rig) > 2000)
    rig.order(LookAgain, road="a", place=place(rig, 900))
    rig.until(lambda: not rig.survey.ledger.revisits, 150)
    assert abs(east_m(rig) - 900) < 250
    rig.order(Instruction, action="hold")
    rig.wait(15)
    held_at_m = east_m(rig)
    rig.wait(250)
    assert abs(east_m(rig) - held_at_m) < 300 and rig.snapshot().actions == ["resume", "return"]
    rig.order(Instruction, action="return")
    rig.pilot = None
    rig.until_down(400)
    rig.assert_landed()
    assert rig.snapshot().actions == ["fresh-battery"]


def test_with_a_full_disk_nothing_is_confirmed_and_the_aircraft_comes_home(rig, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    rig.wait(10)
    with monkeypatch.context() as disk:
        disk.setattr(os, "fsync", full)
        with pytest.raises(Refused, match="No space left"):
            say(rig, "open")
        assert not read_survey(rig.folder).ledger.marks
        rig.until_down()
        rig.assert_landed()
        assert "journal cannot be written" in rig.notices()
    say(rig, "open")
    assert read_survey(rig.folder).ledger.marks
