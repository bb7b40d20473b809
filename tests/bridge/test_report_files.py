import base64
import csv
import io
import json
import re
from html.parser import HTMLParser
from itertools import combinations

import pyogrio
import pytest
import shapely
from PIL import Image

from bridge.report.assessment import assess
from bridge.report.maps import sheets
from bridge.report.write import write_report
from bridge.survey.folder import read_survey
from planner.errors import InputError
from planner.geometry import line_length_m
from tests.bridge.surveys import altered, surveying
from tests.support import sketch

POINTS = {"dmc": (0, 0), "v1": (1000, 0), "v2": (2000, 0), "v3": (0, 1000), "v4": (0, -1000), "v5": (-700, 700)}
ROADS = {"a": ("v1", "dmc", (500, 1200)), "b": ("v1", "v2"), "c": ("dmc", "v3"), "d": ("dmc", "v4")}
VALLEY = sketch(POINTS, ROADS, origin=(-65.2, -14.2))
MARKUP = '<script>alert(1)</script> & "q" ]]> {{ 7 * 7 }}\x07'


def survey(folder, network=VALLEY, **block):
    """v1 is reachable, v2 cut off, v3 restricted, v4 undecided, and v5 has no road."""
    with surveying(folder, network) as pilot:
        pilot.says("open", "a")
        pilot.blocks("b", **block)
        pilot.says("restricted", "c")
        return write_report(folder)  # while the survey holds the folder


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


def rows(path, **dialect):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file, **dialect))


def layer(path, name=None):
    meta, _, shapes, columns = pyogrio.raw.read(path, layer=name)
    return shapely.from_wkb(shapes), dict(zip(meta["fields"], map(list, columns), strict=True))


def test_the_page_stands_alone_and_tells_of_the_block(tmp_path):
    (tmp_path / "evidence").mkdir()
    Image.new("RGBA", (3000, 1500), "red").save(tmp_path / "evidence" / "slide.png")
    page = Page(survey(tmp_path, cause="Landslide", note="40 m gone", picture="slide.png"))
    addresses = [value for _, attributes in page.tags for key, value in attributes.items() if key in ("src", "href")]
    ids = {attributes.get("id") for _, attributes in page.tags}
    assert all(address.startswith("data:") or address.removeprefix("#") in ids for address in addresses)
    (picture,) = [attributes["src"] for tag, attributes in page.tags if tag == "img"]
    assert Image.open(io.BytesIO(base64.b64decode(picture.partition(",")[2]))).size == (960, 480)
    lon, lat = VALLEY.roads["b"].place_at(0.5)
    for words in ("B1: Landslide on b", "40 m gone", f"{lat:.5f}, {lon:.5f}", "not finished", "2.6 km", "Clear first"):
        assert words in page.text


@pytest.mark.parametrize("content", [None, b"\xff\xd8\xff cut short"])
def test_a_lost_picture_does_not_stop_the_report(tmp_path, content):
    if content:
        (tmp_path / "evidence").mkdir()
        (tmp_path / "evidence" / "a.jpg").write_bytes(content)
    assert "evidence/a.jpg is missing or cannot be read" in Page(survey(tmp_path, picture="a.jpg")).text


def test_gdal_opens_the_exports_with_the_right_counts(tmp_path):
    survey(tmp_path)
    counts = {"dmc": 1, "victims": 5, "obstacles": 2, "roads": 4}
    _, fields = layer(tmp_path / "report.geojson")
    assert {name: fields["layer"].count(name) for name in set(fields["layer"])} == counts
    assert {name: len(layer(tmp_path / "report.kml", name)[0]) for name in counts} == counts
    for name in ("victims", "obstacles", "roads"):
        assert pyogrio.read_info(tmp_path / f"report-{name}.csv", force_feature_count=True)["features"] == counts[name]
    statuses = dict(zip(fields["id"], fields["status"], strict=True))
    assert [statuses[f"v{n}"] for n in range(1, 6)] == ["reachable", "cut-off", "reachable", "undecided", "cut-off"]
    assert fields["finding"][fields["id"].index("v5")] == "No road on the map"
    assert len(layer(tmp_path / "report-routes.gpx", "waypoints")[0]) == 8


@pytest.mark.parametrize("kind", ["routes", "tracks"])
def test_drivers_routes_run_from_the_dmc_along_the_road(tmp_path, kind):
    survey(tmp_path)
    lines, fields = layer(tmp_path / "report-routes.gpx", kind)
    assert fields["name"] == ["v1 (2.6 km)", "v3 (1.0 km, restricted)"]
    points = shapely.get_coordinates(lines[0])
    assert points[0] == pytest.approx(VALLEY.nodes["dmc"].place, abs=1e-6)
    assert points[-1] == pytest.approx(VALLEY.nodes["v1"].place, abs=1e-6)
    assert line_length_m(points) == pytest.approx(2600, abs=2)


def test_users_text_stays_text(tmp_path):
    named = {"name": MARKUP}
    network = altered(VALLEY, {"attribution": MARKUP}, dmc=named, v1=named, v2=named, a=named, b=named)
    page = Page(survey(tmp_path, network, cause=MARKUP, note=MARKUP))
    assert "script" not in {tag for tag, _ in page.tags}
    assert MARKUP[:-1] in page.text
    _, fields = layer(tmp_path / "report.kml", "obstacles")
    description = {key.lower(): values for key, values in fields.items()}["description"][0]
    assert "&lt;script&gt;" in description
    assert "<script>" not in description
    assert any(name.startswith(MARKUP[:-1]) for name in layer(tmp_path / "report-routes.gpx", "routes")[1]["name"])


@pytest.mark.parametrize("text", ["=1+1", "+1+1", "-1+1", "@SUM(1)", "\t=1+1", "a;=1+1", "a\n=1+1", 'a;"=1+1'])
def test_no_cell_is_a_formula_whichever_the_separator(tmp_path, text):
    survey(tmp_path, altered(VALLEY, v1={"name": text}, a={"name": text}), cause=text, note=text)
    for path in tmp_path.glob("report-*.csv"):
        for cell in (cell for mark in ",;" for row in rows(path, delimiter=mark) for cell in row):
            assert not cell.lstrip().startswith(tuple("=+-@")) or re.fullmatch(r"-[\d.]+", cell)
    header, *victims = rows(tmp_path / "report-victims.csv")
    assert float(victims[0][header.index("lat")]) == pytest.approx(-14.2, abs=1e-4)


@pytest.mark.parametrize("from_osm", [True, False])
def test_openstreetmaps_credit_goes_with_its_data_and_no_other(tmp_path, from_osm):
    survey(tmp_path, altered(VALLEY, b={"extra": {"osm_way_ids": [4711]} if from_osm else {}}))
    texts = {path.name: path.read_text(encoding="utf-8") for path in tmp_path.glob("report*")}
    assert [("OpenStreetMap contributors" in text) for text in texts.values()] == [from_osm] * 7
    assert ("4711" in texts["report-obstacles.csv"]) == from_osm


def test_a_rehearsal_says_so_in_every_file(tmp_path):
    with surveying(tmp_path, VALLEY) as pilot:
        pilot.record("run", rehearsal=True)
    survey(tmp_path)
    for path in tmp_path.glob("report*"):
        if path.suffix == ".csv":
            header, *body = rows(path)
            assert {row[header.index("rehearsal")] for row in body} == {"yes"}
        else:
            assert "REHEARSAL" in path.read_text(encoding="utf-8")


def test_across_the_antimeridian(tmp_path):
    survey(tmp_path, sketch(POINTS, ROADS, origin=(179.997, -16.8)))
    features = json.loads((tmp_path / "report.geojson").read_text(encoding="utf-8"))["features"]
    assert max(shapely.geometry.shape(feature["geometry"]).length for feature in features) < 0.1
    assert sheets(assess(read_survey(tmp_path)))[0].scale_text == "500 m"


def test_a_survey_with_nothing_in_it(tmp_path):
    with surveying(tmp_path, sketch({"dmc": (0, 0)}, {})):
        assert "0 Reachable" in Page(write_report(tmp_path)).text


def test_a_file_that_cannot_be_replaced_does_not_keep_the_others_stale(tmp_path):
    (tmp_path / "report.kml").mkdir()
    with pytest.raises(InputError, match=r"report\.kml cannot be written.*other files were written"):
        survey(tmp_path)
    assert len([path for path in tmp_path.glob("report*") if path.is_file()]) == 6
    assert not list(tmp_path.glob(".*"))


def test_the_scale_bar_is_true_and_a_crowd_gets_a_closer_map(tmp_path):
    crowd = {f"v{x}{y}": (120 * x, 120 * y) for x in range(1, 6) for y in range(5)}
    points = {"dmc": (0, 0), "vfar": (30_000, 0), **crowd}
    with surveying(tmp_path, sketch(points, {f"r{name}": ("dmc", name) for name in points})):
        overview, *closer = sheets(assess(read_survey(tmp_path)))
    across = max(abs(a.point[0] - b.point[0]) for a, b in combinations(overview.markers, 2))
    assert overview.scale_text == "5 km"
    assert across / overview.scale_width == pytest.approx(6, rel=0.01)
    assert len(overview.named) < len(points) == len(overview.named.union(*(sheet.named for sheet in closer)))
