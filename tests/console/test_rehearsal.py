import json
import time

from playwright.sync_api import expect

from tests.console.browser import until
from tests.console.rehearsal import WATCH_FOR_BLOCKS, fly_arguments, rehearsal
from tests.support import sketch

SPEEDUP = 6
"""A block is then on screen for over a second: longer than any break in the video that would pass unflagged."""


def is_text(page, selector, text):
    return page.inner_text(selector) == text


def mark_blocked(page):
    page.keyboard.press("b")
    if page.is_visible("#sheet select"):  # the key came late, so the page asks which road was meant
        page.keyboard.type("Road far")
        for key in ("Tab", "Tab", "Enter"):
            page.keyboard.press(key)


def test_a_rehearsal_is_flown_to_its_end_by_keyboard_alone(visit, stack, tmp_path, count_flights):
    network = sketch({"dmc": (0, 0), "v1": (0, 500), "v2": (0, 1400)}, {"near": ("dmc", "v1"), "far": ("v1", "v2")})
    url = stack.enter_context(rehearsal(tmp_path, fly_arguments(tmp_path, network, {"far": 0.55}), SPEEDUP))
    page = visit(url, script=WATCH_FOR_BLOCKS)
    press, rows = page.keyboard.press, page.locator("#tab-content .row")

    page.wait_for_selector("#do-launch", timeout=120_000)
    expect(page.locator("#welcome")).to_contain_text("You are the pilot")
    expect(rows.first).to_contain_text("pass")
    press("l")
    press("Enter")

    # A slip, taken back at once.
    until(page, lambda: is_text(page, "#in-view", "Road far"), 120)
    mark_blocked(page)
    press("u")
    expect(rows.first).to_contain_text("Blocked · undone")
    page.reload()
    expect(rows.first).to_contain_text("Blocked · undone")

    deadline_s, has_blocked = time.monotonic() + 300, False
    while not is_text(page, "#phase", "Finished"):
        assert time.monotonic() < deadline_s, page.inner_text("body")
        if not has_blocked and page.evaluate("sessionStorage.blockWasSeen"):
            mark_blocked(page)
            has_blocked = True
        elif is_text(page, "#phase", "Verdict needed"):
            press("o")
        elif page.is_visible("#do-fresh-battery") or page.is_visible("#do-launch"):  # a busy machine lost a sortie
            press("p" if page.is_visible("#do-fresh-battery") else "l")
            press("Enter")
        page.wait_for_timeout(100)

    expect(page.locator("#result")).to_contain_text("1reachable1cut off0undecided")
    result = json.loads((tmp_path / "out" / "result.json").read_text(encoding="utf-8"))
    count_flights("builtin", int(page.inner_text("#gauge-control .remark").removeprefix("sortie ")))
    assert result["victims"] == {"v1": "reachable", "v2": "cut-off"}
    assert result["roads"] == {"near": "open", "far": "blocked"}

    with page.expect_popup(timeout=120_000) as opening:
        page.press("#report", "Enter")
    expect(opening.value.locator("img[alt^='What the pilot saw']")).to_have_count(1)
    assert page.errors == []
    assert page.hosts == {url.split("/")[2]}
