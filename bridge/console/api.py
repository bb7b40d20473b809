"""The HTTP API that the page and other programs share. Docstrings here become its OpenAPI description."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Header, HTTPException, Query, Request, Response
from fastapi import Path as PathPart
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import FileResponse
from pydantic import BaseModel

from bridge.console import storage
from bridge.survey import orders
from bridge.survey.views import Desk, Findings, Limits, Line, Snapshot
from planner.network import Network

PictureName = Annotated[str, PathPart(pattern=storage.PICTURE_NAME)]
PageSurvey = Annotated[str | None, Header(include_in_schema=False)]
"""Sent by our own page alone: the survey that it was opened on."""


class Problem(BaseModel):
    detail: str


_ORDERS: dict[str, tuple[type[orders.Order], str]] = {
    "verdicts": (orders.Verdict, "Give a verdict on what was in view"),
    "ground-reports": (orders.GroundReport, "Enter a report from the ground"),
    "undos": (orders.Undo, "Take back a verdict, a ground report or an added victim"),
    "redos": (orders.Redo, "Restore what was undone"),
    "corrections": (orders.Correction, "Change a verdict or a ground report"),
    "victims": (orders.NewVictim, "Add a victim"),
    "looks": (orders.LookAgain, "Ask to look at a place again"),
    "video-gaps": (orders.VideoGap, "Say that the video was not seen for a while"),
    "junction-taps": (orders.JunctionTap, "Calibrate the camera"),
    "calibration-resets": (orders.ForgetCalibration, "Take the camera as stated again"),
    "instructions": (orders.Instruction, "Launch, hold, resume or return"),
}
_REFUSALS: dict[int | str, dict[str, Any]] = {
    401: {"model": Problem, "description": "The token is missing or wrong."},
    403: {"model": Problem, "description": "A coordinator's token, another web page, or a foreign Host header."},
    409: {"model": Problem, "description": "Refused. Nothing was stored, and `detail` says why."},
    422: {"model": Problem, "description": "The request is malformed, and `detail` says where."},
}


def reading_routes(desk: Desk, run: str) -> APIRouter:
    router = APIRouter(prefix="/api", tags=["Read"])

    @router.get("/snapshot", response_model=Snapshot, summary="This moment of the flight")
    def snapshot() -> Response:
        """Small; ask up to ten times a second. Fetch the findings and the network when their versions change."""
        return _json(desk.snapshot().model_dump_json(), {"Roadscout-Run": run})

    @router.get("/findings", response_model=Findings, summary="Roads, victims and verdicts so far")
    def findings() -> Response:
        return _json(desk.findings().model_dump_json())

    @router.get("/network", response_model=dict[str, Any], summary="The roads and places, as GeoJSON")
    def network() -> Response:
        return _json(_geojson(desk.network()))

    @router.get("/limits", response_model=Limits, summary="The fence and the range")
    def limits() -> Response:
        return _json(desk.limits().model_dump_json())

    @router.get("/track", response_model=Line, summary="The track flown since Roadscout was started")
    def track(since: Annotated[int, Query(ge=0, description="How many points you already have")] = 0) -> Response:
        return _json(json.dumps(desk.track(since)))

    return router


def order_routes(desk: Desk, survey: str) -> APIRouter:
    router = APIRouter(prefix="/api", tags=["Command"], responses=_REFUSALS)
    for path, (model, summary) in _ORDERS.items():
        submit = _submitter(desk, survey, model)
        router.post(f"/{path}", name=path, summary=summary, response_model=orders.Receipt)(submit)
    return router


def evidence_routes(folder: Path) -> APIRouter:
    router = APIRouter(prefix="/api/evidence", tags=["Evidence"])
    binary = {kind: {"schema": {"type": "string", "format": "binary"}} for kind in ("image/jpeg", "image/png")}

    @router.put(
        "/{name}",
        status_code=204,
        summary="Keep the picture behind a verdict",
        responses=_REFUSALS,
        openapi_extra={"requestBody": {"required": True, "content": binary}},
    )
    async def keep_picture(name: PictureName, request: Request) -> None:
        """Send it before or after the verdict that names it. A picture is never replaced."""
        try:
            await run_in_threadpool(storage.keep_picture, folder, name, await request.body())
        except orders.Refused as error:
            raise HTTPException(409, str(error)) from error
        except ValueError as error:
            raise HTTPException(422, str(error)) from error

    @router.get("/{name}", summary="A kept picture", response_class=FileResponse, responses={200: {"content": binary}})
    def picture(name: PictureName) -> FileResponse:
        path = storage.picture_path(folder, name)
        if not path.is_file():
            raise HTTPException(404, "No picture is kept under this name.")
        return FileResponse(path)

    return router


def _submitter(desk: Desk, survey: str, model: type[orders.Order]) -> Callable[..., orders.Receipt | Response]:
    def submit(order: orders.Order, roadscout_survey: PageSurvey = None) -> orders.Receipt | Response:
        if roadscout_survey not in (None, survey):
            # Not a refusal: the page keeps the order, for when its own survey is resumed.
            raise HTTPException(412, "This was meant for another survey.")
        try:
            return desk.submit(order)
        except orders.Refused as error:
            if roadscout_survey is None:
                raise HTTPException(409, str(error)) from error
            # To the page a refusal is an everyday answer, and a browser logs every 409 as a fault.
            return _json(json.dumps({"detail": str(error)}), {"Roadscout-Refused": "1"})

    submit.__annotations__["order"] = model  # FastAPI reads the body's type from here
    return submit


def _json(text: str, headers: dict[str, str] | None = None) -> Response:
    """FastAPI's own encoding would check and copy every value again, while the link waits for the interpreter."""
    return Response(text, media_type="application/json", headers=headers)


def _geojson(network: Network) -> str:
    """One `dumps` a feature: a single call on a large network would keep the link's thread out until it ends."""

    def feature(shape: str, coordinates: object, properties: dict[str, object]) -> str:
        given = {name: value for name, value in properties.items() if value is not None}
        geometry = {"type": shape, "coordinates": coordinates}
        return json.dumps({"type": "Feature", "geometry": geometry, "properties": given}, separators=(",", ":"))

    features = [
        feature("Point", n.place, {"id": n.id, "kind": n.kind, "name": n.name, "population": n.population})
        for n in network.nodes.values()
    ] + [
        feature("LineString", r.line, {"id": r.id, "from": r.start, "to": r.end, "name": r.name, "state": r.state})
        for r in network.roads.values()
    ]
    credit = json.dumps(str(network.extra.get("attribution", "")))
    return f'{{"type":"FeatureCollection","attribution":{credit},"features":[{",".join(features)}]}}'
