"""Write a survey's report and its exports into the survey's folder."""

from pathlib import Path

from bridge.report.assessment import Assessment, assess
from bridge.report.csv_export import csv_text
from bridge.report.geojson_export import geojson_text
from bridge.report.gpx_export import gpx_text
from bridge.report.kml_export import kml_text
from bridge.report.page import page_text
from bridge.report.tables import dmc_table, tables
from bridge.survey.folder import read_survey
from planner.errors import InputError
from planner.storage import write_output

PAGE = "report.html"


def write_report(folder: Path) -> Path:
    """Returns the page. A survey may be running in the folder: it is only read, and each file is replaced whole."""
    return write_files(assess(read_survey(folder)), folder)[0]


def write_files(assessment: Assessment, folder: Path) -> list[Path]:
    """Returns the files, the page first."""
    data = tables(assessment)
    layers = [dmc_table(assessment), *data]
    exports = {
        "report.geojson": geojson_text(assessment, layers),
        "report.kml": kml_text(assessment, layers),
        "report-routes.gpx": gpx_text(assessment),
        # Without the byte-order mark, Excel takes UTF-8 for the local code page.
        **{f"report-{table.name}.csv": "\ufeff" + csv_text(assessment, table) for table in data},
    }
    files = {PAGE: page_text(assessment, folder, list(exports)), **exports}
    failures = []
    for name, text in files.items():
        try:
            write_output(folder / name, text.encode("utf-8", "replace"))
        except InputError as error:  # Windows locks a file that is open in Excel; the others must not stay stale.
            failures.append(str(error))
    if len(failures) == len(files):
        raise InputError(failures[0])
    if failures:
        raise InputError(f"{'; '.join(failures)}. Close what has it open and try again; the other files were written")
    return [folder / name for name in files]
