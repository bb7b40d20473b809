"""Real H.264 video on loopback: over UDP in three wrappings, from a small RTSP server, and by WHEP."""

import base64
import queue
import socket
import socketserver
import struct
import threading
from contextlib import contextmanager, suppress
from fractions import Fraction
from http.server import BaseHTTPRequestHandler, HTTPServer
from itertools import count

import av
import numpy as np

SIZE = (320, 180)
RATE = 20
COLOUR = (30, 60, 220)
"""Of the picture's top left corner. The rest is stripes that slide."""


def free_udp_port():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def picture(step, clock):
    rows = (np.arange(SIZE[1]) + 4 * step) // 20 % 2 * 120 + 60
    pixels = np.broadcast_to(rows[:, None, None], (SIZE[1], SIZE[0], 3)).astype(np.uint8)
    pixels[:60, :80] = COLOUR
    pixels[-10:, -30:] = clock // 5 % 2 * 255  # like an on-screen clock, which ticks on over a frozen picture
    return av.VideoFrame.from_ndarray(pixels, "rgb24")


class Sender:
    """Encodes in real time. `frozen` repeats one picture, and `silent` sends nothing."""

    def __init__(self, url, container, **options):
        self.frozen = self.silent = False
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._run, args=(url, container, options), daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._done.set()
        self._thread.join()

    def _run(self, url, container, options):
        with av.open(url, "w", format=container, options={"flush_packets": "1", **options}) as output:
            tuning = {"preset": "ultrafast", "tune": "zerolatency", "g": "10", "x264-params": "repeat-headers=1"}
            stream = output.add_stream("libx264", RATE, options=tuning)
            stream.width, stream.height = SIZE
            step = 0
            for clock in count():
                if self._done.wait(1 / RATE):
                    return
                if not self.silent:
                    step += not self.frozen
                    frame = picture(step, clock)
                    frame.pts, frame.time_base = clock, Fraction(1, RATE)
                    output.mux(stream.encode(frame))


def udp_sender(port, wrapping="rtp"):
    """`wrapping` is rtp, mpegts or h264."""
    options = {"rtpflags": "skip_rtcp"} if wrapping == "rtp" else {}
    return Sender(f"udp://127.0.0.1:{port}?pkt_size=1316&localaddr=127.0.0.1", wrapping, **options)


@contextmanager
def _serving(server):
    threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
    try:
        yield server.server_address[1]
    finally:
        server.shutdown()
        server.server_close()


class _Rtsp(socketserver.StreamRequestHandler):
    DESCRIPTION = "v=0\r\ns=test\r\nm=video 0 RTP/AVP 96\r\na=rtpmap:96 H264/90000\r\na=control:video\r\n"

    def handle(self):
        while request := self.rfile.readline().decode():
            headers = dict(line.decode().strip().split(": ", 1) for line in iter(self.rfile.readline, b"\r\n"))
            method = request.split()[0]
            body = self.DESCRIPTION if method == "DESCRIBE" else ""
            answer = f"RTSP/1.0 200 OK\r\nCSeq: {headers['CSeq']}\r\nSession: 1\r\nContent-Length: {len(body)}\r\n"
            transport = "Transport: RTP/AVP/TCP;unicast;interleaved=0-1\r\n" if method == "SETUP" else ""
            self.wfile.write(f"{answer}{transport}\r\n{body}".encode())
            if method == "PLAY":
                return self._play()
        return None

    def _play(self):
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as packets:
            packets.bind(("127.0.0.1", 0))
            packets.settimeout(10)
            with udp_sender(packets.getsockname()[1]), suppress(OSError):
                while packet := packets.recv(2000):
                    self.wfile.write(struct.pack(">cBH", b"$", 0, len(packet)) + packet)


@contextmanager
def rtsp_server():
    server = socketserver.ThreadingTCPServer(("127.0.0.1", 0), _Rtsp)
    server.daemon_threads = True
    with _serving(server) as port:
        yield f"rtsp://127.0.0.1:{port}/live"


_ANSWER_OFFER = """async ([offer, colour]) => {
  const canvas = Object.assign(document.createElement("canvas"), { width: 320, height: 180 });
  const pen = canvas.getContext("2d");
  let step = 0;
  setInterval(() => {
    pen.fillStyle = "#444";
    pen.fillRect(0, 0, 320, 180);
    pen.fillStyle = "#bbb";
    for (let top = ((step++ * 4) % 40) - 40; top < 180; top += 40) pen.fillRect(0, top, 320, 20);
    pen.fillStyle = `rgb(${colour})`;
    pen.fillRect(0, 0, 80, 60);
  }, 50);
  const peer = (window.peer = new RTCPeerConnection());
  await peer.setRemoteDescription({ type: "offer", sdp: offer });
  peer.addTrack(canvas.captureStream().getVideoTracks()[0]);
  const gathered = new Promise((done) => (peer.onicecandidate = ({ candidate }) => candidate || done()));
  await peer.setLocalDescription();
  await gathered;
  return peer.localDescription.sdp;
}"""


def _on_loopback(description):
    lines = description.splitlines(keepends=True)
    return "".join(line for line in lines if not line.startswith("a=candidate") or " 127.0.0.1 " in line)


@contextmanager
def whep_server():
    """Yields its address, and a function that lets a browser page answer the next offer with a WebRTC stream."""
    offers, answers = queue.Queue(), queue.Queue()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            offer = self.rfile.read(int(self.headers["Content-Length"])).decode()
            login = f"Basic {base64.b64encode(b'crew:p@ss').decode()}"
            if (self.headers["Authorization"], self.headers["Content-Type"]) != (login, "application/sdp"):
                return self.send_error(401)
            offers.put(offer)
            answer = answers.get(timeout=20).encode()
            self.send_response(201)
            self.send_header("Content-Length", len(answer))
            self.end_headers()
            return self.wfile.write(answer)

        def log_message(self, *_):
            pass

    def answer_from(page):
        answers.put(_on_loopback(page.evaluate(_ANSWER_OFFER, [_on_loopback(offers.get(timeout=30)), COLOUR])))

    with _serving(HTTPServer(("127.0.0.1", 0), Handler)) as port:
        yield f"http://crew:p%40ss@127.0.0.1:{port}/live/whep", answer_from
