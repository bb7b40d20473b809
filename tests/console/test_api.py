import io
import socket

import pytest
from PIL import Image

from bridge.console.access import Access
from bridge.console.server import ConsoleSettings
from bridge.survey import orders
from planner.errors import InputError

TOKEN = "a-long-enough-token"
VERDICT = {"id": "a", "kind": "open", "look": 3, "roads": ["r1"]}
READS = ["api/snapshot", "api/findings", "api/network", "api/limits", "api/track", "session"]
ORDERS = {
    "verdicts": (orders.Verdict, VERDICT),
    "ground-reports": (orders.GroundReport, {"id": "b", "road": "r1", "kind": "blocked"}),
    "undos": (orders.Undo, {"id": "c", "verdict": "a"}),
    "redos": (orders.Redo, {"id": "g", "verdict": "a"}),
    "junction-taps": (orders.JunctionTap, {"junction": "x", "tap": {"look": 3, "x": 0.5, "y": 0.5}}),
    "calibration-resets": (orders.ForgetCalibration, {}),
    "corrections": (orders.Correction, {"id": "d", "verdict": "a", "note": "mud"}),
    "victims": (orders.NewVictim, {"id": "e", "name": "Camp", "place": {"lat": 50, "lon": 11.5}}),
    "looks": (orders.LookAgain, {"id": "f", "road": "r1"}),
    "video-gaps": (orders.VideoGap, {"since": 1, "until": 2}),
    "instructions": (orders.Instruction, {"action": "hold"}),
}


def jpeg(colour):
    content = io.BytesIO()
    Image.new("RGB", (8, 8), colour).save(content, "JPEG")
    return content.getvalue()


def test_every_order_reaches_the_desk_and_is_in_the_openapi_description(serve, client, desk):
    api = client(serve().url)
    paths = api.get("openapi.json").json()["paths"]
    for path, (model, body) in ORDERS.items():
        assert api.post(f"api/{path}", json=body).json()["message"] == "Stored."
        assert desk.orders[-1] == model(**body)
        schema = paths[f"/api/{path}"]["post"]["requestBody"]["content"]["application/json"]["schema"]
        assert schema["$ref"].endswith(f"/{model.__name__}")
    assert {type(order) for order in desk.orders} == set(orders.Order.__args__)


def test_a_refusal_and_a_malformed_order_say_why(serve, client, desk):
    api = client(serve().url)
    assert "kind" in api.post("api/verdicts", json={**VERDICT, "kind": "fine"}).json()["detail"]
    as_json = {"Content-Type": "application/json"}
    for body in (b"{", b"\xff", b'{"since": NaN, "until": 1}', b'{"since": 1, "until": 2, "\\ud800": 1}'):
        assert api.post("api/video-gaps", content=body, headers=as_json).status_code in (400, 422)
    desk.refusal = "r1 was not in view"
    answer = api.post("api/verdicts", json=VERDICT)
    assert (answer.status_code, answer.json()["detail"]) == (409, "r1 was not in view")
    assert desk.orders == []


def test_an_order_kept_from_another_survey_is_turned_away(serve, client, desk):
    api = client(serve().url)
    assert api.post("api/verdicts", json=VERDICT, headers={"Roadscout-Survey": "other"}).status_code == 412
    assert desk.orders == []


def test_with_a_token_nothing_is_read_or_commanded_without_it(serve, client, desk):
    console = serve(token=TOKEN)
    base = console.url.partition("#")[0]
    for stranger in (client(base), client(f"{base}#token={TOKEN}x")):
        for path in [*READS, "api/evidence/a.jpg", "video/frame", "tiles/1/0/0", "report", "api/snapshot?token=é"]:
            assert stranger.get(path).status_code == 401
        assert stranger.post("api/verdicts", json=VERDICT).status_code == 401
    assert desk.orders == []
    assert client(console.url).post("api/verdicts", json=VERDICT).status_code == 200


@pytest.mark.parametrize("token", [None, TOKEN])
def test_a_coordinator_reads_everything_and_commands_nothing(serve, client, desk, token):
    watcher = client(serve(token=token).watch_url)
    for path in READS:
        answer = watcher.get(path)
        assert answer.status_code == 200
        assert TOKEN not in answer.text
    for path, (_, body) in ORDERS.items():
        assert watcher.post(f"api/{path}", json=body).status_code == 403
    assert watcher.put("api/evidence/a.jpg", content=jpeg("red")).status_code == 403
    assert desk.orders == []


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "rebound.example"},
        {"Host": "localhost.rebound.example:80"},
        {"Host": "192.0.2.7"},
        {"Host": "["},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_a_forged_host_or_another_page_neither_reads_nor_commands(serve, client, desk, headers):
    api = client(serve().url)
    assert api.get("api/snapshot", headers=headers).status_code == 403
    assert api.post("api/instructions", json={"action": "launch"}, headers=headers).status_code == 403
    assert desk.orders == []


def test_on_a_network_there_is_always_a_token_and_foreign_names_are_refused():
    access, another = (Access.for_listener("0.0.0.0", "0.0.0.0", None) for _ in range(2))
    assert access.role(None) is access.role("") is access.role(another.pilot_token) is None
    assert access.role(another.watch_token) is None
    assert (access.role(access.pilot_token), access.role(access.watch_token)) == ("pilot", "watcher")
    assert access.knows_host("192.0.2.7:8080") and access.knows_host(f"{socket.gethostname()}.local:8080")
    assert not access.knows_host("rebound.example:8080")


def test_evidence_is_kept_once_and_never_replaced(serve, client, tmp_path):
    api = client(serve().url)
    assert [api.put("api/evidence/a.jpg", content=jpeg(c)).status_code for c in ("red", "red", "blue")] == [
        204,
        204,
        409,
    ]
    assert api.get("api/evidence/a.jpg").content == jpeg("red")
    assert api.get("api/evidence/b.jpg").status_code == 404
    assert api.put("api/evidence/b.jpg", content=b"<html>").status_code == 422
    for name in ("..%2Fb.jpg", "..%5Cb.jpg", "b.html", "b.jpg%0A"):
        assert api.put(f"api/evidence/{name}", content=jpeg("red")).status_code in (404, 422)
    assert api.put("api/evidence/c.jpg", content=jpeg("red") + bytes(8_000_000)).status_code == 413
    assert [path.name for path in tmp_path.rglob("*.*g")] == ["a.jpg"]


def test_a_picture_that_cannot_be_written_does_not_stop_verdicts(serve, client, tmp_path):
    api = client(serve().url)
    (tmp_path / "evidence").write_text("in the way")
    assert api.put("api/evidence/a.jpg", content=jpeg("red")).status_code == 503
    assert api.post("api/verdicts", json={**VERDICT, "picture": "a.jpg"}).status_code == 200


def test_a_port_in_use_is_bad_input(serve):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="in use"):
        serve(port=taken.getsockname()[1])


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"port": 70000}, "--port"),
        ({"token": "short"}, "--token"),
        ({"video": "/dev/video0"}, "'device'"),
        ({"video": "udp://127.0.0.1"}, "needs the port"),
        ({"video": "rtsp://127.0.0.1:x/"}, "not a valid address"),
        ({"video_delay_s": float("nan")}, "--video-delay"),
    ],
)
def test_bad_settings_name_the_option(settings, cause):
    with pytest.raises(InputError, match=cause):
        ConsoleSettings(**settings)
