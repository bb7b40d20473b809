"""The page in Chromium, against a desk that shows whatever a test needs."""

import json
from dataclasses import replace
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from bridge.console.server import ConsoleSettings, serve_console
from bridge.flight.checks import Check
from bridge.survey import orders
from bridge.survey.orders import Verdict, VideoGap
from bridge.survey.views import Notice
from planner.network import Network
from sitl.camera import SimulatedCamera
from tests.console.browser import TABLET, from_module, until
from tests.console.fake_desk import small_network

LIVE = "#video-pane[data-condition=live]"
MARKUP = "<img src=x onerror=alert(1)>"
LISTEN = "window.said = []; speechSynthesis.speak = (speech) => said.push(speech.text);"


def ready(page):
    page.wait_for_selector(".place")
    expect(page.locator("#gauge-victims")).to_contain_text(" of ")
    return page


def set_hidden(page, hidden):
    """A headless tab is never hidden of itself."""
    page.evaluate(
        """(value) => {
            Object.defineProperty(document, "hidden", { value, configurable: true });
            document.dispatchEvent(new Event("visibilitychange"));
        }""",
        hidden,
    )


def on_screen(page, desk, xy):
    lon, lat = desk.network().plane.lonlat(xy)
    point = from_module(page, "map/map", f"m.map.latLngToContainerPoint([{lat}, {lon}])")
    box = page.locator("#map").bounding_box()
    return box["x"] + point["x"], box["y"] + point["y"]


def test_a_verdict_given_with_no_connection_keeps_its_roads_through_a_reload(serve, visit, desk, tmp_path):
    page = ready(visit(serve(SimulatedCamera(desk, [])).url))
    page.wait_for_selector(LIVE)
    page.route("**/api/**", lambda route: route.abort())
    expect(page.locator("#phase")).to_have_text("No connection")
    expect(page.locator("body")).to_contain_class("stale")
    desk.shown.update(awaiting=["r2"], in_view=["r2"])
    moved_on = desk.look()
    page.keyboard.press("o")
    expect(page.locator("#receipt")).to_contain_text("Not stored yet")
    page.wait_for_timeout(300)
    page.reload()
    assert desk.orders == []
    page.unroute("**/api/**")

    expect(page.locator("#receipt")).to_have_text("Stored.")
    (verdict,) = desk.given(Verdict)
    assert verdict.roads == ["r1"] and verdict.look < moved_on
    until(page, (tmp_path / "evidence" / verdict.picture).exists)


def test_an_unsent_verdict_waits_for_its_own_survey_across_restarts(visit, desk, tmp_path):
    with serve_console(desk, tmp_path / "first", ConsoleSettings()) as console:
        page = ready(visit(console.url))
    same_port = ConsoleSettings(port=urlsplit(console.url).port)
    page.keyboard.press("o")
    expect(page.locator("#receipt")).to_contain_text("Not stored yet")
    with serve_console(desk, tmp_path / "second", same_port):
        desk.shown["status"] = "Another survey."
        expect(page.locator("#status")).to_have_text("Another survey.")
        assert desk.orders == []
    with serve_console(desk, tmp_path / "first", same_port):
        assert [order.kind for order in until(page, lambda: desk.orders)] == ["open"]


def test_each_key_gives_its_verdict_on_the_roads_shown(serve, visit, desk):
    desk.shown = {"in_view": ["r2"], "awaiting": ["r1", "r2"], "look": 77}
    page = ready(visit(serve().url))
    for key in ("Control+c", "o", "r", "C", "b"):
        page.keyboard.press(key)
    until(page, lambda: len(desk.orders) >= 4)
    covering = [(kind, 77, ["r1", "r2"]) for kind in ("open", "restricted", "unseen")]
    assert [(order.kind, order.look, order.roads) for order in desk.orders] == [*covering, ("blocked", 77, [])]


def test_a_verdict_never_runs_ahead_of_a_simulated_picture(serve, visit, desk):
    class Lagging(SimulatedCamera):
        def frame(self, after, timeout_s):
            frame = super().frame(after, timeout_s)
            return frame and replace(frame, look=1)

    page = ready(visit(serve(Lagging(desk, [])).url))
    page.wait_for_selector(LIVE)
    page.keyboard.press("b")
    assert until(page, lambda: desk.given(Verdict))[0].look == 1


def test_a_lost_answer_is_retried_with_the_same_id_and_a_double_press_counts_once(serve, visit, desk):
    page, sent = ready(visit(serve().url)), []

    def lose_first_answer(route):
        sent.append(route.request.post_data)
        answer = route.fetch()
        route.abort() if len(sent) == 1 else route.fulfill(response=answer)

    page.route("**/api/verdicts", lose_first_answer)
    page.evaluate("for (const _ of [1, 2]) dispatchEvent(new KeyboardEvent('keydown', { key: 'b' }))")
    expect(page.locator("#receipt")).to_have_text("Stored.")
    assert len(sent) == 2 and sent[0] == sent[1]
    assert [type(order) for order in desk.orders] == [Verdict]  # and with an outside monitor, no gap


def test_a_browser_answers_for_its_own_blindness_and_nobody_elses(serve, visit, desk):
    console = serve(SimulatedCamera(desk, []))
    pilot, second = ready(visit(console.url)), ready(visit(console.url))
    for page in (pilot, second):
        page.wait_for_selector(LIVE)
    set_hidden(second, True)
    second.wait_for_selector("#video-pane[data-condition=lost]")
    hidden_at = desk.look()
    set_hidden(second, False)
    second.wait_for_selector(LIVE)
    second.reload()
    reloaded_at = desk.look()
    second.wait_for_selector(LIVE)
    assert desk.orders == []

    ready(second).keyboard.press("o")
    until(second, lambda: desk.given(Verdict))
    *gaps, verdict = desk.orders
    assert isinstance(verdict, Verdict) and gaps[0].since == 0
    for look in (hidden_at, reloaded_at):
        assert any(gap.since <= look <= gap.until + 1 for gap in gaps), (look, gaps)


def test_gaps_are_exactly_what_was_not_shown(serve, visit):
    script = """{
        const found = [];
        let gaps = new m.Gaps();
        gaps.saw(5, 90, 100);  // asked for before the picture came
        gaps.saw(7, 110, 100);
        gaps.saw(20, 200, 100);
        found.push(gaps.before(21, 100), gaps.before(30, null));
        gaps.forget(found[0]);
        found.push(gaps.before(21, 100));
        gaps = new m.Gaps(JSON.parse(JSON.stringify(gaps)));
        gaps.saw(40, 10, 5);
        found.push(gaps.before(45, 5), gaps.before(50, 8));
        return found.map((list) => list.map(({ since, until }) => [since, until]));
    }"""
    found = from_module(visit(f"{serve().url}docs"), "video/gaps", script)
    assert found == [[[0, 7]], [[0, 7], [20, 30]], [], [[20, 40]], [[20, 40], [40, 50]]]


def test_an_order_that_keeps_failing_does_not_hold_up_the_next(serve, visit, desk):
    page = ready(visit(serve().url))
    page.route("**/api/undos", lambda route: route.fulfill(status=500))
    for key in "oub":
        page.keyboard.press(key)
    until(page, lambda: len(desk.orders) == 2)
    assert [order.kind for order in desk.orders] == ["open", "blocked"]


def test_a_verdict_is_not_sent_if_its_gap_is_refused(serve, visit, desk):
    page = ready(visit(serve(SimulatedCamera(desk, [])).url))
    page.route("**/api/video-gaps", lambda route: route.fulfill(status=409, json={"detail": "No."}))
    page.keyboard.press("o")
    expect(page.locator("#receipt")).to_contain_text("was not stored")
    assert desk.given(Verdict) == desk.given(VideoGap) == []


def test_a_block_that_is_refused_is_asked_for_and_never_covered_by_open(serve, visit, desk):
    desk.refusal = "No road of the map was in the picture just now."
    page = ready(visit(serve().url))
    page.keyboard.press("b")
    expect(page.locator("#sheet-title")).to_have_text("Where is the block?")
    desk.refusal = None
    page.click("#give-open")
    expect(page.locator("#receipt")).to_contain_text("where the block is first")
    page.mouse.click(*on_screen(page, desk, (10, 250)))
    page.click("#sheet .primary")
    (block,) = until(page, lambda: desk.orders)
    assert (block.kind, getattr(block, "roads", None) or [block.road]) == ("blocked", ["r1"])
    assert desk.network().plane.xy((block.place.lon, block.place.lat)) == pytest.approx((0, 250), abs=10)


def test_marks_notes_reports_and_victims_by_hand(serve, visit, desk):
    page = ready(visit(serve().url))

    def order_after(action):
        before = len(desk.orders)
        action()
        return until(page, lambda: desk.orders[before:])[0]

    block = order_after(lambda: page.click("#give-blocked"))
    page.hover("#map .block-mark")
    page.mouse.down()
    page.mouse.move(*on_screen(page, desk, (290, 1030)), steps=4)
    moved = order_after(page.mouse.up)
    assert (moved.verdict, moved.road) == (block.id, "r3")
    assert desk.network().plane.xy((moved.place.lon, moved.place.lat)) == pytest.approx((300, 1000), abs=15)

    page.keyboard.press("n")
    page.keyboard.type("rockfall")  # these letters are also verdict keys
    noted = order_after(lambda: page.keyboard.press("Enter"))
    assert noted == orders.Correction(id=noted.id, verdict=block.id, cause="rockfall")

    page.keyboard.press("e")
    page.keyboard.type("r2\n")
    page.keyboard.press("Enter")
    page.check("input[value=restricted]")
    report = order_after(lambda: page.keyboard.press("Enter"))
    assert (type(report), report.road, report.kind) == (orders.GroundReport, "r2", "restricted")

    page.keyboard.press("w")
    page.mouse.click(*on_screen(page, desk, (60, 1300)))
    again = order_after(lambda: page.click("text=Look here again"))
    assert (type(again), again.road) == (orders.LookAgain, "r2")

    page.mouse.click(*on_screen(page, desk, (-300, 200)))
    page.click("text=Add a victim here")
    page.keyboard.type("Camp Ñ")
    page.keyboard.press("Tab")
    victim = order_after(lambda: page.keyboard.type("40\n"))
    assert (victim.name, victim.population) == ("Camp Ñ", 40)
    assert order_after(lambda: page.keyboard.press("u")).verdict == victim.id
    assert page.errors == []


def test_launch_and_return_need_confirming_and_a_landing_is_shown_first(serve, visit, desk):
    landing = [desk.network().plane.lonlat(xy) for xy in ((-2500, -900), (0, 0))]
    desk.shown = {"phase": "preflight", "actions": ["accept-landing"], "landing": landing}
    page = ready(visit(serve(SimulatedCamera(desk, [])).url))
    page.keyboard.press("l")
    expect(page.locator("#receipt")).to_contain_text("not possible now")
    page.keyboard.press("a")
    expect(page.locator("body")).to_have_attribute("data-large", "map")
    for label in page.locator(".landing-label").all():
        expect(label).to_be_in_viewport()
    assert page.locator(".landing-label").count() == 2 and desk.orders == []
    page.keyboard.press("Enter")
    until(page, lambda: desk.orders)

    desk.shown = {"actions": ["launch", "hold", "return"]}
    page.wait_for_selector("#do-launch")
    for key in ("l", "Escape", "t", "Escape", "h"):
        page.keyboard.press(key)
    until(page, lambda: len(desk.orders) > 1)
    page.keyboard.press("t")
    page.keyboard.press("Enter")
    until(page, lambda: len(desk.orders) > 2)
    assert [order.action for order in desk.orders] == ["accept-landing", "hold", "return"]


def test_it_asks_aloud_and_shows_warnings_and_a_lost_link(serve, visit, desk):
    page = ready(visit(serve().url, script=LISTEN))
    warning = Notice(number=1, time="", source="autopilot", level="critical", text="Battery failsafe")
    desk.shown = {"asking": True, "notices": [warning]}
    expect(page.locator("#phase")).to_have_text("Verdict needed")
    expect(page.locator("#warnings")).to_have_text("Autopilot: Battery failsafe")
    desk.shown = {"link_age_s": 12}
    expect(page.locator("#gauge-link")).to_contain_text("lost")
    assert {"Verdict needed. Was the road open?", "Battery failsafe", "Link lost."} <= set(page.evaluate("said"))


def test_a_coordinator_sees_names_as_text_and_has_no_controls(serve, visit, desk):
    plain = small_network()
    desk._network = Network(
        [replace(node, name=MARKUP) for node in plain.nodes.values()],
        [replace(road, name=MARKUP) for road in plain.roads.values()],
        {"attribution": MARKUP},
    )
    desk.submit(Verdict(id="a", kind="blocked", look=0, roads=["r1"], cause=MARKUP, note=MARKUP))
    desk.shown = {
        "status": MARKUP,
        "checks": [Check(name=MARKUP, outcome="fail", detail=MARKUP)],
        "notices": [Notice(number=1, time=MARKUP, source="autopilot", level="warning", text=MARKUP)],
    }
    page = ready(visit(serve(token="a-long-enough-token").watch_url))
    for key in "1234":
        page.keyboard.press(key)
        expect(page.locator("#tab-content")).to_contain_text(MARKUP)
        assert page.locator("img[src=x]").count() == 0
    for key in "obuh":
        page.keyboard.press(key)
    page.mouse.click(*on_screen(page, desk, (60, 1300)))
    expect(page.locator("#sheet-title")).to_have_text(MARKUP)
    assert page.locator(".commands button, .options button").count() == 0
    assert len(desk.orders) == 1 and page.errors == []


def test_another_web_page_can_neither_read_nor_command(serve, visit, desk):
    console = serve()
    page = visit("about:blank")
    elsewhere = console.url.replace("127.0.0.1", "localhost") + "elsewhere"
    page.route(elsewhere, lambda route: route.fulfill(content_type="text/html", body="<p>Another site"))
    page.goto(elsewhere)
    attempt = """([url, body]) => Promise.allSettled([
        fetch(url + "api/snapshot"),
        fetch(url + "api/instructions", { method: "POST", body, mode: "no-cors" }),
        fetch(url + "api/instructions", { method: "POST", body, headers: { "Content-Type": "application/json" } }),
    ]).then((outcomes) => outcomes.map(({ status }) => status))"""
    assert page.evaluate(attempt, [console.url, json.dumps({"action": "launch"})]) == ["rejected"] * 3
    assert desk.orders == []


@pytest.mark.parametrize("size", [{"width": 1366, "height": 650}, {"width": 1024, "height": 768}, TABLET])
def test_gauges_and_buttons_are_whole_and_in_sight(serve, visit, desk, size):
    page = ready(visit(serve(SimulatedCamera(desk, [])).url, viewport=size))
    faults = """(nodes) => nodes.filter((node) => {
        const box = node.getBoundingClientRect();
        return box.right > innerWidth || box.bottom > innerHeight || node.scrollWidth > node.clientWidth + 1;
    }).map((node) => node.textContent)"""
    assert page.eval_on_selector_all("#gauges .value, .commands button, #tabs button, .pane", faults) == []


def test_the_api_is_described_offline(serve, visit):
    console = serve()
    page = visit(f"{console.url}docs")
    expect(page.locator("#api")).to_contain_text("POST /api/verdicts")
    expect(page.locator("#Verdict")).to_contain_text("delay_s")
    assert page.errors == [] and page.hosts == {console.url.split("/")[2]}


def test_what_was_in_view_before_a_restart_is_judged_only_on_purpose(serve, visit, desk):
    desk.shown = {"awaiting": [], "earlier": {"look": 1, "roads": ["r2"]}}
    page = ready(visit(serve(SimulatedCamera(desk, [])).url))
    page.wait_for_selector(LIVE)
    page.keyboard.press("o")
    expect(page.locator("#receipt")).to_contain_text("No road is awaiting")
    page.get_by_text("In view earlier, with no verdict").click()
    page.locator("#sheet").get_by_text("Open", exact=True).click()
    page.get_by_text("Give verdict").click()
    (verdict,) = until(page, lambda: desk.given(Verdict))
    assert (verdict.kind, verdict.look, verdict.roads) == ("open", 1, ["r2"]) and not desk.given(VideoGap)


def test_a_position_in_doubt_fills_the_banner(serve, visit, desk):
    desk.shown = {"position": "no-fix"}
    expect(ready(visit(serve().url)).locator("#banner.critical")).to_contain_text("Nothing counts as seen")


@pytest.mark.parametrize("how", ["by name", "by a tap", "by a tap at its place"])
def test_a_reported_block_has_a_place_only_if_the_operator_gave_one(serve, visit, desk, how):
    page = ready(visit(serve().url))
    page.keyboard.press("e" if how == "by name" else "w")
    page.keyboard.type("r2\n") if how == "by name" else page.mouse.click(*on_screen(page, desk, (10, 1300)))
    page.click("#sheet >> text=Report from the ground…")
    page.check("input[value=blocked]")
    expect(page.locator("[name=isHere]")).to_be_visible(visible=how != "by name")
    if how == "by a tap at its place":
        page.check("[name=isHere]")
    page.keyboard.press("Enter")
    (report,) = until(page, lambda: desk.orders)
    assert (report.place is not None) == (how == "by a tap at its place")
