"""A worker's health over HTTP, for containers' probes."""

import threading
from collections.abc import Callable
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from workers.config import ClusterError


def serve_health(host: str, port: int, is_ready: Callable[[], bool]) -> None:
    """`/healthz` answers while the process does; `/readyz` while Redis and the database do too."""

    class Handler(BaseHTTPRequestHandler):
        timeout = 10

        def do_GET(self) -> None:
            status = (
                404
                if self.path not in ("/healthz", "/readyz")
                else 200
                if self.path == "/healthz" or is_ready()
                else 503
            )
            self.send_response(status)
            self.send_header("Content-Length", "0")
            self.end_headers()

        def log_message(self, *_: object) -> None:
            pass

    try:
        server = ThreadingHTTPServer((host, port), Handler)
    except OSError as error:
        raise ClusterError(f"cannot listen on {host}:{port}: {error.strerror}; choose another --health") from error
    threading.Thread(target=server.serve_forever, name="health", daemon=True).start()
