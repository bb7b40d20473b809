"""The console's options, which `fly` and `demo` share. Their defaults are those of `ConsoleSettings`."""

from pathlib import Path
from typing import Annotated

import typer

PortNumber = Annotated[int, typer.Option("--port", metavar="N", help="The console's port; 0 takes any free one.")]
NoBrowser = Annotated[bool, typer.Option("--no-browser", help="Print the console's address without opening it.")]
Host = Annotated[
    str,
    typer.Option("--host", metavar="ADDRESS", help="Where the console listens. 0.0.0.0 lets in tablets, with a token."),
]
Token = Annotated[
    str | None,
    typer.Option(
        "--token",
        metavar="TEXT",
        envvar="ROADSCOUT_TOKEN",
        help="The pilot's password, 12 characters or more. On a network, one is made up if you give none.",
    ),
]
VideoSource = Annotated[
    str | None,
    typer.Option(
        "--video",
        metavar="SOURCE",
        help="'device' (a capture card), rtsp://HOST/PATH, udp://0.0.0.0:PORT, or a WHEP address (http://...).",
    ),
]
VideoDelay = Annotated[
    float | None,
    typer.Option("--video-delay", metavar="SECONDS", help="How far the video lags. Default: 0.5; 0 if simulated."),
]
Tiles = Annotated[
    Path | None, typer.Option("--tiles", metavar="FILE", help="An offline base map: raster MBTiles or PMTiles.")
]
RecordMb = Annotated[
    int, typer.Option("--record-mb", metavar="MB", help="The most disk for recorded video; the oldest makes room.")
]
