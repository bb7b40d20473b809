"""A real headless Chromium, and pages that note every error and every request."""

import os
import shutil
import time
from contextlib import contextmanager
from urllib.parse import urlsplit

from playwright.sync_api import sync_playwright

LAPTOP = {"width": 1366, "height": 768}
TABLET = {"width": 820, "height": 1180}
NO_CHROMIUM = "Chromium is neither on PATH nor named by the CHROMIUM variable"
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--use-fake-device-for-media-stream",
    "--use-fake-ui-for-media-stream",
    "--allow-loopback-in-peer-connection",
    "--disable-features=WebRtcHideLocalIpsWithMdns",
]


def find_chromium():
    names = (os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=FLAGS)
        try:
            yield browser
        finally:
            browser.close()


def open_page(browser, url, script=None, **options):
    """A page in a browser profile of its own. `page.errors` and `page.hosts` fill as it runs."""
    page = browser.new_context(**{"viewport": LAPTOP, **options}).new_page()
    page.errors, page.hosts = [], set()
    page.on("console", lambda message: message.type == "error" and page.errors.append(message.text))
    page.on("pageerror", lambda error: page.errors.append(str(error)))
    page.context.on("request", lambda request: page.hosts.add(urlsplit(request.url).netloc))
    if script:
        page.context.add_init_script(script)
    page.goto(url)
    return page


def until(page, condition, timeout_s=30):
    """Waits for `condition()` to be true, and returns it. The page's events are served meanwhile."""
    deadline_s = time.monotonic() + timeout_s
    while not (found := condition()):
        assert time.monotonic() < deadline_s, f"timed out; the page says: {page.inner_text('#banner')}; {page.errors}"
        page.wait_for_timeout(40)
    return found


def from_module(page, module, expression):
    """Evaluates `expression` with `m` bound to one of the page's own modules."""
    return page.evaluate(f"import('/static/js/{module}.js').then((m) => {expression})")
