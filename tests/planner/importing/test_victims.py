"""Lists of victims, as people save them."""

import openpyxl
import pytest
from pyproj import Transformer

from planner.errors import InputError
from planner.importing.build import Request, import_network
from planner.importing.summary import summary
from planner.readers.coordinates import parse_angle, parse_count, parse_pair
from planner.readers.map_data import ReadOptions
from planner.readers.source import open_source
from planner.readers.victim_table import parse_columns
from tests.planner.importing.maps import DMC, geojson, imported, line, lonlat, reached, village

CLEAN = "name,lat,lon,population\nPeñas,13.81,-87.25,1200\nSão João,13.8125,-87.245,80\n"
EXPECTED = [("Peñas", -87.25, 13.81, 1200), ("São João", -87.245, 13.8125, 80)]
NAMES = {"Peñas", "São João"}


def read(path, **options):
    with open_source(path, ReadOptions(**options), []) as source:
        places = source.places(listed=True)
    return [(p.name, round(p.place[0], 6), round(p.place[1], 6), p.population) for p in places if p.place]


@pytest.fixture
def save(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "v.csv").write_bytes(text.encode(encoding))
        return tmp_path / "v.csv"

    return save


@pytest.fixture
def roads(tmp_path):
    return geojson(tmp_path / "roads.geojson", line((0, 0), (2500, 0)), village("Replaced", (100, 0)))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252", "cp850", "mac_roman"])
@pytest.mark.parametrize("end", ["\r\n", "\r"])
def test_encodings_and_line_ends(save, encoding, end):
    assert read(save(CLEAN.replace("\n", end), encoding)) == EXPECTED


@pytest.mark.parametrize(
    "text",
    [
        "NOMBRE;LONGITUD;LATITUD;POBLACIÓN\nPeñas;-87,25;13,81;1.200\nSão João;-87,245;13,8125;80\n",
        "sep=|\nNom|Latitude (°)|Longitude (°)|Habitants\nPeñas|13,81|−87,25|1 200\nSão João|13,8125|−87,245|80",
        "Nome\tY\tX\tPopulação\n\nPeñas\t13°48'36\"N\t87°15'O\t1200\n\t\t\t\nSão João\tN 13 48.75\t87º14′42″ W\t80\n",
        "Villages, with latitude, longitude\n\n" + CLEAN + ",,,\nTotal,27.6,-174.5,1280\nSource: survey\n",
        'Village,GPS,People\nPeñas,"13.81, -87.25","1,200"\nSão João,13.8125 -87.245 900.0 4.5,80\n',
        "WKT,name,pop\nPOINT (-87.25 13.81),Peñas,1200\nPOINT (-87.245 13.8125),São João,80\n",
        "Población;Lat;Long;Habitantes\nPeñas;13.81;-87.25;1200\nSão João;13.8125;-87.245;80\n",
        "Nombre;Nombre;Lat;Lon;Pob\nSur;Peñas;13.81;-87.25;1200\nSur;São João;13.8125;-87.245;80\n",
        "name,lat,lon,population\n#loc+name,#geo+lat,#geo+lon,#population\n" + CLEAN.partition("\n")[2],
        "name,Lat,Min,Sec,N/S,Lon deg,Lon min,pop\nPeñas,13,48,36,N,-87,15,1200\nSão João,13,48,45,N,-87,14.7,80\n",
        "name,Latitud (N),Longitud (O),pop\nPeñas,13.81,87.25,1200\nSão João,13.8125,-87.245,80\n",
        "name,lat,lon,population\nPeñas,87.25W,13.81N,1200\nSão João,13.8125N,87.245W,80\n",
    ],
)
def test_each_spelling_gives_what_the_clean_file_does(save, text):
    assert read(save(text)) == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,lat,lon\nA,13,81,-87,25\n", "line 2 has more cells"),
        ("name,lat,lon\nA,13.81,-87.25\nB,13.8.1,-87.25\n", "line 3: the latitude '13.8.1'"),
        ("name,lat,lon\nA,13.81,-87.25\nB,1381,-87.25\n", "line 3.*decimal mark"),
        ('name,lat,lon\n"A,13.81,-87.25\nB,13.82,-87.25\n', "line 2: a quotation mark"),
        ("name,lat 2019,lat 2020,lon\nA,13.81,13.82,-87.25\n", "--columns lat=2"),
        ("a,b,c\nA,13.81,-87.25\n", "no header.*--columns"),
        ("name,x,y\nA,472000,1526000\n", "--crs"),
    ],
)
def test_what_is_in_doubt_is_refused_with_the_cause(save, text, message):
    with pytest.raises(InputError, match=message):
        read(save(text))


def test_options_settle_the_doubt(save):
    by_number = parse_columns("name=1,lat=2,lon=3,population=4")
    assert read(save(CLEAN.partition("\n")[2]), columns=by_number) == EXPECTED
    odd = save(CLEAN.replace("name,lat,lon,population", "a,b,c,d"))
    assert (
        read(odd, columns=by_number) == read(odd, columns=parse_columns("name=A,lat=b,lon=c,population=d")) == EXPECTED
    )

    cyrillic = save("name,lat,lon\nГорное,13.81,-87.25\n", "cp1251")
    with pytest.raises(InputError, match=r"line 2.*--encoding"):
        read(cyrillic)
    assert read(cyrillic, encoding="cp1251")[0][0] == "Горное"

    x, y = Transformer.from_crs(4326, 32616, always_xy=True).transform(-87.25, 13.81)
    assert read(save(f"name,x,y,pop\nPeñas,{x},{y},1200\n"), crs="EPSG:32616") == EXPECTED[:1]


def test_xlsx(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Aldeas")
    for row in (["Censo"], [], [None, "Aldea", "Latitud", "Longitud", "Población"]):
        sheet.append(row)
    sheet.append([None, "Peñas", 13.81, -87.25, 1200])
    sheet.append([None, "São João", "13,8125", "87°14'42\"W", 80.0])
    book.save(tmp_path / "v.xlsx")
    assert read(tmp_path / "v.xlsx") == EXPECTED
    book.copy_worksheet(sheet)
    book.save(tmp_path / "v.xlsx")
    with pytest.raises(InputError, match="several sheets"):
        read(tmp_path / "v.xlsx")
    assert read(tmp_path / "v.xlsx", layer="aldeas") == EXPECTED


def test_the_list_replaces_the_settlements_and_none_of_it_is_dropped_silently(save, roads):
    request = Request(roads, "replaced", save(CLEAN + "Lost,,,5\nNull Island,0,0,5\n"))
    network, account = import_network(request)
    assert reached(network) == NAMES
    assert network.extra["victims_without_a_place"] == ["Lost (line 4)", "Null Island (line 5)"]
    assert any("no coordinates" in text and "Lost (line 4)" in text for text in summary(request, network, account))


@pytest.mark.parametrize(
    ("text", "who"),
    [(CLEAN.replace("lat,lon", "lon,lat"), "every victim"), (CLEAN.replace("13.81,-87.25", "-87.25,13.81"), "Peñas")],
)
def test_swapped_coordinates_are_caught(save, roads, text, who):
    with pytest.raises(InputError, match=f"swapped for {who}.*--swap"):
        imported(roads, victims=save(text))
    assert reached(imported(roads, victims=save(text), swap=True)) == NAMES
    assert "Peñas" not in reached(imported(roads, victims=save(text), swap=False))


@pytest.mark.parametrize("origin", [(8.51, 8.5), (124.9, 11.2)], ids=["lands on the map", "latitude beyond 90"])
def test_a_swap_is_caught_anywhere(save, tmp_path, origin):
    roads = geojson(tmp_path / "r.geojson", line((0, 0), (4000, 0)), origin=origin)
    rows = "".join("{},{},{}\n".format(x, *lonlat((x, 20), origin)) for x in (1000, 2000, 3000))
    dmc = f"{origin[1]},{origin[0]}"
    with pytest.raises(InputError, match="swapped"):
        imported(roads, dmc, victims=save("name,lat,lon\n" + rows))
    assert len(reached(imported(roads, dmc, victims=save("name,lon,lat\n" + rows)))) == 3


def test_the_dmc_is_named_from_the_list_once_it_is_put_right(save, roads):
    victims = save((CLEAN + "Peñas,4.5,-74.1,10\n").replace("lat,lon", "lon,lat"))
    assert imported(roads, "peñas", victims=victims, swap=True).nodes["dmc"].place == pytest.approx((-87.25, 13.81))


def test_a_lost_minus_sign_is_caught(save, roads):
    with pytest.raises(InputError, match="longitudes change sign"):
        imported(roads, DMC, victims=save(CLEAN.replace("-", "")))


@pytest.mark.parametrize(
    ("text", "degrees"),
    [("-0 30", -0.5), ("13:48:36S", -13.81), ("S13°48,6'", -13.81), ("13° 48' 36'' Sur", -13.81), ("1.381E+01", 13.81)],
)
def test_angles(text, degrees):
    assert parse_angle(text).degrees == pytest.approx(degrees)


@pytest.mark.parametrize("text", ["", "13°75'", "13.5°30'", "-13 N", "N 13 S", "nan", "1.234.567", "13 km"])
def test_what_is_no_angle(text):
    assert parse_angle(text) is None


@pytest.mark.parametrize(
    "text", ["13.5,-87.25", "13,5, -87,25", "13,5;-87,25", "13,5,-87,25", "(13.5 -87.25)", "87°15'W 13°30'N"]
)
def test_pairs(text):
    assert parse_pair(text) == (-87.25, 13.5)


def test_an_ambiguous_pair_or_count_is_not_guessed():
    assert parse_pair("13,5,87") is None
    assert parse_count("1000 à 3000") is None
