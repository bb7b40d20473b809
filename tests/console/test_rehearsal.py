"""Whole rehearsals through the page, as a user runs them."""

import json

import pytest
from playwright.sync_api import expect

from planner.readers.damage_file import read_damage
from planner.readers.network_file import read_network
from tests.console.browser import LAPTOP, TABLET
from tests.console.rehearsal import fly_arguments, rehearsal
from tests.console.slow_pilot import EYES, SlowPilot
from tests.flights.rig import truth
from tests.support import shared, sketch

SPEEDUP = 6
"""A block is then on screen for nearly a second: as long as any break in the video that would pass unflagged."""


@pytest.fixture
def rehearse(visit, stack, tmp_path, count_flights, record_property):
    def rehearse(network, blocks, late_s, by):
        url = stack.enter_context(rehearsal(tmp_path, fly_arguments(tmp_path, network, blocks), SPEEDUP))
        page = visit(url, script=EYES, has_touch=by == "touch", viewport=TABLET if by == "touch" else LAPTOP)
        page.wait_for_selector("#do-launch", timeout=120_000)
        expect(page.locator("#welcome")).to_contain_text("You are the pilot")
        expect(page.locator("#rehearsal")).to_be_visible()
        pilot = SlowPilot(page, network, blocks, late_s, by == "touch")
        pilot.fly()
        expect(page.locator("#result")).to_contain_text("0undecided")
        page.wait_for_timeout(500)
        result = json.loads((tmp_path / "out" / "result.json").read_text(encoding="utf-8"))
        count_flights("builtin", result["sorties"])
        record_property("figures", f"{pilot.presses} B, {pilot.taps} taps, {pilot.choices} choices of road")
        assert result["victims"] == truth(network, blocks)
        assert {road for road, verdict in result["roads"].items() if verdict == "blocked"} == blocks.keys()
        assert page.errors == [] and page.hosts == {url.split("/")[2]}
        return page, pilot

    return rehearse


@pytest.mark.long
@pytest.mark.parametrize(("late_s", "by"), [(6, "keyboard"), (3, "touch")])
def test_a_late_key_for_a_block_before_a_village_marks_its_own_road(rehearse, late_s, by):
    network = sketch({"dmc": (0, 0), "v1": (0, 800), "v2": (0, 1300)}, {"near": ("dmc", "v1"), "far": ("v1", "v2")})
    page, pilot = rehearse(network, {"near": 0.89}, late_s, by)
    assert pilot.taps
    with page.expect_popup(timeout=120_000) as opening:
        page.press("#report", "Enter")
    evidence = opening.value.locator("img[alt^='What the pilot saw']")
    expect(evidence).to_have_count(1)
    assert evidence.evaluate("(image) => image.decode().then(() => findRing(image))"), "it shows a clear road"


@pytest.mark.campaign
@pytest.mark.timeout(1200)
@pytest.mark.parametrize("by", ["keyboard", "touch"])
@pytest.mark.parametrize("late_s", [1, 3, 6, 10])
@pytest.mark.parametrize("case", ["star", "junctions"])
def test_the_hard_cases(rehearse, case, late_s, by):
    network = read_network(shared(f"cases/pilot/{case}.geojson"))
    rehearse(network, read_damage(shared(f"cases/pilot/{case}-damage.json"), network), late_s, by)
