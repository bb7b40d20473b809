"""Routes that only the page uses, for video and the base map. They are no part of the public API."""

import base64
import http.client
import urllib.request
from typing import Annotated
from urllib.parse import quote, unquote, urlsplit

from fastapi import APIRouter, Body, HTTPException, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import Field

from bridge.console.frames import FrameSource
from bridge.console.recording import Recording, Stamp
from bridge.console.tiles import BaseMap
from bridge.survey.orders import Shot
from bridge.survey.views import CalibrationView, Desk

FRAME_WAIT_S = 0.4
"""Short, because a browser has only six connections to us, and a verdict must find one free."""
_MOST_LISTED = 1500
Look = Annotated[int, Field(ge=0, lt=10**18)]
AgeMs = Annotated[int, Field(ge=0, le=600_000)]
AgeS = Annotated[float, Field(ge=0, le=600)]
DelayS = Annotated[float, Field(ge=0, le=30)]


def frame_routes(source: FrameSource) -> APIRouter:
    router = APIRouter()

    @router.get("/video/frame")
    def frame(after: int = 0) -> Response:
        # The page asks for each frame, so a slow network skips frames and never falls behind.
        found = source.frame(after, FRAME_WAIT_S)
        if found is None:
            return Response(status_code=204, headers={"Roadscout-Trouble": quote(source.trouble())})
        look = {} if found.look is None else {"Roadscout-Look": str(found.look)}
        return Response(found.jpeg, media_type="image/jpeg", headers={"Roadscout-Frame": str(found.number), **look})

    return router


def recording_routes(recording: Recording, takes_frames: bool) -> APIRouter:
    """`takes_frames` is for video that only the browser receives."""
    router = APIRouter(prefix="/video/recording")

    @router.get("")
    def stamps(since: int, until: int) -> dict[str, object]:
        return {"frames": recording.between(since, until, _MOST_LISTED), "trouble": recording.trouble}

    @router.get("/{look}/{after_ms}")
    def frame(look: int, after_ms: int) -> Response:
        try:
            return Response(recording.path(Stamp(look, after_ms)).read_bytes(), media_type="image/jpeg")
        except OSError:
            return Response(status_code=204)  # It has made room for a newer one since it was listed.

    async def keep(look: Look, after_ms: AgeMs, request: Request) -> None:
        await run_in_threadpool(recording.add, Stamp(look, after_ms), await request.body())

    if takes_frames:
        router.put("/{look}/{after_ms}", status_code=204)(keep)
    return router


def overlay_routes(desk: Desk) -> APIRouter:
    router = APIRouter(prefix="/video")

    @router.get("/drawing")
    def drawing(look: Look, after_s: AgeS = 0, delay_s: DelayS = 0) -> Response:
        found = desk.drawing(Shot(look=look, after_s=after_s, delay_s=delay_s))
        return Response(found.model_dump_json(), media_type="application/json")

    @router.get("/calibration")
    def calibration(delay_s: DelayS, passed_over: Annotated[list[str] | None, Query()] = None) -> CalibrationView:
        return desk.calibration(delay_s, tuple(passed_over or ()))

    return router


def whep_routes(address: str) -> APIRouter:
    """We pass the offer on, so the page talks to no other host and never learns the video server's password."""
    router = APIRouter()
    parts = urlsplit(address)
    url = parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()
    headers = {"Content-Type": "application/sdp"}
    if parts.username:
        login = f"{unquote(parts.username)}:{unquote(parts.password or '')}"
        headers["Authorization"] = f"Basic {base64.b64encode(login.encode()).decode()}"
    # The video server is on the field network, never behind the office's proxy.
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    @router.post("/video/whep")
    def negotiate(offer: Annotated[str, Body(embed=True)]) -> dict[str, str]:
        try:
            with opener.open(urllib.request.Request(url, offer.encode(), headers), timeout=5) as answer:
                return {"answer": answer.read(100_000).decode(errors="replace")}
        except (OSError, http.client.HTTPException) as error:
            return {"trouble": f"the WHEP server did not answer the offer: {getattr(error, 'reason', error)}"}

    return router


def tile_routes(base_map: BaseMap) -> APIRouter:
    router = APIRouter()

    @router.get("/tiles/{zoom}/{x}/{y}")
    def tile(zoom: int, x: int, y: int) -> Response:
        if not 0 <= zoom <= 30:
            raise HTTPException(404, "No such zoom.")
        content = base_map.tile(zoom, x, y) if 0 <= x < 2**zoom and 0 <= y < 2**zoom else None
        # The edge of the base map is no error.
        return Response(content, 200 if content else 204, media_type=base_map.media_type)

    return router
