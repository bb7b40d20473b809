"""Offers the report. A child process writes it, since that takes seconds which the link cannot spare."""

import subprocess
import sys
import threading
from pathlib import Path

from fastapi import APIRouter, Response
from fastapi.responses import HTMLResponse, PlainTextResponse

_TIMEOUT_S = 300
_WRITE = """
import pathlib, sys
from bridge.report.write import write_report
from planner.errors import InputError
try:
    sys.stdout.buffer.write(write_report(pathlib.Path(sys.argv[1])).read_bytes())
except InputError as error:
    sys.exit(str(error))
"""
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'"


def report_routes(folder: Path) -> APIRouter:
    router = APIRouter()
    one_at_a_time = threading.Lock()

    @router.get("/report")
    def report() -> Response:
        # Waiting in line would use up the threads that verdicts need.
        if not one_at_a_time.acquire(blocking=False):
            return PlainTextResponse("The report is being written. Wait a moment…", 503, {"Refresh": "3"})
        try:
            command = [sys.executable, "-P", "-X", "utf8", "-c", _WRITE, str(folder)]
            child = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=_TIMEOUT_S)
        except subprocess.TimeoutExpired:
            return PlainTextResponse(f"The report took too long. Run: roadscout report {folder}", 503)
        finally:
            one_at_a_time.release()
        if child.returncode:
            cause = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            return PlainTextResponse(f"The report could not be written: {cause}", 500)
        return HTMLResponse(child.stdout, headers={"Content-Security-Policy": _POLICY})

    return router
