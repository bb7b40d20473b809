"""What a tired pilot does at the page, and what must come of it."""

import pytest
from playwright.sync_api import expect

from bridge.survey import orders
from bridge.survey.orders import Correction, Undo, Verdict
from bridge.survey.views import Notice
from tests.console.browser import until
from tests.console.fake_desk import aircraft_at
from tests.console.test_page import LISTEN, on_screen, ready


@pytest.fixture
def page(serve, visit):
    page = ready(visit(serve().url, script=LISTEN))
    yield page
    assert page.errors == []


def press(page, desk, key):
    before = len(desk.orders)
    page.keyboard.press(key)
    order = until(page, lambda: desk.orders[before:])[0]
    page.wait_for_timeout(450)
    return order


def test_a_u_that_was_meant_for_the_open_does_not_drop_the_block(page, desk):
    opened, _ = press(page, desk, "o"), press(page, desk, "b")
    for _ in range(2):
        page.keyboard.press("u")
        page.wait_for_timeout(450)
    expect(page.locator("#sheet .results button")).to_have_text(["1Blocked · Road r1", "2Open · Road r1"])
    assert not desk.given(Undo)
    assert press(page, desk, "Enter").verdict == opened.id
    redo = press(page, desk, "y")
    assert (type(redo), redo.verdict) == (orders.Redo, opened.id)


def test_an_undo_in_another_tab_is_told(page, desk):
    notice = Notice(number=1, time="", source="roadscout", level="info", text="Undone: r1: blocked.", order="theirs")
    desk.shown["notices"] = [notice]
    expect(page.locator("#receipt")).to_have_text("From another console: Undone: r1: blocked.")


def test_b_works_in_a_note_and_the_note_is_kept(page, desk):
    opened = press(page, desk, "o")
    page.keyboard.press("n")
    page.keyboard.type("bridge a bit bad", delay=60)
    page.wait_for_timeout(1400)
    assert len(desk.orders) == 1
    desk.candidates, pressed_at = ["r1", "r2"], desk.look()
    block = press(page, desk, "b")
    assert block.kind == "blocked" and block.look <= pressed_at + 5
    expect(page.locator("#sheet .results button")).to_have_count(2)
    assert press(page, desk, "2").road == "r2"
    expect(page.locator("[name=cause]")).to_have_value("bridge a bit bad")
    page.click("#sheet .primary")
    noted = until(page, lambda: desk.given(Correction)[1:])[0]
    assert (noted.verdict, noted.cause) == (opened.id, "bridge a bit bad")


def test_with_a_monitor_of_their_own_the_pilot_chooses_on_the_map_now_or_later(page, desk):
    desk.candidates = ["r1", "r3"]
    block = press(page, desk, "b")
    expect(page.locator("#map .number")).to_have_text(["1", "2"])
    page.keyboard.press("Escape")
    page.click("#unplaced button")
    expect(page.locator("#map .number")).to_have_count(2)
    page.mouse.click(*on_screen(page, desk, (150, 910)))
    page.click("#sheet >> text=Here, to within")
    (placed,) = until(page, lambda: desk.given(Correction))
    assert (placed.verdict, placed.road) == (block.id, None) and placed.error_m > 0
    assert desk.network().plane.xy((placed.place.lon, placed.place.lat)) == pytest.approx((150, 900), abs=15)
    assert press(page, desk, "2").road == "r3"
    expect(page.locator("#unplaced button")).to_have_count(0)
    assert "Where is the block?" in page.evaluate("said")


def test_a_tap_on_a_villages_marker_means_the_spot_and_not_the_village(page, desk):
    desk.candidates = ["r1", "r2"]
    press(page, desk, "b")
    expect(page.locator("#map .number")).to_have_count(2)
    x, y = on_screen(page, desk, (0, 1600))
    page.mouse.click(x, y + 7)
    page.click("#sheet >> text=Here, to within")
    (placed,) = until(page, lambda: desk.given(Correction))
    assert desk.network().plane.xy((placed.place.lon, placed.place.lat))[1] < 1595


def test_a_block_on_a_junction_is_narrowed_to_the_roads_that_meet_there(page, desk):
    desk.candidates = ["r1", "r2", "r3"]
    press(page, desk, "b")
    expect(page.locator("#sheet .results button")).to_have_count(3)
    for key in "m1232":
        page.keyboard.press(key)
    assert press(page, desk, "m").among == ["r1", "r3"]


@pytest.mark.parametrize("answer", ["No, keep the block", "Yes, it was cleared"])
def test_a_report_over_a_block_asks_whether_it_was_cleared(page, desk, answer):
    press(page, desk, "b")
    page.keyboard.press("e")
    page.keyboard.type("r1\n")
    page.keyboard.press("Enter")
    page.check("input[value=open]")
    page.keyboard.press("Enter")
    page.click(f"#sheet >> text={answer}")
    press(page, desk, "c")
    assert [report.may_clear for report in desk.given(orders.GroundReport)] == [True] * answer.startswith("Yes")


def test_an_open_for_road_that_was_seen_long_ago_shows_what_it_covers(page, desk):
    desk.shown = {"awaiting_s": 240, "awaiting_m": 5200, "status": "Long ago."}
    expect(page.locator("#status")).to_have_text("Long ago.")
    for _ in range(2):
        page.keyboard.press("o")
        page.wait_for_timeout(450)
    expect(page.locator("#sheet")).to_contain_text("5.2 km of Road r1")
    assert not desk.given(Verdict)
    assert press(page, desk, "Enter").kind == "open"


def test_the_end_of_a_transit_is_called_and_the_instruments_read(page, desk):
    readings = {"heading_deg": 45, "home_m": 1234, "home_deg": 225, "volts": 12.38, "satellites": 5}
    desk.shown = {"watching": True, "aircraft": aircraft_at(desk.network(), 0, 0, signal_percent=98, **readings)}
    expect(page.locator("#instruments dd")).to_have_text(["045°", "1.2 km 225°", "12.4", "5", "98%"])
    expect(page.locator("#instruments .warning")).to_have_text("Sats5")
    assert page.evaluate("said") == ["Road ahead. Watch now."]
