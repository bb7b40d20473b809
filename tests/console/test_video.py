import io
import socket
import time

import psutil
import pytest
from PIL import Image
from playwright.sync_api import expect

from bridge.console.relay import relay_video
from bridge.survey.orders import Verdict, VideoGap
from tests.console import streams
from tests.console.browser import until

LIVE = "#video-pane[data-condition=live]"


def shows_the_test_card(jpeg):
    return Image.open(io.BytesIO(jpeg)).getpixel((30, 30)) == pytest.approx(streams.COLOUR, abs=20)


def evidence_of_a_verdict(page, desk, folder):
    page.keyboard.press("o")
    path = folder / "evidence" / until(page, lambda: desk.given(Verdict))[-1].picture
    until(page, path.exists)
    return path.read_bytes()


def recorded_frame(page, folder):
    """The latest that is sure to be whole."""
    until(page, lambda: len(list(folder.glob("video/*.jpg"))) >= 5)
    return sorted(folder.glob("video/*.jpg"), key=lambda path: path.stat().st_mtime)[-2].read_bytes()


@pytest.mark.parametrize("wrapping", ["mpegts", "h264"])
def test_udp_wrappings_are_told_apart(wrapping):
    port = streams.free_udp_port()
    with streams.udp_sender(port, wrapping), relay_video(f"udp://127.0.0.1:{port}") as relay:
        frame = relay.frame(0, 40)
        assert frame, relay.trouble()
        assert shows_the_test_card(frame.jpeg)


def test_rtsp_is_relayed_and_outlives_a_crash_of_the_decoder():
    def decoders():
        return [child for child in psutil.Process().children() if "bridge.console.decoder" in child.cmdline()]

    with streams.rtsp_server() as address, relay_video(address) as relay:
        assert shows_the_test_card(relay.frame(0, 40).jpeg)
        (decoder,) = decoders()
        decoder.kill()
        last = relay.frame(0, 1)
        assert relay.frame(last.number + 5, 40)
    assert decoders() == []


def test_trouble_is_named_without_the_password():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with relay_video(f"rtsp://crew:secret@127.0.0.1:{closed.getsockname()[1]}/live") as relay:
            deadline_s = time.monotonic() + 40
            while not relay.trouble() and time.monotonic() < deadline_s:
                assert relay.frame(0, 0.1) is None
            assert "refused" in relay.trouble()
            assert "secret" not in relay.trouble()


def test_h264_is_shown_and_what_passes_while_it_is_frozen_or_lost_does_not_count(serve, visit, desk, stack, tmp_path):
    port = streams.free_udp_port()
    sender = stack.enter_context(streams.udp_sender(port))
    console = serve(video=f"udp://127.0.0.1:{port}", video_delay_s=0.8)
    page = visit(console.url)
    page.wait_for_selector(LIVE)
    assert shows_the_test_card(evidence_of_a_verdict(page, desk, tmp_path))
    assert shows_the_test_card(recorded_frame(page, tmp_path))

    for fault, words in (("frozen", "Video frozen"), ("silent", "Video lost")):
        page.wait_for_timeout(500)
        setattr(sender, fault, True)
        since = desk.look()
        expect(page.locator("#video-trouble:visible")).to_contain_text(words)
        until_look = desk.look()
        setattr(sender, fault, False)
        page.wait_for_selector(LIVE)
        desk.orders.clear()
        page.keyboard.press("o")
        until(page, lambda: desk.given(Verdict))
        *gaps, verdict = desk.orders
        # The picture lags by a few looks. The desk moves `since` back by the delay.
        assert any(gap.since - 8 <= since and gap.until >= until_look - 2 for gap in gaps), (since, until_look, gaps)
        assert all(isinstance(gap, VideoGap) and gap.delay_s == verdict.delay_s == 0.8 for gap in gaps)
    assert page.errors == []
    assert page.hosts == {console.url.split("/")[2]}


def test_a_capture_device_is_shown_once_the_pilot_has_chosen_it(serve, visit, desk, tmp_path):
    page = visit(serve(video="device").url, permissions=["camera"])
    expect(page.locator("#video-trouble")).to_contain_text("Choose the capture device")
    page.select_option("#device", index=1)
    page.wait_for_selector(LIVE)
    page.reload()
    page.wait_for_selector(LIVE)
    assert Image.open(io.BytesIO(evidence_of_a_verdict(page, desk, tmp_path))).width >= 640
    assert Image.open(io.BytesIO(recorded_frame(page, tmp_path))).width >= 640
    assert page.errors == []


def test_whep_video_is_shown_and_the_page_asks_no_other_host(serve, visit, desk, stack, tmp_path):
    address, answer_from = stack.enter_context(streams.whep_server())
    console = serve(video=address)
    transmitter = visit(f"{console.url}docs", permissions=["camera"])
    page = visit(console.url, permissions=["camera"])
    answer_from(transmitter)
    page.wait_for_selector(LIVE)
    assert shows_the_test_card(evidence_of_a_verdict(page, desk, tmp_path))
    assert shows_the_test_card(recorded_frame(page, tmp_path))
    assert page.errors == []
    assert page.hosts == {console.url.split("/")[2]}
