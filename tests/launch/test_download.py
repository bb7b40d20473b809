"""Downloading, from a local server that answers as Overpass does."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs

import pytest

from planner.errors import InputError
from roadscout import overpass
from tests.planner.importing.maps import DMC, imported, line, osm_xml, reached, village
from tests.support import roadscout

AREA = osm_xml(line((0, 0), (900, 0), highway="primary"), village("Peñas", (900, 0)))


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"])).decode()
        self.server.requests.append((parse_qs(body)["data"][0], self.headers["User-Agent"]))
        status, text, headers = self.server.answers.pop(0)
        self.send_response(status)
        for key, value in headers.items():
            self.send_header(key, value)
        self.end_headers()
        self.wfile.write(text.encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.url = [], f"http://127.0.0.1:{server.server_port}/api/interpreter"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_a_download_can_be_imported(server, tmp_path):
    server.answers = [(200, AREA, {})]
    run = roadscout("download", "--dmc", DMC, "--radius-km", 11.05, "--server", server.url, "-o", tmp_path / "a.osm")
    assert run.returncode == 0, run.stderr
    assert reached(imported(tmp_path / "a.osm")) == {"Peñas"}
    query, agent = server.requests[0]
    assert 'way["highway"](13.71000,-87.36302,13.91000,-87.15698);' in query
    assert "Roadscout" in agent


def test_the_command_fails_without_a_traceback(server, tmp_path):
    server.answers = [(403, "Forbidden", {})]
    options = ("download", "--dmc", DMC, "--server", server.url, "-o", tmp_path / "a.osm", "--radius-km")
    refused, too_large = roadscout(*options, 5), roadscout(*options, 500)
    assert (refused.returncode, too_large.returncode, len(server.requests)) == (1, 2, 1)
    assert refused.stderr == "roadscout: the server refused the request (HTTP 403): Forbidden\n"


def test_a_busy_server_is_given_time(server, tmp_path):
    server.answers = [(429, "", {"Retry-After": "7"}), (504, "", {}), (200, AREA, {})]
    pauses = []
    overpass.download(server.url, "q", tmp_path / "a.osm", print, pauses.append)
    assert pauses == [7, overpass.PAUSE_S]
    assert (tmp_path / "a.osm").read_text(encoding="utf-8") == AREA


def failed(remark):
    return AREA.replace("</osm>", f"<remark> runtime error: {remark} </remark>\n</osm>")


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ((429, "", {}), "too many requests"),
        ((429, "", {"Retry-After": "3600"}), "pause of 3600 s"),
        ((504, "", {}), "too busy"),
        ((400, "<p><strong>Error</strong>: line 1: parse error</p>", {}), r"400\): line 1: parse error"),
        ((301, "", {"Location": "/moved"}), "has moved to /moved"),
        ((200, failed('Query timed out in "query" at line 1 after 181 seconds.'), {}), "timed out.*smaller"),
        ((200, failed("Query run out of memory using about 512 MB of RAM."), {}), "out of memory"),
        ((200, "<html>Log in to this network</html>", {}), "not OpenStreetMap data: Log in"),
        ((200, AREA[:-30], {"Content-Length": "99999"}), "broke off"),
        ((200, '<osm version="0.6"></osm>', {}), "no roads"),
    ],
)
def test_a_failure_is_explained_and_spares_the_old_file(server, tmp_path, answer, message):
    server.answers = [answer] * overpass.ATTEMPTS
    (tmp_path / "a.osm").write_text("old", encoding="utf-8")
    with pytest.raises((overpass.DownloadError, InputError), match=message):
        overpass.download(server.url, "q", tmp_path / "a.osm", print, lambda _: None)
    assert {path.name: path.read_text(encoding="utf-8") for path in tmp_path.iterdir()} == {"a.osm": "old"}


def test_an_area_across_the_antimeridian_is_two_boxes():
    query = overpass.query((179.95, 0), 11_050)
    assert "(-0.10000,179.85000,0.10000,180.00000)" in query
    assert "(-0.10000,-180.00000,0.10000,-179.95000)" in query
