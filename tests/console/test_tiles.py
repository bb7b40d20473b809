import io
import sqlite3
from contextlib import closing

import pytest
from PIL import Image

from planner.errors import InputError


def png(colour):
    content = io.BytesIO()
    Image.new("RGB", (256, 256), colour).save(content, "PNG")
    return content.getvalue()


def mbtiles(path, tiles, attribution="Test"):
    """`tiles` maps (zoom, x, y from the north) to bytes."""
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("CREATE TABLE metadata (name, value)")
        db.execute("INSERT INTO metadata VALUES ('attribution', ?)", [attribution])
        db.execute("CREATE TABLE tiles (zoom_level, tile_column, tile_row, tile_data)")
        rows = [(zoom, x, 2**zoom - 1 - y, content) for (zoom, x, y), content in tiles.items()]
        db.executemany("INSERT INTO tiles VALUES (?, ?, ?, ?)", rows)
    return path


def pmtiles(path, tiles, kind="PNG"):
    tile, writer = (pytest.importorskip(f"pmtiles.{name}") for name in ("tile", "writer"))
    corners = dict.fromkeys(
        ["min_lon_e7", "min_lat_e7", "max_lon_e7", "max_lat_e7", "center_lon_e7", "center_lat_e7"], 0
    )
    header = {"tile_type": tile.TileType[kind], "tile_compression": tile.Compression.NONE, "center_zoom": 1, **corners}
    with writer.write(path) as archive:
        for place, content in tiles.items():
            archive.write_tile(tile.zxy_to_tileid(*place), content)
        archive.finalize(header, {"attribution": "Test"})
    return path


@pytest.mark.parametrize("write", [mbtiles, pmtiles])
def test_tiles_are_served_the_right_way_up(serve, client, tmp_path, write):
    api = client(serve(tiles=write(tmp_path / "base #1 é", {(1, 1, 0): png("red"), (2, 2, 1): png("blue")})).url)
    assert api.get("session").json()["tiles"] == {"min_zoom": 1, "max_zoom": 2, "attribution": "Test"}
    assert api.get("tiles/2/2/1").content == png("blue")
    assert [api.get(f"tiles/{place}").status_code for place in ("2/2/2", "2/-1/0", "99/0/0")] == [204, 204, 404]


def test_a_file_that_cannot_be_shown_is_refused_with_the_cause(serve, tmp_path):
    def cut_short(path):
        path.write_bytes(path.read_bytes()[:-200])
        return path

    (tmp_path / "text").write_text("not a map")
    causes = {
        tmp_path / "absent": "cannot read",
        tmp_path / "text": "neither",
        mbtiles(tmp_path / "vector.mbtiles", {(0, 0, 0): b"\x1f\x8b"}): "vector",
        mbtiles(tmp_path / "empty.mbtiles", {}): "no tiles",
        pmtiles(tmp_path / "vector.pmtiles", {(0, 0, 0): b"x"}, "MVT"): "vector",
        cut_short(pmtiles(tmp_path / "short.pmtiles", {(0, 0, 0): png("red")})): "cut short",
    }
    for path, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            serve(tiles=path)


def test_the_page_shows_the_base_map_and_its_credit_as_text(serve, visit, tmp_path):
    credit = '<a href="http://other.example">&copy; Mappers</a><img src=x onerror=alert(1)>'
    page = visit(serve(tiles=mbtiles(tmp_path / "base", {(8, 136, 86): png("tan")}, credit)).url)
    page.wait_for_selector(".base-map img[src*='/tiles/8/136/86'].leaflet-tile-loaded")
    assert page.inner_html(".leaflet-control-attribution") == "© Mappers"
    assert page.errors == []
