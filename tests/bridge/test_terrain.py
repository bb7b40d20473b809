import zipfile

import numpy as np
import pytest
import rasterio
from pyproj import Transformer
from rasterio.transform import Affine

from bridge.airspace.terrain import read_terrain
from planner.errors import InputError
from planner.geometry import GEOD
from tests.support import shared

pytestmark = pytest.mark.filterwarnings("ignore:Use `@` matmul")  # older versions of affine have only `*`

VOID = -32768


def from_origin(west, north, width, height):
    return Affine(width, 0, west, 0, -height, north)


def hgt(folder, name, heights, zipped=False):
    data = np.broadcast_to(heights, np.shape(heights) or (1201, 1201)).astype(">i2").tobytes()
    if not zipped:
        (folder / name).write_bytes(data)
        return folder / name
    with zipfile.ZipFile(folder / f"{name}.zip", "w") as archive:
        archive.writestr(f"tiles/{name}", data)
        archive.writestr(f"__MACOSX/._{name}", b"junk")
    return folder / f"{name}.zip"


def geotiff(path, heights, transform, crs="EPSG:4326", nodata=None, **tags):
    bands = heights.reshape(-1, *heights.shape[-2:])
    count, height, width = bands.shape
    with rasterio.open(path, "w", "GTiff", width, height, count, crs, transform, bands.dtype, nodata) as file:
        file.write(bands)
        for name, value in tags.items():
            setattr(file, name, (value,))
    return path


def discs(places, radius_m, rng, count=300):
    """Points in and on a disc round each place."""
    lon, lat = np.repeat(places, count, axis=0).T
    distances = radius_m * np.minimum(1, rng.uniform(0, 1.5, len(lon)))
    return np.column_stack(GEOD.fwd(lon, lat, rng.uniform(0, 360, len(lon)), distances)[:2])


@pytest.mark.parametrize(("name", "west", "south"), [("N50E011.hgt", 11, 50), ("s14w066.HGT", -66, -14)])
@pytest.mark.parametrize("zipped", [False, True])
def test_hgt_is_placed_by_its_name_and_interpolated(tmp_path, name, west, south, zipped):
    rows, columns = np.mgrid[:1201, :1201]
    terrain = read_terrain(hgt(tmp_path, name, 2 * rows + columns, zipped))
    east, north = np.random.default_rng(1).uniform(0, 1, (2, 200))
    heights = terrain.elevation_m(np.column_stack((west + east, south + north)))
    assert heights == pytest.approx(2400 * (1 - north) + 1200 * east)
    assert terrain.resolution_m == pytest.approx(92.5, abs=0.5)


def test_missing_is_never_zero(tmp_path):
    terrain = read_terrain(hgt(tmp_path, "N50E011.hgt", 300))
    outside = [(12.01, 50.5), (-168.5, 50.5), (11.5, -50.5), (np.nan, np.nan)]
    assert np.isnan(terrain.elevation_m(outside)).all()
    assert np.isnan(terrain.highest_m(outside, 25)).all()
    assert terrain.highest_m([(11.999, 50.5)], 25) == pytest.approx(300, abs=0.01)
    assert np.isnan(terrain.highest_m([(11.999, 50.5)], 200))
    assert terrain.elevation_m(np.empty((0, 2))).shape == terrain.highest_m([], 25).shape == (0,)


def test_small_voids_take_their_highest_rim_and_large_ones_stay(tmp_path):
    heights = np.full((1201, 1201), 100)
    heights[511:514, 511:514], heights[514, 514] = VOID, 180  # across four blocks
    heights[100:120, 100:120] = VOID
    terrain = read_terrain(hgt(tmp_path, "N50E011.hgt", heights))
    small, large, beside = ((11 + cell / 1200, 51 - cell / 1200) for cell in (511, 110, 98))
    assert terrain.elevation_m(small) == pytest.approx(180)
    assert np.isnan(terrain.elevation_m(large))
    assert terrain.highest_m(beside, 25) == pytest.approx(100, abs=0.01)
    assert np.isnan(terrain.highest_m(beside, 200))


def test_a_void_across_tiles_is_judged_whole(tmp_path):
    west, east = np.full((2, 1201, 1201), 100)
    west[600, -2:], east[600, :2], east[600, 2] = VOID, VOID, 250
    west[300, -2:], east[300, :30] = VOID, VOID
    hgt(tmp_path, "N50E011.hgt", west)
    hgt(tmp_path, "N50E012.hgt", east)
    filled, missing = read_terrain(tmp_path).elevation_m([(12 - 1 / 1200, 50.5), (12 - 1 / 1200, 50.75)])
    assert filled == pytest.approx(250)
    assert np.isnan(missing)


def test_tiles_join_across_the_antimeridian(tmp_path):
    east = np.full((1201, 1201), 10)
    east[600, 1] = 500
    hgt(tmp_path, "N00E000.hgt", 1)  # the grid's origin is then on the far side of the Earth
    hgt(tmp_path, "S17E179.hgt", 10)
    hgt(tmp_path, "S17W180.hgt", east)
    terrain = read_terrain(tmp_path)
    places = [(179.2, -16.5), (180, -16.5), (-180, -16.5), (-180 + 1 / 1200, -16.5), (-179.2, -16.5)]
    assert terrain.elevation_m(places) == pytest.approx([10, 10, 10, 500, 10])
    assert terrain.highest_m([(179.9995, -16.5)], 150) == pytest.approx(500, abs=0.01)


def test_a_geotiff_may_run_past_180_degrees(tmp_path):
    heights = np.tile(np.arange(20, dtype="int16"), (20, 1))
    terrain = read_terrain(geotiff(tmp_path / "fiji.tif", heights, from_origin(179.99, -16, 0.001, 0.001)))
    assert terrain.elevation_m([(179.9955, -16.01), (-179.9955, -16.01)]) == pytest.approx([5, 14])


def test_geotiff_tiles_that_only_touch_are_interpolated_across_the_gap(tmp_path):
    geotiff(tmp_path / "a.tif", np.full((10, 10), 100, "int16"), from_origin(11, 50, 0.001, 0.001))
    geotiff(tmp_path / "b.tif", np.full((10, 10), 200, "int16"), from_origin(11.01, 50, 0.001, 0.001))
    assert read_terrain(tmp_path).elevation_m((11.01, 49.995)) == pytest.approx(150)


def test_sources_on_different_grids_cover_a_disc_together_but_not_across_a_gap(tmp_path):
    geotiff(tmp_path / "fine.tif", np.full((40, 40), 100, "int16"), from_origin(11, 50, 0.00025, 0.00025))
    geotiff(tmp_path / "east.tif", np.full((10, 10), 200, "int16"), from_origin(11.01, 50, 0.001, 0.001))
    geotiff(tmp_path / "west.tif", np.full((10, 10), 300, "int16"), from_origin(10.9897, 50, 0.001, 0.001))
    seam, gap = read_terrain(tmp_path).highest_m([(11.01, 49.995), (11, 49.995)], 60)
    assert seam == pytest.approx(200, abs=0.01)
    assert np.isnan(gap)


def test_the_finest_source_wins_and_a_coarser_fills_its_holes(tmp_path):
    fine = np.full((200, 200), 120, "float32")
    fine[:100, :100] = -9999  # not declared as a void
    geotiff(tmp_path / "z.tif", fine, from_origin(11.5, 50.5, 0.0002, 0.0002))
    hgt(tmp_path, "N50E011.hgt", 400)
    terrain = read_terrain(tmp_path)
    places = [(11.53, 50.47), (11.51, 50.49), (11.9, 50.9)]
    assert terrain.elevation_m(places) == pytest.approx([120, 400, 400])
    assert terrain.highest_m(places, 25) == pytest.approx([120, 400, 400], abs=0.01)
    assert terrain.resolution_at(places) == pytest.approx([22.2, 92.7, 92.7], abs=0.2)


def test_scale_offset_unit_and_nodata(tmp_path):
    values = np.full((40, 40), 5000, "uint16")
    values[:, 20:] = 0
    tags = {"scales": 0.1, "offsets": 500, "units": "ft"}
    terrain = read_terrain(geotiff(tmp_path / "a.tif", values, from_origin(11, 50, 0.001, 0.001), nodata=0, **tags))
    assert terrain.elevation_m([(11.005, 49.99), (11.03, 49.99)]) == pytest.approx([304.8, np.nan], nan_ok=True)


@pytest.mark.parametrize("radius_m", [0, 25, 140])
@pytest.mark.parametrize(
    ("crs", "transform"),
    [
        ("EPSG:4326", from_origin(11, 65, 0.0003, 0.0003)),
        ("EPSG:32738", from_origin(300_000, 8_700_000, 30, 30)),
        ("EPSG:3857", from_origin(1_280_000, 6_450_000, 90, 90)),
        ("EPSG:2263", Affine(43.3, -100, 1_000_000, 25, 173.2, 200_000)),
    ],
)
def test_highest_is_never_too_low_and_not_needlessly_high(tmp_path, crs, transform, radius_m):
    rng = np.random.default_rng(7)
    heights = rng.uniform(0, 100, (700, 700)).astype("float32") ** 2 / 10
    terrain = read_terrain(geotiff(tmp_path / "rough.tif", heights, transform, crs))
    to_lonlat = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    places = np.column_stack(to_lonlat.transform(*(transform * tuple(rng.uniform(40, 660, (2, 150))))))
    samples = discs(places, radius_m, rng)
    columns, rows = ~transform * to_lonlat.transform(*samples.T, direction="INVERSE")
    ground = np.maximum(terrain.elevation_m(samples), heights[rows.astype(int), columns.astype(int)])
    highest = terrain.highest_m(places, radius_m)
    assert (highest >= ground.reshape(len(places), -1).max(axis=1)).all()

    spike = np.zeros_like(heights)
    spike[350, 350] = 900
    terrain = read_terrain(geotiff(tmp_path / "spike.tif", spike, transform, crs))
    top = to_lonlat.transform(*(transform * (350.5, 350.5)))
    far_m = 1.5 * radius_m + 2.2 * terrain.resolution_m + (2 * radius_m if crs == "EPSG:2263" else 0)
    assert terrain.highest_m([GEOD.fwd(*top, way, radius_m)[:2] for way in range(0, 360, 15)], radius_m).min() >= 900
    assert terrain.highest_m([GEOD.fwd(*top, way, far_m)[:2] for way in range(0, 360, 15)], radius_m).max() < 1


def test_tiles_are_read_only_when_asked_for(tmp_path):
    hgt(tmp_path, "N50E011.hgt", 300)
    damaged = hgt(tmp_path, "N20E011.hgt", 300, zipped=True)
    data = bytearray(damaged.read_bytes())
    data[1000] ^= 1
    damaged.write_bytes(data)
    terrain = read_terrain(tmp_path)
    assert terrain.elevation_m((11.5, 50.5)) == 300
    with pytest.raises(InputError, match=r"N20E011\.hgt\.zip is damaged"):
        terrain.elevation_m((11.5, 20.5))


def test_a_picture_is_not_taken_for_heights(tmp_path):
    shade = geotiff(tmp_path / "shade.tif", np.full((9, 9), 180, "uint8"), from_origin(11.5, 50.5, 1e-4, 1e-4))
    photo = geotiff(tmp_path / "photo.tif", np.ones((3, 9, 9), "uint16"), from_origin(11.5, 50.5, 1e-4, 1e-4))
    for picture in (shade, photo):
        with pytest.raises(InputError, match="not elevation data"):
            read_terrain(picture)
    with pytest.raises(InputError, match="holds no elevation data"):
        read_terrain(tmp_path)
    hgt(tmp_path, "N50E011.hgt", 900)
    assert read_terrain(tmp_path).elevation_m((11.5004, 50.4996)) == pytest.approx(900)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("N50E011.hgt", b"cut short", "holds 9 bytes"),
        ("hills.hgt", b"", "only its name says where"),
        ("N50E011.hgt.zip", b"<html>Please log in</html>", "not a whole zip"),
        ("dem.tif", b"<html>Please log in</html>", "cannot be read as a GeoTIFF"),
        ("dem.asc", b"ncols 3", "terrain is read from"),
        ("absent.hgt", None, "no such file"),
    ],
)
def test_bad_files_are_refused_with_their_cause(tmp_path, name, content, cause):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_terrain(tmp_path / name)


@pytest.mark.parametrize(("crs", "cause"), [(None, "does not say where"), ("EPSG:4326", "not put it on the Earth")])
def test_a_geotiff_that_lies_nowhere_is_refused(tmp_path, crs, cause):
    path = geotiff(tmp_path / "a.tif", np.ones((9, 9), "int16"), from_origin(300_000, 8_700_000, 30, 30), crs)
    with pytest.raises(InputError, match=cause):
        read_terrain(path)


def test_real_tiles_agree_with_gdal():
    folder = shared("data/terrain")
    for name, zipped in [("S12E043", "S12E043.SRTMGL1.hgt.zip"), ("N49E011", "N49E011.hgt.zip")]:
        with rasterio.open(f"zip://{folder / zipped}!{name}.hgt") as source:
            rows, columns = np.random.default_rng(2).integers(0, source.height, (2, 300))
            expected, places = source.read(1)[rows, columns], np.column_stack(source.xy(rows, columns))
        assert read_terrain(folder).elevation_m(places) == pytest.approx(expected, abs=0.01)
    karthala, sea = read_terrain(folder / "comoros-elevation-coarse.tif").elevation_m([(43.36, -11.755), (43.8, -11.6)])
    assert 2000 < karthala < 2400
    assert np.isnan(sea)
