"""`roadscout sitl install`, only ever against a server of our own."""

import hashlib
import http.server
import os
import sys
import threading

import pytest

from planner.errors import InputError
from sitl import install
from sitl.simulator import find_arduplane
from tests.support import roadscout

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the prebuilt SITL is for Linux")

PROGRAM = b"#!/bin/sh\necho '--serial0 device'\n"
FILES = {"/good": PROGRAM, "/newer": PROGRAM + b"# 2\n", "/short": PROGRAM, "/login": b"<html>Sign in</html>"}
FILES |= {"/other": b"#!/bin/sh\necho 'GLIBC not found' >&2\n", "/empty": b""}


class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        if self.path not in FILES:
            self.send_error(404)
            return
        self.send_response(200)
        self.send_header("Content-Length", str(len(FILES[self.path]) + 100 * (self.path == "/short")))
        self.end_headers()
        self.wfile.write(FILES[self.path])

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as httpd:
        threading.Thread(target=httpd.serve_forever, args=(0.01,)).start()
        url = f"http://127.0.0.1:{httpd.server_port}"
        monkeypatch.setattr(install, "PREBUILT_URL", f"{url}/good")
        monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "données d'Aïcha"))
        monkeypatch.setenv("PATH", str(tmp_path))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("ARDUPLANE", raising=False)
        yield url
        httpd.shutdown()


def test_the_command_installs_a_copy_that_is_then_found(server):
    assert find_arduplane() is None
    digest = hashlib.sha256(PROGRAM).hexdigest()
    done = roadscout("sitl", "install", "--url", f"{server}/good", "--sha256", digest.upper())
    assert (done.returncode, done.stderr) == (0, "")
    assert digest in done.stdout and "still use" not in done.stdout
    assert find_arduplane().read_bytes() == PROGRAM
    install.install_arduplane(f"{server}/newer")
    assert find_arduplane().read_bytes() == FILES["/newer"]


@pytest.mark.parametrize(
    ("path", "sha256", "cause"),
    [
        ("/missing", None, "404"),
        ("/short", None, "broke off"),
        ("/login", None, "login page"),
        ("/empty", None, "not a program"),
        ("/other", None, "GLIBC not found"),
        ("/newer", "00ff", "SHA-256"),
    ],
)
def test_a_bad_download_leaves_the_old_copy(server, path, sha256, cause):
    binary, _ = install.install_arduplane(f"{server}/good")
    with pytest.raises(InputError, match=cause):
        install.install_arduplane(server + path, sha256)
    assert (list(binary.parent.iterdir()), binary.read_bytes()) == ([binary], PROGRAM)


def test_the_prebuilt_binary_is_only_fetched_where_it_runs(monkeypatch):
    monkeypatch.setattr("platform.machine", lambda: "aarch64")
    with pytest.raises(InputError, match="--sim builtin"):
        install.install_arduplane()
    monkeypatch.setattr("platform.machine", lambda: "x86_64")
    assert install.install_arduplane()[0].read_bytes() == PROGRAM


def test_the_variable_comes_first_then_the_path_then_the_installed_copy(server, monkeypatch, tmp_path):
    install.install_arduplane(f"{server}/good")
    for name in ("arduplane", "named"):
        (tmp_path / name).write_bytes(PROGRAM)
        (tmp_path / name).chmod(0o755)
    assert find_arduplane() == tmp_path / "arduplane"
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ARDUPLANE", f".{os.sep}named")
    assert find_arduplane() == tmp_path / "named"
    monkeypatch.setenv("ARDUPLANE", str(tmp_path / "typo"))
    with pytest.raises(InputError, match=r"ARDUPLANE names .*typo"):
        find_arduplane()
