"""The recorded video, and the page's ways of going back in it."""

import io
import shutil

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from bridge.console.frames import VideoFrame
from bridge.console.recording import Recording, Stamp
from bridge.survey.orders import JunctionTap, Verdict, VideoGap
from bridge.survey.views import Drawing, DrawnLine
from sitl.camera import SimulatedCamera
from tests.console.browser import from_module, until
from tests.console.test_page import LIVE, ready


def test_the_oldest_frames_make_room_also_after_a_restart(tmp_path):
    for run in range(2):
        recording = Recording(tmp_path / "video", 1000)
        for look in range(10 * run, 10 * run + 10):
            recording.add(Stamp(look, 0), bytes(300))
    assert sorted(path.name for path in (tmp_path / "video").iterdir()) == ["17-0.jpg", "18-0.jpg", "19-0.jpg"]
    assert recording.between(0, 18, 9) == [(17, 0), (18, 0)]


def test_video_leaves_the_last_of_the_disk_to_verdicts(tmp_path, monkeypatch):
    recording, usage = Recording(tmp_path, 10**9), shutil.disk_usage(tmp_path)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage._replace(free=10**8))
    recording.add(Stamp(1, 0), bytes(300))
    assert not list(tmp_path.iterdir()) and "full" in recording.trouble


@pytest.fixture
def page(serve, visit, desk):
    desk.shown["awaiting_since"] = 0
    page = ready(visit(serve(SimulatedCamera(desk, [])).url))
    page.wait_for_selector(LIVE)
    page.wait_for_timeout(1000)
    yield page
    assert page.errors == []


def next_verdict(page, desk, key="o"):
    before = len(desk.given(Verdict))
    page.keyboard.press(key)
    return until(page, lambda: desk.given(Verdict)[before:])[0]


def pause_for(page, desk, looks):
    page.keyboard.press("Space")
    expect(page.locator("#video-tag")).to_contain_text("Paused")
    paused_at = from_module(page, "video/reel", "m.reel.shot.look")
    until(page, lambda: desk.look() > paused_at + looks)
    return paused_at


def test_what_passes_during_a_pause_waits_until_it_is_watched(page, desk):
    paused_at = pause_for(page, desk, 30)
    assert next_verdict(page, desk).look == paused_at
    page.keyboard.press("z")
    until(page, lambda: from_module(page, "video/reel", "m.reel.shot.look") < paused_at)
    page.keyboard.press("q")
    page.wait_for_timeout(300)
    page.reload()
    ready(page).wait_for_selector(LIVE)
    ((since, until_look),) = next_verdict(page, desk).skipped
    assert since == paused_at and until_look >= paused_at + 28
    page.click("#catch-up")
    expect(page.locator("#video-tag")).to_contain_text("Catching up")
    page.wait_for_timeout(4000)
    assert not any(since < paused_at + 15 for since, _ in next_verdict(page, desk).skipped)


def test_b_means_all_that_was_just_on_the_screen_whether_live_or_recorded(page, desk):
    paused_at = pause_for(page, desk, 5)
    page.keyboard.press("z")
    until(page, lambda: from_module(page, "video/reel", "m.reel.shot.look") < paused_at)
    stepped_to = from_module(page, "video/reel", "m.reel.shot.look")
    assert any(first <= paused_at <= last for first, last in next_verdict(page, desk, "b").shown)
    page.evaluate("{ const now = performance.now.bind(performance); performance.now = () => now() + 20_000; }")
    page.wait_for_timeout(300)
    page.keyboard.press("q")
    shown = next_verdict(page, desk, "b").shown
    assert all(any(first <= look <= last for first, last in shown) for look in (stepped_to, paused_at))


def test_a_pause_that_was_not_recorded_is_a_gap(serve, visit, desk):
    desk.shown["awaiting_since"] = 0
    page = ready(visit(serve(SimulatedCamera(desk, []), record_mb=0).url))
    page.wait_for_selector(LIVE)
    paused_at = pause_for(page, desk, 30)
    page.keyboard.press("Space")
    expect(page.locator("#video-tag")).to_contain_text("not recorded")
    assert not next_verdict(page, desk).skipped
    assert any(gap.since <= paused_at and gap.until >= paused_at + 28 for gap in desk.given(VideoGap))


def test_fog_is_a_gap_though_its_noise_moves(serve, visit, desk):
    class Foggy(SimulatedCamera):
        is_foggy = False

        def frame(self, after, timeout_s):
            frame = super().frame(after, timeout_s)
            if not (frame and self.is_foggy):
                return frame
            noise = np.random.default_rng(frame.number).normal(190 + frame.number % 2 * 12, 8, (444, 800))
            Image.fromarray((noise + np.linspace(-30, 30, 800)).astype(np.uint8)).save(jpeg := io.BytesIO(), "JPEG")
            return VideoFrame(frame.number, jpeg.getvalue(), frame.look)

    page = ready(visit(serve(camera := Foggy(desk, [])).url))
    # Fog that came any sooner would be one gap with all that went before the tab was opened.
    until(page, lambda: page.evaluate("Object.values(sessionStorage).some((saved) => /seenUntil.:[1-9]/.test(saved))"))
    camera.is_foggy = True
    expect(page.locator("#video-trouble")).to_contain_text("Nothing to see")
    foggy_at, camera.is_foggy = desk.look(), False
    page.wait_for_selector(LIVE)
    next_verdict(page, desk)
    assert any(0 < gap.since < foggy_at - 3 < gap.until for gap in desk.given(VideoGap))


def test_the_road_is_drawn_as_rails_that_leave_its_middle_clear(page, desk):
    desk.drawn = Drawing(lines=[DrawnLine(road="r1", state="watch", points=[(0.25, 0), (0.25, 1)])])
    row = """() => {
        const { data, width } = drawing.getContext("2d").getImageData(0, drawing.height / 2, drawing.width, 1);
        return [...Array(width).keys()].filter((x) => data[4 * x + 3] > 100).map((x) => x / width);
    }"""
    painted = np.array(until(page, lambda: page.evaluate(row)))
    assert painted.mean() == pytest.approx(0.25, abs=0.003) and np.abs(painted - 0.25).min() > 0.02


def test_a_junction_is_tapped_in_the_frame_that_roadscout_chose(page, desk):
    desk.junction_look = desk.look() - 6
    page.keyboard.press("k")
    expect(page.locator("#sheet")).to_contain_text("Tap the real junction")
    until(page, lambda: from_module(page, "video/reel", "m.reel.shot.look") <= desk.junction_look + 3)
    page.wait_for_timeout(200)
    box = page.locator("#drawing").bounding_box()
    page.mouse.click(box["x"] + 0.3 * box["width"], box["y"] + 0.8 * box["height"])
    (order,) = until(page, lambda: desk.given(JunctionTap))
    assert order.junction == "x" and 0 <= order.tap.look - desk.junction_look <= 3
    assert (order.tap.x, order.tap.y) == pytest.approx((0.3, 0.8), abs=0.005)
