"""What a column holds, from its header in English, Spanish, French or Portuguese."""

import re
from collections.abc import Mapping
from functools import cache
from typing import TypeVar

from planner.readers.map_data import folded

Key = TypeVar("Key")

_WORDS = {
    "lat": "latitude latitud lat northing",
    "lon": "longitude longitud lon long lng longit easting",
    "place": "coordinates coordinate coords coordenadas coordenada coordonnees gps latlon latlng latlong position "
    "posicion posicao location ubicacion localizacao localisation geopoint wkt geometry geom",
    "population": "population poblacion populacao pop pob inhabitants habitantes habitants people personas personnes "
    "pessoas residents moradores",
    "priority": "priority prioridad priorite prioridade",
    "id": "id pcode code codigo",
}
_SETTLEMENT_WORDS = (
    "village villages settlement community locality town hamlet place site victim city aldea comunidad localidad "
    "poblado pueblo caserio vereda lugar sitio asentamiento ciudad localite lieu hameau ville communaute aldeia "
    "comunidade localidade povoado povoacao vila cidade"
)
_NAME_WORDS = "name nombre nom nome placename"
_WEAK_NAME_WORDS = "location ubicacion poblacion municipio municipality commune local label title"
_NOT_NAMES = "contact contacto contato leader lider chef responsable responsavel type tipo id code codigo cod pcode"
_AXIS_FILLERS = "coord coords coordinate coordenada coordonnee point punto ponto gps utm dd wgs84 wgs 84 m pos"
_ANGLE_PARTS = "min mins minutes minutos sec secs seconds seg segundos secondes hemisphere hemisferio hem ns ew"
_NOT_COORDINATES = f"accuracy precision altitude alt error {_ANGLE_PARTS}"
_NEGATIVE_SIDES = {"lat": "s south sur sud sul", "lon": "w o west oeste ouest"}


@cache
def fit(header: str, role: str) -> int:
    """How well a header suits a role: 0 not at all, and more for better."""
    words = folded(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", header)).split()
    if role == "name":
        return _name_fit(words)
    has_lat, has_lon = _has(words, _WORDS["lat"]), _has(words, _WORDS["lon"])
    if role in ("lat", "lon", "place") and _has(words, _NOT_COORDINATES):
        return 0
    if role == "place" and has_lat and has_lon:
        return 3
    if role in ("lat", "lon"):
        if has_lat and has_lon:
            return 0
        if [word for word in words if word not in _AXIS_FILLERS.split()] == ["y" if role == "lat" else "x"]:
            return 1
    return 0 if not _has(words, _WORDS[role]) else 3 if len(words) == 1 else 2


def continues_angle(header: str) -> bool:
    """Whether a column holds the minutes, seconds or hemisphere of the degrees to its left."""
    words = folded(header).split()
    other_words = set(words) - {*_ANGLE_PARTS.split(), *_WORDS["lat"].split(), *_WORDS["lon"].split(), "de"}
    return words in (["n", "s"], ["e", "w"], ["e", "o"]) or (
        _has(words, _ANGLE_PARTS) and not any(map(str.isalpha, other_words))
    )


def names_negative_side(header: str, axis: str) -> bool:
    """As "Longitude (W)" does, above numbers with no sign. "Latitude N/S" names both sides, and so neither."""
    words = folded(header).split()
    return _has(words, _NEGATIVE_SIDES[axis]) and not _has(words, "n e l north norte nord east este est leste")


def names_longitude_first(header: str) -> bool:
    words = folded(header).split()
    axes = [role for word in words for role in ("lat", "lon") if word in _WORDS[role].split()]
    return axes[:1] == ["lon"]


def _name_fit(words: list[str]) -> int:
    if _has(words, _NOT_NAMES) or any(_has(words, _WORDS[role]) for role in ("lat", "lon", "priority")):
        return 0
    if _has(words, _SETTLEMENT_WORDS):
        return 4
    if _has(words, _NAME_WORDS):
        return 3 if len(words) == 1 else 2
    return 1 if _has(words, _WEAK_NAME_WORDS) else 0


def _has(words: list[str], vocabulary: str) -> bool:
    return not set(vocabulary.split()).isdisjoint(words)


def best_column(role: str, columns: Mapping[Key, tuple[str, list[str]]]) -> Key | None:
    """The column for a name, id, population or priority, given each one's header and cells.

    Cells settle what headers cannot: "Población" is a name or a count, and of three columns called "Nombre"
    (province, district, village) the village's is the one that repeats least.
    """
    ranks = {}
    for key, (header, cells) in columns.items():
        filled = [cell for cell in cells if cell]
        if not filled or not fit(header, role):
            continue
        numeric = sum(any(sign.isdigit() for sign in cell) and not re.search(r"[^\W\d]{4}", cell) for cell in filled)
        if role == "name":
            ranks[key] = (
                numeric < len(filled),
                round(4 * len(set(filled)) / len(cells)),
                fit(header, role),
                len(set(filled)),
            )
        elif role == "id":
            ranks[key] = (True, 0, len(set(filled)), fit(header, role))
        elif numeric or role == "priority":
            ranks[key] = (True, 0, fit(header, role), 0)
    return max(ranks, key=ranks.__getitem__, default=None)
