"""Who may read and who may command. Every request passes through `Guard`."""

import hashlib
import hmac
import ipaddress
import secrets
import socket
from dataclasses import dataclass
from typing import Literal
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

Role = Literal["pilot", "watcher"]

MAX_BODY_BYTES = 8_000_000
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' blob: data:; media-src 'self' blob:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_WATCHERS_MAY_POST = {"/video/whep"}


@dataclass(frozen=True)
class Access:
    pilot_token: str | None
    """None on loopback, where whoever sits at this machine is the pilot."""
    watch_token: str
    names: frozenset[str]
    on_network: bool

    @classmethod
    def for_listener(cls, host: str, address: str, token: str | None) -> "Access":
        """`host` is as the user typed it, and `address` is what the socket is bound to."""
        on_network = not ipaddress.ip_address(address).is_loopback
        names = {"localhost", host.lower()}
        if on_network:
            token = token or secrets.token_urlsafe(12)
            machine = socket.gethostname().lower()
            names |= {machine, f"{machine}.local"}
        # Derived, so that with --token the coordinators' address also outlives a restart.
        watch_token = hmac.new((token or "").encode(), b"watch", hashlib.sha256).hexdigest()[:20]
        return cls(token, watch_token, frozenset(names), on_network)

    def knows_host(self, header: str) -> bool:
        """A name that is not ours may be a web page's own, pointed at this machine (DNS rebinding)."""
        try:
            name = urlsplit(f"//{header}").hostname or ""
            return name in self.names or ipaddress.ip_address(name).is_loopback or self.on_network
        except ValueError:
            return False

    def role(self, token: str | None) -> Role | None:
        if token is not None and hmac.compare_digest(token.encode(), self.watch_token.encode()):
            return "watcher"
        if self.pilot_token is None:
            return "pilot" if token is None else None
        return "pilot" if hmac.compare_digest((token or "").encode(), self.pilot_token.encode()) else None


class Guard:
    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app = app
        self._access = access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        refusal = self._refusal(Request(scope))
        answer = JSONResponse({"detail": refusal[1]}, refusal[0]) if refusal else self._app
        await answer(scope, receive, send_with_headers)

    def _refusal(self, request: Request) -> tuple[int, str] | None:
        host, path = request.headers.get("host", ""), request.scope["path"]
        if not self._access.knows_host(host):
            return 403, "The console does not answer to this host name. Use the address that Roadscout printed."
        reading = request.method in ("GET", "HEAD")
        if reading and _holds_no_data(path):
            return None
        if _from_another_site(request, host):
            return 403, "The console does not answer other web pages."
        role = request.state.role = self._access.role(_token(request))
        if role is None:
            return 401, "The token is missing or wrong. Open the whole address that Roadscout printed."
        if reading:
            return None
        if role != "pilot" and path not in _WATCHERS_MAY_POST:
            return 403, "This is a coordinator's view. It cannot command."
        if "transfer-encoding" in request.headers:
            return 411, "Send a Content-Length."
        if int(request.headers.get("content-length", 0)) > MAX_BODY_BYTES:
            return 413, f"The request is larger than {MAX_BODY_BYTES // 1_000_000} MB."
        return None


def _holds_no_data(path: str) -> bool:
    return path in ("/", "/docs", "/openapi.json") or path.startswith(("/static/", "/leaflet/"))


def _from_another_site(request: Request, host: str) -> bool:
    if request.headers.get("sec-fetch-site", "none") not in ("none", "same-origin"):
        return True
    return request.headers.get("origin") not in (None, f"http://{host}", f"https://{host}")


def _token(request: Request) -> str | None:
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    # Pictures and links cannot send a header.
    return token.strip() if scheme.lower() == "bearer" else request.query_params.get("token")
