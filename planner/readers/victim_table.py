"""Victims from a table, as people really save one."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from planner.errors import InputError
from planner.geometry import XY
from planner.readers import headers
from planner.readers.coordinates import parse_angle, parse_count, parse_decimal, parse_pair
from planner.readers.crs import to_lonlat
from planner.readers.limits import MAX_PLACES, check_count
from planner.readers.map_data import Place, ReadOptions, first_few, folded, tidy_name
from planner.readers.table_file import Table

ROLES = ("lat", "lon", "place", "name", "population", "priority", "id")
_HEADER_WITHIN_ROWS = 50
_BLANK = {"", "na", "n a", "nd", "n d", "s d", "sd", "nan", "null", "none", "unknown", "sin dato", "sin datos"}
_TOTALS = {"total", "totals", "totales", "totaux", "totais", "grand total", "total general", "total geral", "subtotal"}
_UNDER_HEADER = r"#geo.*|[(\[]\D+[)\]]|°|deg|degrees|degrés|grados|graus|wgs ?84"  # humanitarian (HXL) tags, or units
_HOW = "Name the columns by header or number, such as --columns name=1,lat=2,lon=3"


def parse_columns(text: str | None) -> dict[str, str]:
    """The value of --columns."""
    columns = {}
    for part in re.split(r",(?=\s*\w+\s*=)", text) if text else []:
        role, _, column = (side.strip() for side in part.partition("="))
        if role.lower() not in ROLES or not column:
            raise InputError(f"--columns '{part}' should be ROLE=COLUMN, where ROLE is one of {', '.join(ROLES)}")
        columns[role.lower()] = column
    return columns


def csv_places(readings: Iterable[Table], options: ReadOptions, notes: list[str]) -> list[Place]:
    tried = []
    for table in readings:
        if _start(table, options.columns) is not None:
            _check_quotes(table)
            return _places(table, options, notes)
        tried.append(table)
    raise _no_header(max(tried, key=_width), options.columns)


def sheet_places(sheets: Mapping[str, Table], name: str, options: ReadOptions, notes: list[str]) -> list[Place]:
    titles = first_few([f"'{title}'" for title in sheets], 20)
    if options.layer is not None:
        sheets = {title: table for title, table in sheets.items() if folded(title) == folded(options.layer)}
        if not sheets:
            raise InputError(f"{name} has no sheet '{options.layer}'. It has: {titles}")
    fitting = [title for title, table in sheets.items() if _start(table, options.columns) is not None]
    if not fitting:
        raise _no_header(max(sheets.values(), key=_width, default=Table(name, [])), options.columns)
    if len(fitting) > 1:
        titles = first_few([f"'{title}'" for title in fitting], 20)
        raise InputError(f"{name} has places on several sheets: {titles}. Name one with {options.layer_option}")
    return _places(sheets[fitting[0]], options, notes)


def _width(table: Table) -> int:
    return sum(len(cells) for _, cells in table.rows[:_HEADER_WITHIN_ROWS])


def _no_header(table: Table, stated: Mapping[str, str]) -> InputError:
    widest = max((cells for _, cells in table.rows[:10]), key=lambda cells: sum(map(bool, cells)), default=[])
    seen = first_few([f"{number} '{cell[:30]}'" for number, cell in enumerate(widest, 1)], 20) or "nothing"
    wanted = "the columns of --columns were not found" if stated else "no header names a latitude and a longitude"
    return InputError(f"{table.name}: {wanted}. It begins with: {seen}. {_HOW}")


def _candidates(header: list[str], role: str, stated: Mapping[str, str]) -> list[int]:
    """The columns that fit a role best."""
    if role in stated:
        if stated[role].isdecimal():
            return [int(stated[role]) - 1] if 0 < int(stated[role]) <= len(header) else []
        return [index for index, cell in enumerate(header) if folded(cell) == folded(stated[role])]
    fits = [headers.fit(cell, role) if len(cell) < 80 else 0 for cell in header]
    return [index for index, fit in enumerate(fits) if fit and fit == max(fits)]


def _start(table: Table, stated: Mapping[str, str]) -> tuple[list[str], int] | None:
    """The header, and the index of the first row below it.

    A title can look like a header, so it is the last such row above the first place.
    """
    found: tuple[list[str], int] | None = None
    for index, (_, cells) in enumerate(table.rows[:_HEADER_WITHIN_ROWS]):
        if found and _has_place(found[0], cells, stated):
            return found
        if _has_place([""] * len(cells), cells, stated):  # columns given by number, and no header
            return [""] * len(cells), index
        if _axes(cells, stated) or (sum(map(bool, cells)) > 1 and _pairs(cells, stated)):
            found = (cells, index + 1)
    return found if found and _axes(found[0], stated) and not _axes([""] * len(found[0]), stated) else None


def _axes(header: list[str], stated: Mapping[str, str]) -> list[tuple[int, int]]:
    lats, lons = _candidates(header, "lat", stated), _candidates(header, "lon", stated)
    return [] if "place" in stated else [(lat, lon) for lat in lats for lon in lons]


def _pairs(header: list[str], stated: Mapping[str, str]) -> list[int]:
    """The columns that may hold both coordinates."""
    return [] if "lat" in stated or "lon" in stated else _candidates(header, "place", stated)


def _has_place(header: list[str], cells: list[str], stated: Mapping[str, str]) -> bool:
    cells = cells + [""] * len(header)
    if axes := _axes(header, stated):
        return any(parse_angle(cells[lat]) and parse_angle(cells[lon]) for lat, lon in axes)
    return any(_pair(cells[index], "") for index in _pairs(header, stated))


def _check_quotes(table: Table) -> None:
    """A stray quotation mark makes one cell of the rows after it, and their victims would be lost."""
    for line, cells in table.rows:
        for cell in cells:
            if any(
                part.count(table.separator or ",") and re.search(r"\d[.,°]\d", part) for part in cell.split("\n")[1:]
            ):
                raise InputError(f"{table.name}, line {line}: a quotation mark is opened and not closed on that line")


def _columns(
    table: Table, header: list[str], rows: list[list[str]], stated: Mapping[str, str], notes: list[str]
) -> dict[str, int]:
    def label(index: int) -> str:
        return f"{index + 1} '{header[index]}'"

    paired = not _axes(header, stated)
    columns = {}
    for role in [*(["place"] if paired else ["lat", "lon"]), "population", "priority", "name", "id"]:
        found = _candidates(header, role, stated)
        if role == "place":
            found = [index for index in found if any(_pair(row[index], "") for row in rows)]
        if role in stated or role in ("lat", "lon", "place"):
            if not found:
                seen = first_few([label(index) for index in range(len(header))], 30)
                raise InputError(f"{table.name} has no column '{stated.get(role, role)}'. It has: {seen}")
            if len(found) > 1:
                raise InputError(
                    f"{table.name}: the columns {' and '.join(map(label, found))} could each be '{role}'. "
                    f"Choose by number, such as --columns {role}={found[0] + 1}"
                )
            columns[role] = found[0]
            continue
        free = [index for index, cell in enumerate(header) if index not in columns.values() and headers.fit(cell, role)]
        best = headers.best_column(role, {index: (header[index], [row[index] for row in rows]) for index in free})
        if best is not None:
            columns[role] = best
            if len(free) > 1 and role != "id":
                notes.append(f"Took the {role} from column {label(best)} of {table.name}; --columns chooses another.")
    if "name" not in columns:
        notes.append(f"No column of {table.name} was recognised as the name; choose one with --columns name=1.")
    return columns


def _places(table: Table, options: ReadOptions, notes: list[str]) -> list[Place]:
    header, first = _start(table, options.columns) or ([], 0)
    check_count(len(table.rows), MAX_PLACES, f"rows in {table.name}", "Keep only your area's rows")
    rows = {}
    for number, cells in table.rows[first:]:
        if table.separator and any(cells[len(header) :]):
            raise InputError(
                f"{table.name}, line {number} has more cells than the header. A value that holds "
                f"'{table.separator}' needs quotation marks; or save the table as xlsx"
            )
        if cells != header and folded("".join(cells)):  # not the header again, nor a row of dashes
            rows[f"{table.row_word} {number}"] = cells + [""] * (len(header) - len(cells))
    columns = _columns(table, header, list(rows.values()), options.columns, notes)
    places = []
    unread: dict[str, list[str]] = {"population": [], "priority": []}
    for source, cells in rows.items():
        row = dict.fromkeys(ROLES, "") | {role: cells[index] for role, index in columns.items()}
        if all(re.fullmatch(_UNDER_HEADER, row[axis], re.IGNORECASE) for axis in ("lat", "lon")):
            continue
        if folded(next(filter(None, cells))) in _TOTALS:
            notes.append(f"Skipped the totals in {source} of {table.name}.")
            continue
        row |= {axis: _angle_text(header, cells, columns[axis], axis) for axis in ("lat", "lon") if axis in columns}
        try:
            point = _point(row, header[columns["place"]] if "place" in columns else "")
        except InputError as error:
            raise InputError(f"{table.name}, {source}: {error}") from None
        numbers = {"population": parse_count(row["population"]), "priority": parse_decimal(row["priority"])}
        for role, value in numbers.items():
            if value is None and folded(row[role]) not in _BLANK:
                unread[role].append(f"'{row[role]}' ({source})")
        name = tidy_name(row["name"] or (None if point else next(filter(None, cells))))
        places.append(Place(point, name, source, numbers["population"], numbers["priority"], row["id"] or None))
    notes += [f"Not a number, so left out as a {role}: {first_few(cells)}." for role, cells in unread.items() if cells]
    return _in_wgs84(places, table.name, options)


def _angle_text(header: list[str], cells: list[str], column: int, axis: str) -> str:
    """An angle may be spread over several columns, and its side may stand in the header."""
    end = column + 1
    while end < len(header) and headers.continues_angle(header[end]):
        end += 1
    text = " ".join(cells[column:end]).strip()
    unsigned = re.fullmatch(r"\d[^A-Za-z]*", text) is not None
    return f"-{text}" if unsigned and headers.names_negative_side(header[column], axis) else text


def _in_wgs84(places: list[Place], name: str, options: ReadOptions) -> list[Place]:
    located = [place for place in places if place.place]
    points = np.array([place.place for place in located]).reshape(-1, 2)
    beyond = np.flatnonzero((np.abs(points) > 360).any(axis=1))
    if 0 < len(beyond) < len(points):
        x, y = points[beyond[0]]
        raise InputError(
            f"{name}, {located[beyond[0]].source}: {y:.10g}, {x:.10g} is not in degrees, as other rows are. "
            "Has a decimal mark been lost?"
        )
    lonlats = iter(to_lonlat(points, None, options.crs, name).tolist())
    return [replace(place, place=tuple(next(lonlats))) if place.place else place for place in places]


def _point(row: Mapping[str, str], pair_header: str) -> XY | None:
    """None where the row has no coordinates. Programs write 0, 0 for that."""
    if not re.search(r"\d", row["lat"] + row["lon"] + row["place"]):
        return None
    if row["place"]:
        point = _pair(row["place"], pair_header)
        if point is None:
            raise InputError(f"'{row['place']}' is not a latitude and a longitude, such as 13.8096, -87.2597")
    else:
        lat, lon = parse_angle(row["lat"]), parse_angle(row["lon"])
        if lat is None or lon is None:
            what, text = ("latitude", row["lat"]) if lat is None else ("longitude", row["lon"])
            raise InputError(
                f"the {what} '{text}' cannot be read. Write it as -87.2597 or 87°15'35\"W, or empty both cells"
            )
        if lat.axis == "lon" and lon.axis == "lat":  # letters leave no doubt
            lat, lon = lon, lat
        if lat.axis == "lon" or lon.axis == "lat":
            raise InputError(f"'{row['lat']}' and '{row['lon']}' are not one latitude and one longitude")
        point = (lon.degrees, lat.degrees)
    return None if point == (0, 0) else point


def _pair(text: str, header: str) -> XY | None:
    if wkt := re.fullmatch(r"POINT ?Z? ?\( ?(-?\d+\.?\d*) (-?\d+\.?\d*)( \S+)? ?\)", text, re.IGNORECASE):
        return float(wkt[1]), float(wkt[2])
    if geopoint := re.fullmatch(
        r"(-?\d+\.\d+) (-?\d+\.\d+) -?[\d.]+ [\d.]+", text
    ):  # ODK and Kobo add height and error
        return float(geopoint[2]), float(geopoint[1])
    pair = parse_pair(text)
    has_letters = any(sign.isalpha() for sign in text)
    return pair[::-1] if pair and headers.names_longitude_first(header) and not has_letters else pair
