"""An HTTP server on loopback that serves what a test puts on it, misbehaves on request, and keeps a log."""

import contextlib
import hashlib
import socket
import threading
import time
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


@dataclass
class Seen:
    path: str
    headers: object
    time: float
    port: int
    status: int = 0
    body: bytes = b""


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        self.seen = Seen(self.path, self.headers, time.monotonic(), self.client_address[1])
        self.seen.body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.log.append(self.seen)
        with contextlib.suppress(OSError):
            self.server.routes.get(self.path, lambda request: request.answer(status=404))(self)

    do_POST = do_DELETE = do_GET

    def answer(self, body=b"", status=200, headers=()):
        self.seen.status = status
        self.send_response(status)
        for name, value in headers.items() if isinstance(headers, dict) else headers:
            self.send_header(name, value)
        if "Content-Length" not in headers:
            self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


class Site(ThreadingHTTPServer):
    request_queue_size = 64

    def __init__(self, host="127.0.0.1", tls=None):
        super().__init__((host, 0), Handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.origin = f"{'https' if tls else 'http'}://{host}:{self.server_port}"
        self.routes, self.log, self.connections = {}, [], 0
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def put(self, path, body=b"", status=200, headers=None):
        """Text is served as HTML, bytes with no type. Each has an ETag, and answers 304 to it."""
        if isinstance(body, str):
            body, headers = body.encode(), {"Content-Type": "text/html; charset=utf-8", **(headers or {})}
        tag = f'"{hashlib.sha256(body).hexdigest()[:12]}"'

        def serve(request):
            if status == 200 and request.headers["If-None-Match"] == tag:
                return request.answer(status=304)
            return request.answer(body, status, {"ETag": tag, **(headers or {})})

        return self.handle(path, serve)

    def redirect(self, path, location):
        return self.put(path, status=302, headers={"Location": location})

    def handle(self, path, function):
        self.routes[path] = function
        return self.origin + path

    def requests(self, path):
        return [seen for seen in self.log if seen.path == path]

    def verify_request(self, *_):
        self.connections += 1
        return True

    def handle_error(self, *_):
        pass

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]
