"""Puts the console's routes and files together as one web application."""

import mimetypes
import secrets
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any

from fastapi import Depends, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse
from fastapi.security import HTTPBearer
from fastapi.staticfiles import StaticFiles

from bridge.console import api, media, storage
from bridge.console.access import Access, Guard
from bridge.console.frames import FrameSource
from bridge.console.recording import Recording
from bridge.console.report import report_routes
from bridge.console.settings import VideoKind
from bridge.console.tiles import BaseMap
from bridge.survey.views import Desk

STATIC = Path(__file__).parent / "static"
_DESCRIPTION = """Read a running survey, and give it verdicts and instructions.

To give a verdict, read `/api/snapshot`, then post its `look` and its `awaiting` roads (`in_view` for a block) to \
`/api/verdicts` with an id of your own. Status 200 means that it is on disk. If no answer comes, send the same body \
again: an id is stored once. If your video was interrupted, post to `/api/video-gaps` first. A block that could \
be on several roads is not `placed` in `/api/findings` until `/api/corrections` gives its `place`.

When the console has a token, send it as `Authorization: Bearer TOKEN`. A coordinator's token can only read."""


@dataclass(frozen=True)
class Video:
    kind: VideoKind
    delay_s: float
    recording: Recording | None = None
    frames: FrameSource | None = None
    whep_address: str | None = None


def create_app(
    desk: Desk, folder: Path, access: Access, video: Video, base_map: BaseMap | None, watch_url: str
) -> FastAPI:
    # FastAPI's own documentation pages load scripts from the internet.
    app = FastAPI(
        title="Roadscout console",
        version="1",
        description=_DESCRIPTION,
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    app.add_middleware(Guard, access=access)
    app.add_exception_handler(RequestValidationError, _malformed)
    app.add_exception_handler(OSError, _not_stored)

    survey, run = storage.survey_key(folder), secrets.token_hex(8)
    names_the_token = [Depends(HTTPBearer(auto_error=False))]  # for OpenAPI; `Guard` checks it
    for router in (api.reading_routes(desk, run), api.order_routes(desk, survey), api.evidence_routes(folder)):
        app.include_router(router, dependencies=names_the_token)
    app.include_router(report_routes(folder), include_in_schema=False)
    if video.recording:
        app.include_router(media.recording_routes(video.recording, video.frames is None), include_in_schema=False)
        app.include_router(media.overlay_routes(desk), include_in_schema=False)
    if video.frames:
        app.include_router(media.frame_routes(video.frames), include_in_schema=False)
    if video.whep_address:
        app.include_router(media.whep_routes(video.whep_address), include_in_schema=False)
    if base_map:
        app.include_router(media.tile_routes(base_map), include_in_schema=False)

    @app.get("/session", include_in_schema=False)
    def session(request: Request) -> dict[str, Any]:
        return {
            "role": request.state.role,
            "survey": survey,
            "run": run,
            "read_token": access.watch_token,
            "watch_url": watch_url,
            "video": {"kind": video.kind, "delay_s": video.delay_s},
            "tiles": base_map
            and {"min_zoom": base_map.min_zoom, "max_zoom": base_map.max_zoom, "attribution": base_map.attribution},
        }

    _add_files(app)
    return app


def _add_files(app: FastAPI) -> None:
    # Windows' registry often calls these text/plain, and a browser then refuses them.
    for kind, suffix in (("text/javascript", ".js"), ("text/css", ".css"), ("image/svg+xml", ".svg")):
        mimetypes.add_type(kind, suffix)
    app.mount("/static", StaticFiles(directory=STATIC))
    app.mount("/leaflet", StaticFiles(directory=str(files("js_lib_leaflet") / "static" / "js_lib_leaflet")))
    app.add_route("/", lambda _: FileResponse(STATIC / "index.html"), include_in_schema=False)
    app.add_route("/docs", lambda _: FileResponse(STATIC / "docs.html"), include_in_schema=False)


def _malformed(_: Request, error: Exception) -> JSONResponse:
    assert isinstance(error, RequestValidationError)
    faults = [f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}" for fault in error.errors()]
    return JSONResponse({"detail": "; ".join(faults).encode(errors="replace").decode()}, 422)


def _not_stored(_: Request, error: Exception) -> JSONResponse:
    return JSONResponse({"detail": f"The laptop could not store this: {error}"}, 503)
