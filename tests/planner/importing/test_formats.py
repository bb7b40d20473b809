"""One map, in every format, gives one network."""

import bz2
import gzip
import json
import lzma
import zipfile

import networkx as nx
import numpy as np
import osmium
import pytest
import shapely
from pyproj import Transformer

from planner.errors import InputError
from planner.readers import source as source_module
from planner.readers.map_data import ReadOptions
from tests.planner.importing.maps import geojson, imported, lengths, line, lonlat, named, osm, osm_xml, reached, village

ROADS = [
    line((0, 0), (300, 400), (600, 0), (1000, 0), (2000, 0), highway="primary", name="Vía Añil"),
    line((1000, 0), (1000, 700), highway="tertiary", name="Norte"),
]
PLACES = [village("Peñas", (1000, 720), population="350"), village("São João", (2000, 0), population="80")]
UTM = "EPSG:32616"


def check(network):
    assert lengths(network) == [700, 1000, 1400]
    assert reached(network) == {"Peñas", "São João"}
    assert network.roads_at["dmc"][0].name == "Vía Añil"


def shapes(items, crs):
    project = Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform
    points = [[project(*lonlat(xy)) for xy in item["points"]] for item in items]
    return [shapely.LineString(part) if len(part) > 1 else shapely.Point(part[0]) for part in points]


def gdal(path, items, layer=None, crs=UTM, **options):
    raw = pytest.importorskip("pyogrio.raw")
    found, keys = shapes(items, crs), list(items[0]["tags"])
    columns = [np.array([item["tags"][key] for item in items], dtype=object) for key in keys]
    kind = found[0].geom_type
    raw.write(str(path), shapely.to_wkb(found), columns, keys, layer=layer, crs=crs, geometry_type=kind, **options)
    return path


def zipped(path, files, folder=""):
    with zipfile.ZipFile(path, "w") as archive:
        for file in files:
            archive.write(file, folder + file.name)
    return path


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_osm_xml_is_told_by_its_content(tmp_path, pack):
    (tmp_path / "map").write_bytes(pack(osm_xml(*ROADS, *PLACES).encode()))
    check(imported(tmp_path / "map"))


@pytest.mark.parametrize("encoding", ["utf-16", "windows-1252"])
def test_osm_xml_in_a_declared_encoding(tmp_path, encoding):
    (tmp_path / "a.osm").write_text(osm_xml(*ROADS, *PLACES).replace("UTF-8", encoding), encoding=encoding)
    check(imported(tmp_path / "a.osm"))


@pytest.mark.parametrize("options", [{"sign": -1}, {"ways_first": True}], ids=["drawn in JOSM", "unsorted"])
def test_osm_as_editors_and_overpass_write_it(tmp_path, options):
    check(imported(osm(tmp_path / "a.osm", *ROADS, *PLACES, **options)))


def test_pbf_whole_and_cut_short(tmp_path):
    with osmium.SimpleWriter(str(tmp_path / "a.pbf")) as writer:
        for item in osmium.FileProcessor(str(osm(tmp_path / "a.osm", *ROADS, *PLACES))):
            writer.add(item)
    check(imported(tmp_path / "a.pbf"))
    (tmp_path / "b.pbf").write_bytes((tmp_path / "a.pbf").read_bytes()[:-20])
    with pytest.raises(InputError, match="damaged or incomplete"):
        imported(tmp_path / "b.pbf")


def test_a_way_is_not_drawn_across_nodes_that_the_extract_lacks(tmp_path):
    road = line((0, 0), (1000, 0), (1500, 5000), (2000, 0), (3000, 0), highway="primary")
    network = imported(osm(tmp_path / "a.osm", road, village("A", (3000, 0)), missing=[(1500, 5000)]))
    assert (lengths(network), reached(network)) == ([1000], set())


def test_settlements_mapped_as_areas_count_once(tmp_path):
    def square(x, **tags):
        return line((x - 50, -50), (x + 50, -50), (x + 50, 50), (x - 50, 50), (x - 50, -50), **tags)

    areas = [square(2000, place="village", name="Sao Joao"), square(1500, place="hamlet", name="Area"), square(800)]
    relation = '<relation id="1"><member type="way" ref="103" role="outer"/><tag k="place" v="town"/>'
    relation += '<tag k="name" v="Relation"/></relation>'
    suburb = village("Suburb", (700, 0), place="suburb")
    network = imported(osm(tmp_path / "a.osm", *areas, *ROADS, *PLACES, suburb, tail=relation))
    assert sorted(network.nodes[v].name for v in network.victims) == ["Area", "Peñas", "Relation", "São João"]
    assert named(network, "Relation").place == pytest.approx(lonlat((800, 0)), abs=1e-5)


def test_geojson_in_a_projected_system(tmp_path):
    items = ROADS + PLACES
    features = [
        {"type": "Feature", "properties": item["tags"], "geometry": shapely.geometry.mapping(shape)}
        for item, shape in zip(items, shapes(items, UTM), strict=True)
    ]
    path = tmp_path / "a.geojson"
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32616"}}
    path.write_text(json.dumps({"crs": crs, "features": features}), encoding="utf-8-sig")
    check(imported(path))
    path.write_text(json.dumps({"features": features}), encoding="utf-8")
    with pytest.raises(InputError, match="--crs"):
        imported(path)
    check(imported(path, reading=ReadOptions(crs=UTM)))


def test_a_river_in_an_osm_export_is_no_road(tmp_path):
    river = line((500, -500), (500, 900), waterway="river")
    tagged = [line(*road["points"], **road["tags"], osm_id=str(number)) for number, road in enumerate(ROADS, 7)]
    network = imported(geojson(tmp_path / "a.geojson", *tagged, river, *PLACES))
    check(network)
    assert network.roads_at["dmc"][0].extra["osm_way_ids"] == [7]


def test_geopackage_layers(tmp_path):
    path = gdal(tmp_path / "a.gpkg", ROADS, "red")
    gdal(path, PLACES, "puntos", crs="EPSG:3857")
    check(imported(path))
    gdal(path, [line((500, -500), (500, 900), name="Río")], "agua")
    with pytest.raises(InputError, match=r"'red', 'agua'.*--layer"):
        imported(path)
    check(imported(path, reading=ReadOptions(layer="red")))


def test_shapefiles_plain_zipped_and_incomplete(tmp_path):
    roads, places = gdal(tmp_path / "roads.shp", ROADS), gdal(tmp_path / "places.shp", PLACES, encoding="cp1252")
    gdal(tmp_path / "railways.shp", [line((500, -500), (500, 900), name="Tren")])
    (tmp_path / "places.cpg").unlink()
    check(imported(roads, victims=places))
    check(imported(zipped(tmp_path / "all.zip", sorted(tmp_path.iterdir()), "../nested/")))
    (tmp_path / "roads.prj").unlink()
    with pytest.raises(InputError, match="--crs"):
        imported(roads, victims=places)
    check(imported(roads, victims=places, reading=ReadOptions(crs=UTM)))
    (tmp_path / "roads.shx").unlink()
    with pytest.raises(InputError, match="shx"):
        imported(roads, victims=places)


def test_kml_and_kmz_with_folders(tmp_path):
    pytest.importorskip("pyogrio")
    folders = ""
    for number, item in enumerate(ROADS + PLACES):
        kind = "LineString" if len(item["points"]) > 1 else "Point"
        points = " ".join("{},{},0".format(*lonlat(xy)) for xy in item["points"])
        folders += f"<Folder><name>{number}</name><Placemark><name>{item['tags']['name']}</name>"
        folders += f"<{kind}><coordinates>{points}</coordinates></{kind}></Placemark></Folder>"
    kml = tmp_path / "doc.kml"
    kml.write_text(f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{folders}</Document></kml>', "utf-8")
    check(imported(kml))
    kmz = zipped(tmp_path / "a.kmz", [kml])
    check(imported(kmz, victims=kmz))


@pytest.mark.parametrize("crs", ["epsg:4326", UTM])
def test_osmnx_graphml(tmp_path, crs):
    graph = nx.MultiDiGraph(crs=crs)
    edges = [ROADS[0]["points"][:4], ROADS[0]["points"][3:], ROADS[1]["points"], ((1500, -500), (1500, 500))]
    for points in edges + [points[::-1] for points in edges]:
        shape = shapes([line(*points)], crs)[0]
        for index in (0, -1):
            graph.add_node(str(points[index]), x=str(shape.coords[index][0]), y=str(shape.coords[index][1]))
        bent = {"geometry": shape.wkt} if len(points) > 2 else {}
        tags = {"highway": "['primary', 'secondary']", "osmid": "[11, 12]", "name": "Vía Añil"}
        graph.add_edge(str(points[0]), str(points[-1]), **tags, **bent)
    nx.write_graphml(graph, tmp_path / "a.graphml")
    network = imported(tmp_path / "a.graphml", victims=geojson(tmp_path / "v.geojson", *PLACES))
    check(network)
    assert network.roads_at["dmc"][0].extra["osm_way_ids"] == [11, 12]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.osm", b"<!DOCTYPE html><html>Not found</html>", "web page"),
        ("a.osm", b'<osm version="0.6"><node id="1" lat="1" lon=', "damaged"),
        ("a.osm", b'<osm version="0.6"><remark> runtime error: Query timed out </remark></osm>', "timed out"),
        ("a.osm", b'<osm version="0.6"></osm>', "no roads"),
        ("a.osm.gz", gzip.compress(b"<osm>" * 99, mtime=0)[:-9], "cannot be unpacked"),
        ("a.pbf", b"\x01\x02\x03", "damaged"),
        ("a.zip", b"PK\x03\x04 and no more", "cannot be unpacked"),
        ("a.geojson", b'{"features": [7]}', "feature 1"),
        ("a.geojson", b'{"features": []}', "no roads"),
        ("a.json", b'{"elements": []}', "not a GeoJSON"),
        ("a.graphml", b"<graphml><graph>", "damaged"),
        ("a.csv", b"name,lat,lon\nA,1,2\n", "--victims"),
        ("a.xls", b"\xd0\xcf\x11\xe0....", "save it as"),
    ],
)
def test_a_bad_source_is_refused_with_the_cause(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        imported(tmp_path / name)


def test_roads_with_no_settlements_ask_for_victims(tmp_path):
    with pytest.raises(InputError, match="--victims"):
        imported(geojson(tmp_path / "a.geojson", *ROADS))


def test_size_limits_hold_for_what_is_unpacked_too(tmp_path, monkeypatch):
    text = osm_xml(*ROADS, *PLACES).encode() + b" " * 9000
    monkeypatch.setattr(source_module, "MAX_UNPACKED_BYTES", 5000)
    for name, data in (("a.osm", text), ("a.osm.gz", gzip.compress(text))):
        (tmp_path / name).write_bytes(data)
        with pytest.raises(InputError, match=r"limit.*Cut out your area"):
            imported(tmp_path / name)
