"""Orders of verdicts, reports and corrections that are easy to get wrong, each with its right answer."""

import pytest

from bridge.survey.folder import read_survey
from tests.bridge.surveys import surveying
from tests.flights.places import one_road


@pytest.fixture
def pilot(tmp_path):
    with surveying(tmp_path, one_road()) as pilot:
        yield pilot


def correct(pilot, verdict, kind, stretches, place=None):
    fields = {"stretches": stretches, "place": place, "cause": "", "note": ""}
    pilot.record("correction", id=f"{verdict} {kind}", verdict=verdict, kind=kind, **fields)


def add_camp(pilot):
    place = one_road().roads["a"].place_at(0.5)
    pilot.record("victim", id="c", node="camp", name="", population=0, place=place, on=("a", 0.5, 0), unjoined=None)


def test_correcting_a_report_there_and_back_does_not_move_it_past_a_block(pilot, tmp_path):
    report = pilot.says("open", "a", source="ground")
    pilot.blocks("a")
    for kind in ("blocked", "open"):
        correct(pilot, report, kind, [("a", 0, 1)])
    assert read_survey(tmp_path).ledger.victims() == {"v": "cut-off"}


def test_a_block_that_is_moved_to_a_piece_reported_open_stands(pilot, tmp_path):
    block = pilot.blocks("a", 0.2)
    add_camp(pilot)
    pilot.says("open", "a.2", source="ground")
    correct(pilot, block, "blocked", [("a.2", 0.5, 0.5)], one_road().roads["a"].place_at(0.75))
    assert read_survey(tmp_path).ledger.road_verdicts() == {"a.2": "blocked"}


def test_a_second_block_with_no_place_does_not_pin_down_the_first(pilot, tmp_path):
    pilot.says("blocked", "a", source="ground")
    add_camp(pilot)
    pilot.says("open", "a.2", source="ground")
    pilot.says("blocked", "a.1", "a.2", source="ground")
    assert read_survey(tmp_path).ledger.victims() == {"v": "cut-off", "camp": "undecided"}


def test_what_was_seen_before_a_block_with_no_place_does_not_place_it(pilot, tmp_path):
    report = pilot.says("open", "a", source="ground")
    add_camp(pilot)
    pilot.says("open", "a.1")
    correct(pilot, report, "blocked", [("a.1", 0, 1), ("a.2", 0, 1)])
    assert read_survey(tmp_path).ledger.victims() == {"v": "cut-off", "camp": "undecided"}
    pilot.says("open", "a.1")
    assert read_survey(tmp_path).ledger.victims() == {"v": "cut-off", "camp": "reachable"}
