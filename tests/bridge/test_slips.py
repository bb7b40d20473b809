"""Undo, redo and reports over blocks, as orders to a survey with no aircraft."""

import pytest

from bridge.flight.settings import FlightSettings
from bridge.link.messages import STATION
from bridge.survey.folder import open_survey, read_survey
from bridge.survey.orders import GroundReport, LatLon, NewVictim, Redo, Refused, Undo
from bridge.survey.survey import Survey
from tests.flights.places import one_road
from tests.flights.rig import Inline


@pytest.fixture
def survey(tmp_path):
    with open_survey(tmp_path, one_road()) as folder:
        yield Survey(folder, FlightSettings(), STATION, lambda message: None, Inline())


def test_undo_and_redo_name_what_they_did_and_tell_other_tabs(survey, tmp_path):
    survey.submit(GroundReport(id="slide", road="a", kind="blocked"))
    assert survey.submit(Undo(id="u", verdict="slide")).message == "Undone: a: blocked."
    assert read_survey(tmp_path).ledger.victims() == {"v": "undecided"}
    assert survey.submit(Redo(id="r", verdict="slide")).message == "Restored: a: blocked."
    assert read_survey(tmp_path).ledger.victims() == {"v": "cut-off"}
    assert [notice.order for notice in survey.notices.recent] == ["u", "r"]
    with pytest.raises(Refused, match="not been undone"):
        survey.submit(Redo(id="again", verdict="slide"))


def test_an_added_victim_can_be_undone_and_its_road_keeps_its_verdicts(survey, tmp_path):
    lon, lat = one_road().roads["a"].place_at(0.5)
    survey.submit(NewVictim(id="camp", name="Camp", place=LatLon(lon=lon, lat=lat)))
    survey.submit(GroundReport(id="open", road="a", kind="open"))
    assert "Camp" in survey.submit(Undo(id="u", verdict="camp")).message
    assert read_survey(tmp_path).ledger.victims() == {"v": "reachable"}
    survey.submit(Redo(id="r", verdict="camp"))
    assert list(read_survey(tmp_path).ledger.victims().values()) == ["reachable"] * 2


def test_a_report_that_may_not_clear_a_block_is_refused_over_one(survey):
    survey.submit(GroundReport(id="slide", road="a", kind="blocked"))
    with pytest.raises(Refused, match="cleared"):
        survey.submit(GroundReport(id="driver", road="a", kind="open", may_clear=False))
    assert survey.ledger.victims() == {"v": "cut-off"}
    assert "replaces the block" in survey.submit(GroundReport(id="driver", road="a", kind="open")).message
