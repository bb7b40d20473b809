"""Download an area's roads and settlements from an Overpass server."""

import html
import http.client
import math
import re
import time
import urllib.error
import urllib.parse
import urllib.request
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from planner.errors import InputError
from planner.geometry import LonLat
from planner.readers.limits import MAX_UNPACKED_BYTES
from planner.readers.map_data import SETTLEMENTS
from planner.readers.source import overpass_failure

QUERY_TIMEOUT_S = 180
ATTEMPTS = 3
PAUSE_S = 30
_LONGEST_PAUSE_S = 120
_METRES_PER_DEGREE = 110_500  # a little short, so that the box is a little large
_BUSY = {429: "has had too many requests from this address", 503: "is unavailable", 504: "is too busy"}
_SMALLER = "Give a smaller --radius-km, or use a .pbf extract of the region"


class DownloadError(Exception):
    """The server or the connection failed. Nothing was wrong with what the user typed."""


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """A redirected POST loses its query, and would go to a server that the user did not name."""

    def redirect_request(self, *_: Any, **__: Any) -> None:
        return None


def query(centre: LonLat, radius_m: float) -> str:
    selectors = ('way["highway"]', f'nwr["place"~"^({"|".join(SETTLEMENTS)})$"]')
    boxes = [",".join(f"{side:.5f}" for side in box) for box in _boxes(centre, radius_m)]
    wanted = "".join(f"{selector}({box});" for box in boxes for selector in selectors)
    return f"[out:xml][timeout:{QUERY_TIMEOUT_S}];({wanted});(._;>;);out body;"


def _boxes(centre: LonLat, radius_m: float) -> list[tuple[float, float, float, float]]:
    """South, west, north and east. Two, if the area lies across the antimeridian."""
    lon, lat = centre
    half_height = radius_m / _METRES_PER_DEGREE
    south, north = max(lat - half_height, -90), min(lat + half_height, 90)
    half_width = half_height / max(math.cos(math.radians(max(-south, north))), 1e-9)
    if half_width >= 180:
        return [(south, -180, north, 180)]
    west, east = (lon - half_width + 180) % 360 - 180, (lon + half_width + 180) % 360 - 180
    return [(south, west, north, east)] if west < east else [(south, west, north, 180), (south, -180, north, east)]


def download(
    server: str, text: str, output: Path, tell: Callable[[str], None], wait: Callable[[float], None] = time.sleep
) -> None:
    """Write `output` only once the whole answer has arrived and is sound."""
    if not re.match(r"https?://[^/\s]+\S*$", server):
        raise InputError(f"--server '{server}' should be an address like https://HOST/api/interpreter")
    if output.exists() and not output.is_file():
        raise InputError(f"{output} cannot be written: it is a folder or a device, not a file")
    try:
        output.parent.mkdir(parents=True, exist_ok=True)
        scratch = TemporaryDirectory(dir=output.parent, prefix=".roadscout-")
    except OSError as error:
        raise InputError(f"{output} cannot be written: {error.strerror}") from None
    with scratch as folder:
        draft = Path(folder) / "answer.osm"
        for attempt in range(1, ATTEMPTS + 1):
            try:
                _fetch(server, text, draft)
                break
            except urllib.error.HTTPError as error:
                with error:
                    if error.code not in _BUSY or attempt == ATTEMPTS:
                        raise DownloadError(_refusal(error)) from None
                asked = error.headers.get("Retry-After", "")
                pause_s = int(asked) if asked.isdecimal() else PAUSE_S
                if pause_s > _LONGEST_PAUSE_S:
                    raise DownloadError(
                        f"the server {_BUSY[error.code]}, and asks for a pause of {pause_s} s"
                    ) from None
                tell(f"The server {_BUSY[error.code]} (HTTP {error.code}); trying again in {pause_s} s.")
                wait(pause_s)
            except (OSError, http.client.HTTPException) as error:
                raise DownloadError(f"no full answer from {server}: {getattr(error, 'reason', error)}") from None
            except ValueError as error:
                raise InputError(f"--server '{server}' is not a usable address: {error}") from None
        _check(draft)
        draft.replace(output)


def _fetch(server: str, text: str, draft: Path) -> None:
    # The public server turns away a library's default User-Agent.
    request = urllib.request.Request(
        server, urllib.parse.urlencode({"data": text}).encode("ascii"), {"User-Agent": "Roadscout (relief road survey)"}
    )
    opener = urllib.request.build_opener(_NoRedirects)
    with opener.open(request, timeout=QUERY_TIMEOUT_S + 60) as answer, draft.open("wb") as file:
        while chunk := answer.read(1 << 20):
            file.write(chunk)
            if file.tell() > MAX_UNPACKED_BYTES:
                raise DownloadError(f"the area holds more than can be imported. {_SMALLER}")


def _refusal(error: urllib.error.HTTPError) -> str:
    if error.code in _BUSY:
        return f"the server {_BUSY[error.code]} (HTTP {error.code}). Try later, or give another --server"
    if "Location" in error.headers:
        return f"the server has moved to {error.headers['Location']}; if you trust it, give that as --server"
    return f"the server refused the request (HTTP {error.code}): {_words(error.read(20_000))}"


def _words(page: bytes) -> str:
    """The text of an error page. Overpass puts its own message after "Error:"."""
    text = " ".join(html.unescape(re.sub(r"<[^>]*>", "", page.decode("utf-8", "replace"))).split())
    return "".join(filter(str.isprintable, text.split("Error:", 1)[-1].strip()))[:300]


def _check(draft: Path) -> None:
    """Overpass sends "200 OK" before it runs the query, so a failure shows only in the answer."""
    if remark := overpass_failure(draft):
        raise DownloadError(f"the server gave up: {_words(remark.encode())} {_SMALLER}")
    with draft.open("rb") as file:
        head = file.read(20_000)
        file.seek(max(0, draft.stat().st_size - 200))
        tail = file.read()
    if b"<osm" not in head:
        raise DownloadError(f"the answer is not OpenStreetMap data: {_words(head) or 'it is empty'}")
    if not tail.rstrip().endswith(b"</osm>"):
        raise DownloadError("the answer broke off before its end; try again")
    if b"<node" not in head and b"<way" not in head:
        raise InputError("OpenStreetMap has no roads there. --dmc is latitude, then longitude")
