"""TCP ports on the loopback interface, served from one selector."""

import contextlib
import selectors
import socket
from collections.abc import Callable
from functools import partial

LOOPBACK = "127.0.0.1"
BACKLOG_BYTES = 1 << 24
"""A peer that has left this much unread misses what follows."""


class Port:
    """Serves up to `seats` peers, and further ones as those leave. With no peer, what is sent vanishes."""

    def __init__(
        self, selector: selectors.BaseSelector, on_data: Callable[[bytes], None], number: int = 0, seats: int = 1
    ) -> None:
        self._selector, self._on_data, self._seats = selector, on_data, seats
        self._listener = socket.create_server((LOOPBACK, number))
        self._listener.setblocking(False)
        self._unsent: dict[socket.socket, bytearray] = {}
        self.number: int = self._listener.getsockname()[1]
        selector.register(self._listener, selectors.EVENT_READ, self._accept)

    @property
    def connected(self) -> bool:
        return bool(self._unsent)

    def send(self, data: bytes) -> None:
        for peer, unsent in self._unsent.items():
            if data and len(unsent) < BACKLOG_BYTES:
                unsent += data
                self._flush(peer)

    def _accept(self, _events: int) -> None:
        with contextlib.suppress(BlockingIOError, ConnectionError):
            peer, _ = self._listener.accept()
            peer.setblocking(False)
            peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._unsent[peer] = bytearray()
            self._selector.register(peer, selectors.EVENT_READ, partial(self._serve, peer))
            if len(self._unsent) == self._seats:
                self._selector.unregister(self._listener)

    def _serve(self, peer: socket.socket, events: int) -> None:
        if events & selectors.EVENT_WRITE:
            self._flush(peer)
        try:
            data = peer.recv(1 << 16)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if data:
            self._on_data(data)
            return
        if len(self._unsent) == self._seats:
            self._selector.register(self._listener, selectors.EVENT_READ, self._accept)
        del self._unsent[peer]
        self._selector.unregister(peer)
        peer.close()

    def _flush(self, peer: socket.socket) -> None:
        unsent = self._unsent[peer]
        with contextlib.suppress(OSError):  # full for now, or gone, which the next read shows
            del unsent[: peer.send(unsent)]
        key = self._selector.get_key(peer)
        events = selectors.EVENT_READ | (selectors.EVENT_WRITE if unsent else 0)
        if events != key.events:
            self._selector.modify(peer, events, key.data)
