import shutil
from pathlib import Path

import pytest

from bridge.journal.events import VerdictGiven, VerdictUndone
from bridge.journal.file import encode
from bridge.survey.folder import JOURNAL, open_survey, read_survey, result
from planner.errors import InputError
from tests.flights.places import hamlets, long_valley

FORMAT_1 = Path(__file__).with_name("format-1")


def verdict(folder, mark_id, kind, *stretches, source="air"):
    folder.journal.write(VerdictGiven(id=mark_id, kind=kind, source=source, stretches=stretches, note="=1+1\n«é»"))


@pytest.fixture
def folder(tmp_path):
    with open_survey(tmp_path, hamlets()) as folder:
        verdict(folder, "one", "open", ("main", 0, 1))
        verdict(folder, "two", "blocked", ("north", 0.5, 0.5))
    return tmp_path


def test_a_journal_torn_at_any_byte_of_its_last_record_keeps_the_rest_and_goes_on(folder):
    whole = (folder / JOURNAL).read_bytes()
    for size in range(whole.rindex(b"\n", 0, -1) + 2, len(whole), 9):
        (folder / JOURNAL).write_bytes(whole[:size] + bytes(size % 2 * 40))
        with open_survey(folder, hamlets()) as reopened:
            verdict(reopened, "three", "open", ("east", 0, 1))
        assert list(read_survey(folder).ledger.marks) in (["one", "three"], ["one", "two", "three"])
        assert reopened.was_torn == ("two" not in read_survey(folder).ledger.marks)
    assert b'"id":"two"' in (folder / "journal.torn").read_bytes()


def test_damage_in_the_middle_is_refused_and_left_alone(folder):
    damaged = (folder / JOURNAL).read_bytes().replace(b'"main"', b'"east"')
    (folder / JOURNAL).write_bytes(damaged)
    with pytest.raises(InputError, match="damaged at line 2"), open_survey(folder, hamlets()):
        pass
    assert (folder / JOURNAL).read_bytes() == damaged


def test_a_journal_that_has_been_through_a_windows_editor_opens_whole(folder):
    (folder / JOURNAL).write_bytes(b"\xef\xbb\xbf" + (folder / JOURNAL).read_bytes().strip().replace(b"\n", b"\r\n"))
    with open_survey(folder, hamlets()) as reopened:
        verdict(reopened, "three", "open", ("east", 0, 1))
    assert [mark.note for mark in read_survey(folder).ledger.marks.values()] == ["=1+1\n«é»"] * 3


def test_a_second_writer_another_network_and_a_newer_format_are_refused(folder):
    with open_survey(folder, hamlets()), pytest.raises(InputError, match="another Roadscout"):
        open_survey(folder, hamlets()).__enter__()
    with pytest.raises(InputError, match="another network"):
        open_survey(folder, long_valley()).__enter__()
    (folder / JOURNAL).write_bytes(encode({"type": "survey", "format": 99}))
    with pytest.raises(InputError, match="format 99"):
        read_survey(folder)


def test_a_road_is_open_only_when_verdicts_cover_all_of_it_and_a_block_outranks_them(tmp_path):
    with open_survey(tmp_path, hamlets()) as folder:
        verdict(folder, "a", "open", ("main", 0, 0.4), ("main", 0.41, 1))
        assert not folder.ledger.road_verdicts()
        verdict(folder, "b", "open", ("main", 0.4, 0.41))
        assert folder.ledger.road_verdicts() == {"main": "open"}
        verdict(folder, "c", "blocked", ("main", 0.2, 0.2))
        verdict(folder, "d", "open", ("main", 0, 1))
        assert set(folder.ledger.victims().values()) == {"cut-off"}
        verdict(folder, "cleared", "restricted", ("main", 0, 1), source="ground")
        assert folder.ledger.road_verdicts() == {"main": "restricted"}
        folder.journal.write(VerdictUndone(id="u", verdict="cleared"))
        assert folder.ledger.road_verdicts() == {"main": "blocked"}


def test_a_survey_stored_in_format_1_opens_whole(tmp_path):
    """These files are never made again: they stand for what users have on disk."""
    shutil.copytree(FORMAT_1, tmp_path / "old")
    old = read_survey(tmp_path / "old")
    assert old.ledger.victims() == {"v1": "reachable", "v2": "cut-off", "v3": "reachable", "added5": "reachable"}
    assert old.logbook.finished and old.logbook.sorties == 1 and old.logbook.legs
    assert any(mark.undone for mark in old.ledger.marks.values())
    with open_survey(tmp_path / "old", hamlets()) as reopened:
        assert result(reopened.ledger, reopened.logbook) == result(old.ledger, old.logbook)
