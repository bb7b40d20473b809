"""The cells of a CSV or xlsx file, as text."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from planner.errors import InputError
from planner.readers.limits import MAX_PLACES, MAX_TABLE_BYTES, MAX_UNPACKED_BYTES, check_count
from planner.readers.text import decode, read_bytes

_SEPARATORS = (";", "\t", "|", ",")
_MAX_COLUMNS = 500
_LAST_EXCEL_ROW = 1_048_576


@dataclass(frozen=True)
class Table:
    name: str
    rows: list[tuple[int, list[str]]]
    """Each row that is not empty, with its number in the file."""
    row_word: str = "row"
    separator: str | None = None


def csv_readings(path: Path, name: str, encoding: str | None, notes: list[str]) -> Iterable[Table]:
    """The file as each separator would split it. The right one is that in which a header is found."""
    text, inferred = decode(read_bytes(path, MAX_TABLE_BYTES), name, encoding)
    if inferred:
        notes.append(f"{name} is not UTF-8 and was read as {inferred}; if names look wrong, give --encoding.")
    check_count(text.count("\n"), _LAST_EXCEL_ROW, f"lines in {name}", "Keep only your area's rows")
    hint = re.match(r'"?sep=(.)"?[^\n]*', text, re.IGNORECASE)  # Excel's own way to name the separator
    for separator in (
        [hint[1]] if hint and hint[1] not in '"\n' else sorted(_SEPARATORS, key=lambda mark: mark not in text)
    ):
        reader = csv.reader(
            io.StringIO(text[hint.end() :] if hint else text), delimiter=separator, skipinitialspace=True
        )
        rows, line = [], 1
        try:
            for cells in reader:
                if any(cells := [_cell_text(cell) for cell in cells]):
                    rows.append((line, cells))
                line = reader.line_num + 1
        except csv.Error:
            raise InputError(f"{name}, line {line}: a quotation mark is opened and never closed") from None
        yield Table(name, rows, "line", separator)


def xlsx_sheets(path: Path, name: str) -> dict[str, Table]:
    import openpyxl

    data = io.BytesIO(read_bytes(path, MAX_TABLE_BYTES))
    try:
        with zipfile.ZipFile(data) as archive:
            size = sum(member.file_size for member in archive.infolist())
        check_count(size, MAX_UNPACKED_BYTES // 5, f"bytes in {name} once unpacked", "Keep only your area's rows")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and drop-down lists
            book = openpyxl.load_workbook(data, read_only=True, data_only=True)
            return {sheet.title: _sheet(sheet, f"{name}, sheet '{sheet.title}'") for sheet in book.worksheets}
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its XML and zip readers raise
        raise InputError(f"{name} is damaged, or is not an xlsx workbook: {error}") from None


def _sheet(sheet: Any, name: str) -> Table:
    sheet.reset_dimensions()  # some programs state a wrong size, which would hide rows
    rows = []
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if any(cells := [_cell_text(value) for value in values[:_MAX_COLUMNS]]):
            rows.append((number, cells))
            check_count(len(rows), MAX_PLACES, f"rows in {name}", "Keep only your area's rows")
    return Table(name, rows)


def _cell_text(value: Any) -> str:
    if isinstance(value, float):
        # Never three decimals, which could be taken for thousands.
        return str(int(value)) if value.is_integer() else f"{value:.10f}"
    text = "" if value is None else str(value).replace("\u200b", "").replace("\ufeff", "").strip()
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text
