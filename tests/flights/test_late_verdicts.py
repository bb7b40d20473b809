"""A verdict names a stored pass, so it can come at any time; and what it may not cover is flown again."""

import contextlib
import random

import pytest

from bridge.coverage.position import Quality
from bridge.survey.folder import JOURNAL, PASSES
from bridge.survey.orders import Correction, GroundReport, Instruction, Refused, Verdict, VideoGap
from tests.flights.piloting import east_m, passable_m, place, say, take_the_seat
from tests.flights.places import long_valley, one_road


def restart(rig, down_s=0):
    rig.kill()
    rig.wait(down_s)
    rig.start()
    rig.pilot = None


def test_a_verdict_on_a_pass_can_be_given_after_a_restart(fly, sim_kind):
    rig = take_the_seat(fly(sim_kind, long_valley(), {}))
    rig.until(lambda: east_m(rig) > 800)
    shown = rig.snapshot()
    rig.until(lambda: east_m(rig) > 1300)
    restart(rig, 5)
    assert rig.snapshot().earlier.roads == ["a"] and not rig.snapshot().awaiting
    assert rig.survey.passes.moment(shown.look).quality is Quality.SOUND
    say(rig, "open", shown)
    ((start_m, end_m),) = passable_m(rig)
    assert start_m == 0 and 750 < end_m < 950
    rig.order(Verdict, kind="open", **rig.snapshot().earlier.model_dump())
    assert 1250 < passable_m(rig)[0][1] < 1450 and rig.snapshot().earlier is None and rig.share_shown() == 1


def test_a_verdict_on_the_present_does_not_cover_what_was_shown_before_the_restart(fly):
    rig = take_the_seat(fly(network=long_valley(), blocks={}))
    rig.until(lambda: east_m(rig) > 2000)
    restart(rig)
    rig.until_surveying()
    shown = rig.snapshot()
    rig.order(Verdict, id="now", kind="open", look=shown.look, roads=["a", "b"])
    assert not any(start < 0.3 < end for start, end in rig.survey.ledger.marks["now"].spans("a"))
    assert rig.snapshot().earlier.roads == ["a"]


@pytest.mark.parametrize("is_placed", [True, False])
def test_a_block_is_never_too_old(fly, is_placed):
    rig = take_the_seat(fly(network=long_valley(), blocks={}))
    rig.until(lambda: east_m(rig) > 800)
    shown = rig.snapshot()
    rig.wait(700)
    say(rig, "blocked", shown, id="late", place=place(rig, 800) if is_placed else None)
    assert rig.network.plane.xy(rig.survey.ledger.marks["late"].place)[0] == pytest.approx(800, abs=15)
    rig.pilot = rig.scripted
    assert set(rig.finish()["victims"].values()) == {"cut-off"}


def test_a_block_that_is_refused_is_not_covered_by_the_next_open(fly):
    rig = take_the_seat(fly(network=long_valley(), blocks={}))
    rig.until(lambda: east_m(rig) > 1500)
    with pytest.raises(Refused, match="400 m from the road"):
        say(rig, "blocked", place=place(rig, 800, 3000))
    rig.wait(3)
    say(rig, "open")
    assert not any(start < 800 < end for start, end in passable_m(rig))


def landed_with_no_verdict(fly, kind):
    rig = take_the_seat(fly(kind, one_road(), {}))
    rig.until(lambda: rig.survey.sortie.is_asking)
    rig.order(Instruction, action="return")
    rig.until(lambda: rig.survey.actions() == ["fresh-battery"])
    assert rig.snapshot().asking
    return rig


def test_a_verdict_after_the_landing_spares_the_next_sortie(fly):
    rig = landed_with_no_verdict(fly, "builtin")
    say(rig, "open")
    answer = rig.finish(10)
    assert answer["victims"] == {"v": "reachable"} and answer["sorties"] == 1


def test_a_new_tab_after_the_landing_leads_to_another_sortie(fly, sim_kind):
    rig = landed_with_no_verdict(fly, sim_kind)
    shown = rig.snapshot()
    rig.order(VideoGap, since=0, until=shown.look)
    with pytest.raises(Refused, match="flown again"):
        say(rig, "open", shown)
    rig.wait(1)
    assert not rig.snapshot().asking and rig.snapshot().actions == ["fresh-battery"]
    rig.pilot = rig.scripted
    assert rig.assert_true_answer()["sorties"] == 2


def test_a_file_of_passes_that_is_damaged_anywhere_costs_only_passes(fly):
    rig, rng = take_the_seat(fly(network=long_valley(), blocks={})), random.Random(1)
    rig.until(lambda: east_m(rig) > 600)
    shown = rig.snapshot()
    rig.kill()
    passes, journal = ((rig.folder / name).read_bytes() for name in (PASSES, JOURNAL))
    for at in range(0, len(passes), 512):
        junk = rng.choice([bytes(512), rng.randbytes(64)])
        (rig.folder / PASSES).write_bytes(passes[:at] + junk + passes[at + len(junk) :])
        (rig.folder / JOURNAL).write_bytes(journal)
        rig.start()
        rig.snapshot()
        with contextlib.suppress(Refused):
            say(rig, "open", shown, delay_s=0.5)
        say(rig, "blocked", shown, delay_s=0.5)
        assert rig.survey.ledger.road_verdicts() == {"a": "blocked"}
        rig.kill()


def test_a_block_that_a_later_report_replaces_is_not_confirmed_as_standing(fly):
    rig = take_the_seat(fly(network=long_valley(), blocks={}))
    say(rig, "blocked", id="slide", place=place(rig, 100))
    rig.order(GroundReport, road="a", kind="open")
    assert "later report" in rig.order(Correction, verdict="slide", place=place(rig, 150)).message
