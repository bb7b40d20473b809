"""`roadscout download`: fetch an area's map while there is internet."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from planner.errors import InputError

DEFAULT_SERVER = "https://overpass-api.de/api/interpreter"
MAX_RADIUS_KM = 100


def download(
    dmc: Annotated[str, Option(metavar="LAT,LON", help="The middle of the area.")],
    radius_km: Annotated[float, Option(metavar="R", help=f"How far around it, up to {MAX_RADIUS_KM}.")],
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help="The .osm file to write.")],
    server: Annotated[str, Option(metavar="URL", help="The Overpass server.")] = DEFAULT_SERVER,
) -> None:
    """Download an area from OpenStreetMap, to import later with no internet."""
    from planner.readers.coordinates import parse_pair
    from planner.readers.network_file import OSM_CREDIT

    from .. import overpass

    centre = parse_pair(dmc)
    if centre is None or abs(centre[0]) > 180 or abs(centre[1]) > 90:
        raise InputError(f"--dmc '{dmc}' should be latitude, then longitude, such as 13.80956,-87.25965")
    if not 0 < radius_km <= MAX_RADIUS_KM:
        raise InputError(f"--radius-km must be above 0 and at most {MAX_RADIUS_KM}; for more, use a .pbf extract")
    print(f"Asking {server}; this can take some minutes.", flush=True)
    try:
        overpass.download(
            server, overpass.query(centre, radius_km * 1000), output, lambda line: print(line, flush=True)
        )
    except overpass.DownloadError as error:
        print(f"roadscout: {error}", file=sys.stderr)
        raise typer.Exit(1) from None
    print(
        f"Wrote {output}, {output.stat().st_size / 1e6:.1f} MB. Give it to `roadscout import`. Map data: {OSM_CREDIT}"
    )
