"""The options that `fly` and `check` share."""

from pathlib import Path
from typing import Annotated

import typer

NetworkArgument = Annotated[Path, typer.Argument(metavar="NETWORK", help="The file that `import` made.")]
CONNECT_HELP = "tcp:HOST:PORT, udpin:HOST:PORT, udpout:HOST:PORT, or a serial port such as /dev/ttyUSB0,57600."
AircraftFile = Annotated[
    Path | None, typer.Option("--aircraft", metavar="FILE", help="The aircraft's profile, in TOML.")
]
TerrainPath = Annotated[
    Path | None, typer.Option("--terrain", metavar="PATH", help="SRTM .hgt or GeoTIFF: a file or a folder.")
]
Flat = Annotated[bool, typer.Option("--flat", help="Your statement that the ground is level with home.")]
FenceFile = Annotated[
    Path | None, typer.Option("--fence", metavar="FILE", help="A fence and no-fly zones, on top of the vehicle's.")
]
LandingFile = Annotated[
    Path | None, typer.Option("--landing", metavar="FILE", help="Your take-off and landing: .plan or QGC WPL 110.")
]
LandingChoice = Annotated[
    int | None, typer.Option("--landing-choice", metavar="N", help="Which landing, if the file has several.")
]
VehicleId = Annotated[
    int | None,
    typer.Option("--vehicle", metavar="ID", min=1, max=255, help="The system id, if several aircraft share the link."),
]
SigningKey = Annotated[
    Path | None,
    typer.Option("--signing-key", metavar="FILE", help="Holds the passphrase of the vehicle's MAVLink 2 signing."),
]
Forward = Annotated[
    list[str] | None,
    typer.Option("--forward", metavar="URL", help="Share the radio, as in udpout:127.0.0.1:14550. Repeatable."),
]


def read_key(path: Path | None) -> bytes | None:
    from bridge.link.codec import signing_key
    from planner.readers.text import read_text

    return signing_key(read_text(path).strip()) if path else None
