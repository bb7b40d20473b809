"""Network and damage files."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from pyproj import Transformer

from planner.errors import InputError
from planner.network import Network
from planner.readers.damage_file import read_damage
from planner.readers.network_file import network_to_geojson, read_network, write_network
from planner.readers.text import read_json
from tests.support import sketch

PLAIN = sketch({"dmc": (0, 0), "v1": (900, 0)}, {"7": ("dmc", "v1", (400, 300))})
NETWORK = Network(
    [PLAIN.nodes["dmc"], replace(PLAIN.nodes["v1"], name="Peñas", population=120, priority=1.5, extra={"a": [1]})],
    [replace(PLAIN.roads["7"], name="Vía", state="open", extra={"osm_way_ids": [5, 6]})],
    {"name": "Test", "attribution": "Ours"},
)


@pytest.fixture
def save(tmp_path):
    def save(document, encoding="utf-8"):
        text = json.dumps(document, indent=1, ensure_ascii=False).replace("\n", "\r\n")
        (tmp_path / "file.json").write_bytes(text.encode(encoding))
        return tmp_path / "file.json"

    return save


def test_a_round_trip_loses_nothing(tmp_path):
    write_network(NETWORK, tmp_path / "new" / "n.geojson")
    again = read_network(tmp_path / "new" / "n.geojson")
    assert (again.nodes, again.roads, again.extra) == (NETWORK.nodes, NETWORK.roads, NETWORK.extra)
    assert (again.nodes["v1"].extra, again.roads["7"].extra) == ({"a": [1]}, {"osm_way_ids": [5, 6]})


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "n").write_text("old", encoding="utf-8")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_network(NETWORK, tmp_path / "n")
    assert {path.name: path.read_text(encoding="utf-8") for path in tmp_path.iterdir()} == {"n": "old"}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_network_saved_again_by_qgis(save, encoding):
    features = network_to_geojson(NETWORK)["features"]
    keys = {key: None for feature in features for key in feature["properties"]}
    for feature in features:
        feature["properties"] = {key.upper(): value for key, value in (keys | feature["properties"]).items()}
    road = features[2]
    road["properties"] |= {"ID": 7.0, "OSM_WAY_IDS": "(2:5,6)", "STATE": "Open"}
    backwards = [[*point, 0] for point in road["geometry"]["coordinates"][::-1]]
    road["geometry"] = {"type": "MultiLineString", "coordinates": [backwards]}
    features[1]["id"] = features[1]["properties"].pop("ID")
    again = read_network(save({"features": features}, encoding))
    assert (again.nodes, again.roads) == (NETWORK.nodes, NETWORK.roads)
    assert again.roads["7"].extra["osm_way_ids"] == [5, 6]
    assert "OpenStreetMap" in again.extra["attribution"]


def test_a_network_saved_in_a_projected_system(save):
    document = network_to_geojson(NETWORK) | {"crs": {"type": "name", "properties": {"name": "EPSG:3857"}}}
    project = Transformer.from_crs(4326, 3857, always_xy=True).transform
    for shape in (feature["geometry"] for feature in document["features"]):
        points = shape["coordinates"]
        shape["coordinates"] = project(*points) if shape["type"] == "Point" else [project(*p) for p in points]
    assert read_network(save(document)).roads["7"].length_m == pytest.approx(NETWORK.roads["7"].length_m)


def test_a_road_cut_at_the_antimeridian(save):
    document = network_to_geojson(NETWORK)
    dmc, victim, road = (feature["geometry"] for feature in document["features"])
    dmc["coordinates"], victim["coordinates"] = [179.99, 0], [180.01, 0]
    road |= {"type": "MultiLineString", "coordinates": [[[179.99, 0], [180, 0]], [[-180, 0], [-179.99, 0]]]}
    assert read_network(save(document)).roads["7"].length_m == pytest.approx(2226, abs=1)


@pytest.mark.parametrize(
    ("feature", "part", "change", "message"),
    [
        (0, "properties", {"kind": "crossing"}, "exactly one"),
        (1, "properties", {"kind": "vitcim"}, "point v1: its kind is 'vitcim'"),
        (1, "properties", {"id": None}, "feature 2 has no 'id'"),
        (1, "properties", {"population": "many"}, "population is 'many'"),
        (1, "geometry", {"coordinates": [11.6, 50]}, "road 7 should run from dmc to v1"),
        (1, "geometry", {"coordinates": [11.5, 150]}, "not a longitude and a latitude"),
        (2, "properties", {"to": "v9"}, "no point has that id"),
        (2, "properties", {"state": "closed"}, "open or blocked"),
        (2, "geometry", {"coordinates": [[11.5, 50]]}, "at least two"),
        (2, "geometry", {"type": "Polygon"}, "is a Polygon"),
    ],
)
def test_a_faulty_network_is_refused_with_the_cause(save, feature, part, change, message):
    document = network_to_geojson(NETWORK)
    document["features"][feature][part] |= change
    with pytest.raises(InputError, match=message):
        read_network(save(document))


def test_a_newer_format_is_refused(save):
    with pytest.raises(InputError, match="update Roadscout"):
        read_network(save(network_to_geojson(NETWORK) | {"roadscout_format": 2}))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "no such file"),
        (b"", "empty"),
        (b"\xef\xbb\xbf\r\n", "empty"),
        (b'{\r"a": }', "line 2"),
        (b"\x89PNG\0\0\1", "not a text"),
    ],
)
def test_unreadable_files(tmp_path, content, message):
    if content is not None:
        (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_json(tmp_path / "a")


def test_a_folder_is_no_file():
    with pytest.raises(InputError, match="folder"):
        read_json(Path())


def test_damage_with_numeric_ids(save):
    assert read_damage(save({"blocked": [{"road": 7, "at": "0.25"}]}, "utf-16"), NETWORK) == {"7": 0.25}


@pytest.mark.parametrize(
    ("blocked", "message"),
    [
        (None, "not a damage file"),
        (["7"], "block 1 needs"),
        ([{"road": "8", "at": 0.5}], "no road '8'"),
        ([{"road": "7", "at": 42}], "from 0 to 1"),
        ([{"road": "7", "at": 0.2}, {"road": "7", "at": 0.6}], "both"),
    ],
)
def test_faulty_damage_is_refused_with_the_cause(save, blocked, message):
    with pytest.raises(InputError, match=message):
        read_damage(save({"blocked": blocked}), NETWORK)
