"""KML for Google Earth and phone maps, with a folder for each table."""

import html
from collections.abc import Sequence
from xml.etree.ElementTree import Element

from bridge.report import wording
from bridge.report.assessment import Assessment
from bridge.report.markup import add, document
from bridge.report.symbols import COLOURS
from bridge.report.tables import ReportTable, Row


def kml_text(assessment: Assessment, tables: Sequence[ReportTable]) -> str:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    top = add(root, "Document")
    add(top, "name", wording.title(assessment))
    add(top, "description", html.escape(wording.preface(assessment), quote=False))
    for style, colour in COLOURS.items():
        _add_style(top, style, colour)
    for table in tables:
        folder = add(top, "Folder")
        add(folder, "name", table.name)
        for row in table.rows:
            _add_placemark(folder, row)
    return document(root)


def _add_style(parent: Element, name: str, colour: str) -> None:
    style = add(parent, "Style", id=name)
    kml_colour = f"ff{colour[5:7]}{colour[3:5]}{colour[1:3]}"
    add(add(style, "IconStyle"), "color", kml_colour)
    line = add(style, "LineStyle")
    add(line, "color", kml_colour)
    add(line, "width", "2" if name == "road-unknown" else "4")
    # Left to itself, a viewer would put names and data into the balloon as HTML.
    add(add(style, "BalloonStyle"), "text", "$[description]")


def _add_placemark(folder: Element, row: Row) -> None:
    values = {key: str(value) for key, value in row.values.items() if value is not None and key not in ("lat", "lon")}
    name = values.pop("name", values["id"])
    placemark = add(folder, "Placemark")
    # The finding is in the name, since colour alone does not tell it to everyone.
    add(placemark, "name", f"{name}: {values['finding']}" if "finding" in values else name)
    lines = [name, *(f"{key.replace('_', ' ')}: {value}" for key, value in values.items())]
    add(placemark, "description", "<br>".join(html.escape(line, quote=False) for line in lines))
    add(placemark, "styleUrl", f"#{row.style}")
    data = add(placemark, "ExtendedData")
    for key, value in values.items():
        add(add(data, "Data", name=key), "value", value)
    geometry = add(placemark, "Point" if len(row.places) == 1 else "LineString")
    if len(row.places) > 1:
        add(geometry, "tessellate", "1")
    add(geometry, "coordinates", " ".join(f"{lon:.7f},{lat:.7f}" for lon, lat in row.places))
