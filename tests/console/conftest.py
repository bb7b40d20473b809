from contextlib import ExitStack

import httpx
import pytest
from playwright.sync_api import expect

from bridge.console.server import ConsoleSettings, serve_console
from tests.console.browser import NO_CHROMIUM, chromium, find_chromium, open_page
from tests.console.fake_desk import FakeDesk


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def desk():
    return FakeDesk()


@pytest.fixture
def serve(stack, desk, tmp_path):
    def serve(camera=None, **settings):
        return stack.enter_context(serve_console(desk, tmp_path, ConsoleSettings(**settings), camera))

    return serve


@pytest.fixture
def client(stack):
    def client(url):
        """An HTTP client for a console's address, with the token that the address holds."""
        base, _, token = url.partition("#token=")
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        return stack.enter_context(httpx.Client(base_url=base, headers=headers, trust_env=False, timeout=60))

    return client


@pytest.fixture(scope="module")
def browser():
    if not find_chromium():
        pytest.skip(NO_CHROMIUM)
    expect.set_options(timeout=20_000)
    with chromium() as browser:
        yield browser


@pytest.fixture
def visit(browser, stack):
    def visit(url, **options):
        page = open_page(browser, url, **options)
        stack.callback(page.context.close)
        return page

    return visit
