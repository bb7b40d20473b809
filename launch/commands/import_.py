"""`roadscout import`: make a network from a map."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from planner.errors import InputError

_IMAGE_FORMATS = ("png", "svg", "pdf")


def import_(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="SOURCE", help="Roads: OpenStreetMap, GeoJSON, GeoPackage, Shapefile, KML, KMZ or GraphML."
        ),
    ],
    dmc: Annotated[str, Option(metavar="LAT,LON", help="Where trucks start: coordinates, or a place's name.")],
    output: Annotated[Path, Option("--output", "-o", metavar="NETWORK", help="The network file to write.")],
    victims: Annotated[
        Path | None, Option(metavar="FILE", help="CSV, xlsx or a map file. Replaces the source's settlements.")
    ] = None,
    radius_km: Annotated[float | None, Option(metavar="R", help="Keep only what is this near the DMC.")] = None,
    draw: Annotated[Path | None, Option(metavar="FILE", help="Also draw the result, as .png, .svg or .pdf.")] = None,
    roads: Annotated[
        str | None, Option(metavar="CLASSES", help="Classes to survey, such as primary,secondary or default,track.")
    ] = None,
    links: Annotated[bool, Option(help="Keep a lesser road where it is a victim's only link.")] = True,
    snap_m: Annotated[float, Option(metavar="M", help="Move a victim at most this far onto a road.")] = 500,
    gap_m: Annotated[float, Option(metavar="M", help="Close gaps up to this wide at dead ends.")] = 5,
    join_crossings: Annotated[
        bool | None, Option(help="Whether lines that cross with no common point meet. Default: told from the map.")
    ] = None,
    layer: Annotated[str | None, Option(metavar="NAME", help="The source's layer of roads.")] = None,
    victims_layer: Annotated[str | None, Option(metavar="NAME", help="The layer or sheet of --victims.")] = None,
    columns: Annotated[
        str | None, Option(metavar="ROLE=COLUMN,...", help="The victims' columns, such as name=Aldea,lat=4,lon=5.")
    ] = None,
    encoding: Annotated[str | None, Option(metavar="NAME", help="The encoding of text that is not UTF-8.")] = None,
    crs: Annotated[str | None, Option(metavar="EPSG:N", help="The grid of a file that declares none.")] = None,
    swap: Annotated[
        bool | None, Option(help="Whether the victims' latitude and longitude are swapped. Default: stop if so.")
    ] = None,
) -> None:
    """Make a network from a map of roads and a list of victims."""
    for option, value, low, high in (
        ("--radius-km", radius_km, 0.01, 20_000),
        ("--snap-m", snap_m, 1, 50_000),
        ("--gap-m", gap_m, 0, 200),
    ):
        if value is not None and not low <= value <= high:
            raise InputError(f"{option} is {value:g}; give a number from {low:,} to {high:,}")
    if draw is not None and draw.suffix.lower()[1:] not in _IMAGE_FORMATS:
        raise InputError(f"--draw {draw}: the name must end in .png, .svg or .pdf")
    if victims is None and (victims_layer is not None or swap is not None):
        raise InputError("--victims-layer and --swap are about the file of --victims, and none was given")
    _refuse_to_overwrite([path for path in (source, victims) if path], [path for path in (output, draw) if path])

    from planner.importing.build import Request, import_network
    from planner.importing.classes import RoadChoice
    from planner.importing.summary import summary
    from planner.readers.map_data import ReadOptions
    from planner.readers.network_file import write_network
    from planner.readers.victim_table import parse_columns
    from planner.storage import write_output

    request = Request(
        source,
        dmc,
        victims,
        radius_m=None if radius_km is None else radius_km * 1000,
        roads=RoadChoice.parse(roads, links),
        gap_m=gap_m,
        snap_m=snap_m,
        join_crossings=join_crossings,
        swap=swap,
        victims_layer=victims_layer,
        reading=ReadOptions(layer=layer, crs=crs, encoding=encoding, columns=parse_columns(columns)),
    )
    network, account = import_network(request)
    if draw is not None:
        from planner.importing import drawing

        write_output(draw, drawing.draw(network, account, draw.suffix.lower()[1:]))
    write_network(network, output)
    print(*summary(request, network, account), f"Wrote {output}" + (f" and {draw}" if draw else ""), sep="\n")


def _refuse_to_overwrite(inputs: list[Path], outputs: list[Path]) -> None:
    for index, output in enumerate(outputs):
        for other in inputs + outputs[:index]:
            if output.resolve() == other.resolve() or (output.exists() and other.exists() and output.samefile(other)):
                raise InputError(f"writing {output} would destroy {other}; choose another name")
