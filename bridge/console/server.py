"""Serves the console from a background thread for as long as a survey runs."""

import errno
import ipaddress
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import uvicorn
from fastapi import FastAPI

from bridge.console.access import Access
from bridge.console.app import Video, create_app
from bridge.console.frames import FrameSource
from bridge.console.recording import Recording, recording_from
from bridge.console.relay import relay_video
from bridge.console.settings import USUAL_VIDEO_DELAY_S, ConsoleSettings, video_kind
from bridge.console.tiles import open_base_map
from bridge.survey.views import Desk
from planner.errors import InputError

__all__ = ["Console", "ConsoleSettings", "serve_console"]


@dataclass(frozen=True)
class Console:
    url: str
    """The pilot's address, with the token if there is one."""
    watch_url: str
    """The coordinators' address. It cannot command."""


@contextmanager
def serve_console(
    desk: Desk, folder: Path, settings: ConsoleSettings, camera: FrameSource | None = None
) -> Iterator[Console]:
    """`camera` is shown unless the settings name a video source."""
    with ExitStack() as stack:
        listener = stack.enter_context(_listen(settings.host, settings.port))
        address, port = listener.getsockname()[:2]
        access = Access.for_listener(settings.host, address, settings.token)
        base = f"http://{_host_for_urls(address)}:{port}/"
        console = Console(
            f"{base}#token={access.pilot_token}" if access.pilot_token else base, f"{base}#token={access.watch_token}"
        )
        base_map = stack.enter_context(open_base_map(settings.tiles)) if settings.tiles else None
        video = _start_video(desk, folder, settings, camera, stack)
        stack.enter_context(_running(create_app(desk, folder, access, video, base_map, console.watch_url), listener))
        yield console


def _start_video(
    desk: Desk, folder: Path, settings: ConsoleSettings, camera: FrameSource | None, stack: ExitStack
) -> Video:
    delay_s = USUAL_VIDEO_DELAY_S if settings.video_delay_s is None else settings.video_delay_s
    if settings.video is None and camera is None:
        return Video("none", delay_s)
    recording = Recording(folder / "video", settings.record_mb * 1_000_000)
    if settings.video is None:
        video = Video("simulated", settings.video_delay_s or 0.0, recording, camera)
    else:
        kind = video_kind(settings.video)
        frames = stack.enter_context(relay_video(settings.video)) if kind == "relay" else None
        video = Video(kind, delay_s, recording, frames, settings.video if kind == "whep" else None)
    if video.frames:
        stack.enter_context(recording_from(video.frames, desk, recording))
    return video


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError) as error:  # TypeError: a name that cannot be encoded
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise InputError(f"port {port} is in use. Stop the program that has it, or give another --port") from error
        raise InputError(f"the console cannot listen on '{host}', port {port}: {error}") from error
    # Connections inherit this. Without it, each small answer waits 40 ms for the browser's acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _host_for_urls(address: str) -> str:
    if ipaddress.ip_address(address).is_unspecified:
        address = _own_address(socket.AF_INET6 if ":" in address else socket.AF_INET)
    return f"[{address}]" if ":" in address else address


def _own_address(family: socket.AddressFamily) -> str:
    """An address of this machine that a tablet can reach; loopback if it is on no network."""
    import psutil

    is_up = {name for name, card in psutil.net_if_stats().items() if card.isup}
    addresses = [
        ipaddress.ip_address(entry.address)
        for name, entries in psutil.net_if_addrs().items()
        for entry in entries
        if name in is_up and entry.family == family
    ]
    usable = (str(address) for address in addresses if not (address.is_loopback or address.is_link_local))
    return next(usable, "::1" if family == socket.AF_INET6 else "127.0.0.1")


@contextmanager
def _running(app: FastAPI, listener: socket.socket) -> Iterator[None]:
    config = uvicorn.Config(
        app,
        log_config=None,
        log_level="error",
        access_log=False,
        lifespan="off",
        ws="none",
        proxy_headers=False,
        server_header=False,
        timeout_keep_alive=60,
        timeout_graceful_shutdown=2,
    )
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=([listener],), name="console", daemon=True)
    thread.start()
    try:
        while not server.started:
            if not thread.is_alive():
                raise RuntimeError("the console's server did not start")
            time.sleep(0.01)
        yield
    finally:
        server.should_exit = True
        thread.join(5)
