"""What the loopback services share: a server on 127.0.0.1, a request log and scripted faults."""

import contextlib
import threading
import time
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit


@dataclass
class Request:
    path: str
    query: dict
    headers: dict
    arrived: float  # time.monotonic()
    bytes_sent: int = 0


@dataclass
class Response:
    body: bytes
    status: int = 200
    headers: dict = field(default_factory=dict)


class LoopbackServer:
    """A context manager with `.url` and `.requests`. A subclass gives `respond`.

    Every server knows these faults, for `fail`:
    an HTTP status such as 503, or a Response to send as it is;
    "reset" (close without a reply), "hang" (never reply), "hold" (reply once healed),
    "cut_off" (close halfway through),
    "truncated" (half the body, with a length to match), "trickle" and "trickle_headers"
    (a byte at a time, without end), "endless" (a body without end) and "maintenance" (a web page).
    """

    root = ""

    def __init__(self):
        self.requests = []
        self.delay_s = 0  # Before each reply.
        self.stalls = threading.Semaphore(0)  # One for each reply that will never end.
        self._faults = []
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._healed = threading.Event()

    def respond(self, request, fault):
        raise NotImplementedError

    def fault_for(self, request):
        """A fault that follows from the request itself."""

    def fail(self, fault, *, after=0, times=None):
        """Serve `after` more requests, then meet `times` of them with `fault` (None: all)."""
        first = len(self.requests) + after
        self._faults.append((first, float("inf") if times is None else first + times, fault))

    def heal(self):
        self._faults.clear()
        self._healed.set()
        self._healed = threading.Event()

    @property
    def bytes_sent(self):
        return sum(request.bytes_sent for request in self.requests)

    def __enter__(self):
        self._http = _Server(("127.0.0.1", 0), _Handler)
        self._http.service = self
        self.url = f"http://127.0.0.1:{self._http.server_port}{self.root}"
        threading.Thread(target=self._http.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._closing.set()
        self._healed.set()
        self._http.shutdown()
        self._http.server_close()

    def _admit(self, request):
        with self._lock:
            index = len(self.requests)
            self.requests.append(request)
        scripted = (fault for first, stop, fault in self._faults if first <= index < stop)
        return next(scripted, None) or self.fault_for(request)

    def _response(self, request, fault):
        if isinstance(fault, Response):
            return fault
        if isinstance(fault, int) and fault < 600:
            return Response(b"<html><body>Something went wrong</body></html>", fault)
        if fault == "maintenance":
            return Response(b"<html><body><h1>Down for maintenance</h1></body></html>")
        response = self.respond(request, fault)
        if fault == "truncated":
            response.body = response.body[: len(response.body) // 2]
        return response


class Answering(LoopbackServer):
    def respond(self, request, fault):
        return Response(b"[]")


class _Server(ThreadingHTTPServer):
    request_queue_size = 128


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def handle(self):
        with contextlib.suppress(ConnectionError):  # Clients hang up on faults, and get killed.
            super().handle()

    def do_GET(self):
        service, address = self.server.service, urlsplit(self.path)
        query = dict(parse_qsl(address.query))
        request = Request(address.path, query, dict(self.headers), time.monotonic())
        healed = service._healed
        fault = "reset" if service._closing.is_set() else service._admit(request)
        if fault == "hold":
            healed.wait()
            fault = None
        self.close_connection = fault is not None
        if service.delay_s:
            time.sleep(service.delay_s)
        if fault in ("hang", "trickle", "trickle_headers"):
            service.stalls.release()
        if fault == "hang":
            service._closing.wait()
        elif fault == "trickle":
            self._without_end(b"HTTP/1.1 200 OK\r\n\r\nPK", b".", pause_s=0.02)
        elif fault == "trickle_headers":
            self._without_end(b"HTTP/1.1 200 OK\r\nServer: ", b".", pause_s=0.02)
        elif fault == "endless":
            self._without_end(b"HTTP/1.1 200 OK\r\n\r\nPK", bytes(2**20), pause_s=0)
        elif fault != "reset":
            self._send(request, service._response(request, fault), whole=fault != "cut_off")

    def do_POST(self):
        self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.do_GET()

    def _send(self, request, response, *, whole):
        self.send_response(response.status)
        if self.close_connection:
            self.send_header("Connection", "close")
        for name, value in {"Content-Length": len(response.body), **response.headers}.items():
            self.send_header(name, str(value))
        self.end_headers()
        body = memoryview(response.body)[: len(response.body) // (1 if whole else 2)]
        for start in range(0, len(body), 2**18):
            piece = body[start : start + 2**18]
            request.bytes_sent += len(piece)
            self.wfile.write(piece)

    def _without_end(self, opening, piece, *, pause_s):
        self.wfile.write(opening)
        while not self.server.service._closing.wait(pause_s):
            self.wfile.write(piece)

    def log_message(self, *_):
        pass
