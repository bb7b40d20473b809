import json
import zipfile

import pytest
import shapely
from pyproj import Transformer

from bridge.airspace.fence import Fence
from bridge.link.items import Item
from bridge.mission.fence_file import read_fence
from bridge.mission.fence_items import fence_from_items
from planner.errors import InputError
from planner.geometry import LocalPlane
from tests.support import shared

DMC = (11.5, 50.0)


def box(west, south, east, north):
    return ((west, south), (east, south), (east, north), (west, north))


AREA, ZONE, HOLE = box(11.4, 49.9, 11.6, 50.1), box(11.52, 50.02, 11.54, 50.04), box(11.49, 49.99, 11.51, 50.01)


def polygon(*rings):
    return {"type": "Polygon", "coordinates": [[*ring, ring[0]] for ring in rings]}


def collection(*features, **members):
    listed = [{"type": "Feature", "geometry": shape, "properties": properties} for shape, properties in features]
    return json.dumps({"type": "FeatureCollection", "features": listed, **members})


def kml(*placemarks):
    marks = "".join(f"<Placemark>{each}</Placemark>" for each in placemarks)
    return f'<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document>{marks}</Document></kml>'


def kml_polygon(ring):
    text = "\n ".join(f"{lon}, {lat},0" for lon, lat in (*ring, ring[0]))
    boundary = f"<outerBoundaryIs><LinearRing><coordinates>{text}</coordinates></LinearRing></outerBoundaryIs>"
    return f"<Polygon>{boundary}</Polygon>"


def corner_lines(*places):
    return "#saved by Mission Planner\n" + "".join(f"{lat} {lon}\n" for lon, lat in places)


def corners(command, ring):
    return [Item.at(command, place, 0, (len(ring), 0, 0, 0)) for place in ring]


@pytest.fixture
def read(tmp_path):
    def read(name, text, dmc=DMC, encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return read_fence(tmp_path / name, dmc)

    return read


def test_fences_add_up_to_the_stricter():
    total = Fence((AREA,), (), 300) + Fence((AREA, HOLE), (ZONE,), 120) + Fence()
    assert total == Fence((AREA, HOLE), (ZONE,), 120)


@pytest.mark.parametrize("centre", [DMC, (179.999, -16.8)])
@pytest.mark.parametrize("radius_m", [20, 30_000])
def test_circles_err_on_the_safe_side(centre, radius_m):
    plane, origin = LocalPlane(centre), shapely.Point(0, 0)
    (inner,), (outer,) = (
        Fence.circle(centre, radius_m, keep_in=True).keep_in,
        Fence.circle(centre, radius_m, keep_in=False).keep_out,
    )
    assert 0.99 * radius_m < shapely.MultiPoint(plane.xy_array(inner)).hausdorff_distance(origin) < radius_m
    assert radius_m < shapely.LinearRing(plane.xy_array(outer)).distance(origin) < 1.01 * radius_m


def test_a_vehicles_items_make_separate_polygons():
    items = [Item.at(5000, DMC, 0), *corners(5001, AREA), *corners(5002, ZONE), *corners(5002, HOLE)]
    assert fence_from_items(items) == Fence((AREA,), (ZONE, HOLE))
    assert fence_from_items([]) == Fence()
    assert fence_from_items([Item(5005, (900, 0, 0, 0))], DMC) == Fence.circle(DMC, 900, keep_in=True)
    with pytest.raises(InputError, match="4 corners comes with 3"):
        fence_from_items(corners(5001, AREA)[:3])
    with pytest.raises(InputError, match="command 5099"):
        fence_from_items([Item(5099)])


def test_plan(read):
    drawn = {
        "polygons": [
            {"inclusion": True, "polygon": [place[::-1] for place in AREA]},
            {"inclusion": False, "polygon": [place[::-1] for place in ZONE]},
        ],
        "circles": [{"inclusion": False, "circle": {"center": [49.95, 11.45], "radius": 300}}],
    }
    fence = read("a.plan", json.dumps({"fileType": "Plan", "geoFence": drawn}), encoding="utf-16")
    assert fence == Fence((AREA,), (ZONE,)) + Fence.circle((11.45, 49.95), 300, keep_in=False)


def test_mission_planners_list_starts_with_home(read):
    rows = ["0\t1\t0\t16\t0\t0\t0\t0\t50\t11.5\t400\t1"]
    rows += [f"{n}\t0\t3\t5002\t4\t0\t0\t0\t{lat}\t{lon}\t0\t1" for n, (lon, lat) in enumerate(ZONE, 1)]
    assert read("a.waypoints", "\r\n".join(["QGC WPL 110", *rows]), encoding="utf-8-sig") == Fence((), (ZONE,))


def test_the_first_line_of_a_fen_is_no_corner(read):
    text = corner_lines(DMC, *AREA, AREA[0])
    assert read("a.fen", text) == read("a.txt", text) == read("b.fen", text.replace(".", ",")) == Fence((AREA,))


def test_a_poly_is_judged_by_the_dmc(read):
    assert read("a.poly", corner_lines(*AREA, AREA[0])) == Fence((AREA,))
    assert read("a.poly", corner_lines(*ZONE, ZONE[0])) == Fence((), (ZONE,))


def test_zones_that_say_nothing_are_judged_by_the_dmc(read, tmp_path):
    expected, pin = Fence((AREA,), (ZONE,)), {"type": "Point", "coordinates": DMC}
    text = collection((polygon(AREA), None), (polygon(ZONE), {}), (pin, {"name": "Camp"}), (None, {}))
    assert read("a.geojson", text) == read("a.kml", kml(kml_polygon(AREA), kml_polygon(ZONE))) == expected
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        archive.write(tmp_path / "a.kml", "doc.kml")
    assert read_fence(tmp_path / "a.kmz", DMC) == expected
    with pytest.raises(InputError, match=r"zone 1: .* property 'fence'"):
        read("a.geojson", text, dmc=None)


@pytest.mark.parametrize("properties", [{"fence": "no-fly"}, {"FENCE": " No fly"}, {"name": "NFZ airport"}])
def test_a_no_fly_zone_over_the_dmc_stays_no_fly(read, properties):
    assert read("a.geojson", collection((polygon(AREA), properties))) == Fence((), (AREA,))
    ((key, value),) = properties.items()
    data = f'<ExtendedData><Data name="{key}"><value>{value}</value></Data></ExtendedData>'
    said = f"<name>{value}</name>" if key == "name" else data
    assert read("a.kml", kml(said + kml_polygon(AREA))) == Fence((), (AREA,))


def test_holes(read):
    assert read("a.json", json.dumps(polygon(AREA, ZONE))) == Fence((AREA,), (ZONE,))
    assert read("a.json", collection((polygon(AREA, HOLE), {"fence": "no-fly"}))) == Fence((HOLE,))


def test_a_point_with_a_radius_is_a_circle(read):
    mast = {"type": "Point", "coordinates": [11.53, 50.03, 410]}
    assert read("a.json", collection((mast, {"radius_m": "250"}))) == Fence.circle((11.53, 50.03), 250, keep_in=False)


def test_a_declared_coordinate_system_is_used(read):
    to_utm = Transformer.from_crs(4326, 32632, always_xy=True)
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}
    (ring,) = read("a.json", collection((polygon([to_utm.transform(*p) for p in ZONE]), {}), crs=crs)).keep_out
    assert shapely.Polygon(ring).equals_exact(shapely.Polygon(ZONE), 1e-7)


def test_an_area_cut_at_the_antimeridian_is_joined(read):
    halves = [polygon(box(179, -17, 180, -16))["coordinates"], polygon(box(-180, -17, -179, -16))["coordinates"]]
    (ring,) = read("a.json", json.dumps({"type": "MultiPolygon", "coordinates": halves}), (-179.5, -16.5)).keep_in
    assert set(box(179, -17, -179, -16)) <= set(ring)


def test_a_no_fly_outline_that_crosses_itself_bars_both_lobes(read):
    bow = [ZONE[index] for index in (0, 2, 1, 3)]
    assert len(read("a.json", json.dumps(polygon(bow))).keep_out) == 2
    with pytest.raises(InputError, match="crosses itself"):
        read("a.json", collection((polygon(bow), {"fence": "keep-in"})))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (collection(), "holds no fence"),
        (collection((polygon(AREA), {"fence": "maybe"})), "'fence' is 'maybe'"),
        (collection(({"type": "LineString", "coordinates": ZONE}, {"name": "Wires"})), "'Wires' is an open line"),
        (collection(({"type": "Point", "coordinates": DMC}, {"fence": "no-fly"})), "radius_m"),
        (collection((polygon(box(5e5, 5e6, 6e5, 6e6)), {})), "not on the Earth"),
        (collection((polygon(AREA[:2]), {})), "three corners"),
        ('{"type": "Polygon", "coordinates": [[[1, NaN]]]}', "NaN stands where a number should"),
        ('{"type": "Polygon"}', "'coordinates' is missing"),
        ("[1, 2]", "not laid out as its format says"),
        ('{"fileType": "Plan", "geoFence": {"polygons": []}}', "holds no fence"),
        (kml(kml_polygon(AREA))[:-9], "not valid KML"),
        ("<kml><NetworkLink/></kml>", "links to zones"),
        ("50.1 11.4\nnorth east\n", "line 2, 'north east'"),
    ],
)
def test_bad_files_are_refused_with_their_cause(read, text, cause):
    with pytest.raises(InputError, match=cause) as error:
        read("zones.txt", text)
    assert "zones.txt" in str(error.value)


def test_a_real_fence():
    fence = read_fence(shared("data/missions/fence-110.txt"))
    assert [len(ring) for ring in fence.keep_in] == [8]
    assert fence.keep_in[0][0] == (-105.230202, 40.071766)
    assert fence.keep_out[1] == Fence.circle((-105.227982, 40.071625), 20, keep_in=False).keep_out[0]
