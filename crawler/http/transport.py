"""One HTTP request: on a reused connection, to a permitted address, within a deadline."""

import contextlib
import http.client
import os
import socket
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import requests
from requests.adapters import HTTPAdapter
from requests.structures import CaseInsensitiveDict
from urllib3 import HTTPConnectionPool, HTTPSConnectionPool
from urllib3.connection import HTTPConnection, HTTPSConnection
from urllib3.util import make_headers
from urllib3.util.connection import create_connection

from crawler import urls
from crawler.http import addresses
from crawler.http.addresses import PrivateAddress

HOSTS_KEPT = 256
CONNECT_SECONDS = 15
WATCH_SECONDS = 0.1
ACCEPT_ENCODING = make_headers(accept_encoding=True)["accept-encoding"]
# The standard library stops at 100, for the whole process and with no other way to set it. Browsers take more.
http.client._MAXHEADERS = 1000  # type: ignore[attr-defined]
CA_VARIABLES = ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE", "SSL_CERT_FILE")


class Overdue(Exception):
    """The deadline passed before the last byte."""


@dataclass(eq=False)
class Exchange:
    """A request under way. Its connection finds it through a thread-local, as requests passes nothing down."""

    deadline: float
    may_be_private: bool
    on_sent: Callable[[], None]
    url: str = ""
    sock: socket.socket | None = None
    reused: bool = False  # on a kept connection, and not answered yet
    is_sent: bool = False


_current = threading.local()


class _FinalResponse(http.client.HTTPResponse):
    """The standard library reads past 100 Continue alone, and leaves what follows a 103 to the next request."""

    def _read_status(self) -> tuple[str, int, str]:
        version, status, reason = super()._read_status()  # type: ignore[misc]
        return version, http.client.CONTINUE if 100 <= status < 200 else status, reason


class _Guarded(HTTPConnection):
    response_class = _FinalResponse

    def _new_conn(self) -> socket.socket:
        """Connect to the very address that was judged, so that a second look-up cannot give another."""
        exchange: Exchange = _current.exchange
        exchange.reused = False
        found = addresses.resolve(self._dns_host)
        permitted = [address for address in found if exchange.may_be_private or not addresses.is_private(address)]
        failure: Exception = PrivateAddress(found[0])
        for address in permitted:
            try:
                left = min(max(exchange.deadline - time.monotonic(), 0.01), CONNECT_SECONDS)
                return create_connection((address, self.port), left, socket_options=self.socket_options)
            except OSError as error:
                failure = error
        raise failure

    def request(self, method: str, url: str, *args: Any, **kwargs: Any) -> None:
        exchange: Exchange = _current.exchange
        # urllib3 has encoded it again, which breaks a signed URL. A proxy gets the whole URL.
        url = exchange.url[len(urls.origin(exchange.url)) :] if url.startswith("/") else exchange.url
        if self.sock is None:
            self.connect()
        assert self.sock
        # A kept connection may have been opened for a crawl with more trust.
        if not exchange.may_be_private and addresses.is_private(peer := self.sock.getpeername()[0]):
            raise PrivateAddress(peer)
        exchange.sock = self.sock
        super().request(method, url, *args, **kwargs)
        exchange.is_sent = True
        exchange.on_sent()


class _GuardedTls(_Guarded, HTTPSConnection):
    pass


class _Pool(HTTPConnectionPool):
    ConnectionCls = _Guarded


class _TlsPool(HTTPSConnectionPool):
    ConnectionCls = _GuardedTls


class _Adapter(HTTPAdapter):
    POOLS = {"http": _Pool, "https": _TlsPool}  # noqa: RUF012

    def init_poolmanager(self, *args: Any, **kwargs: Any) -> None:
        super().init_poolmanager(*args, **kwargs)
        self.poolmanager.pool_classes_by_scheme = self.POOLS

    def proxy_manager_for(self, proxy: str, **kwargs: Any) -> Any:
        manager = super().proxy_manager_for(proxy, **kwargs)
        if not proxy.lower().startswith("socks"):
            manager.pool_classes_by_scheme = self.POOLS
        return manager


class Transport:
    """Safe to share between threads."""

    def __init__(self) -> None:
        self._adapter = _Adapter(pool_connections=HOSTS_KEPT, pool_maxsize=4)
        self._verify = next((path for name in CA_VARIABLES if (path := os.environ.get(name))), True)
        self._proxies = lru_cache(4 * HOSTS_KEPT)(requests.utils.get_environ_proxies)
        self._open: set[Exchange] = set()
        self._lock = threading.Lock()
        self._watching = False

    @contextlib.contextmanager
    def send(
        self, url: str, headers: dict[str, str], body: bytes | None, exchange: Exchange
    ) -> Iterator[requests.Response]:
        """A GET, or with a body a POST. The response's own body is unread, and redirects are the caller's."""
        request = requests.PreparedRequest()
        request.method, request.url, request.body = "GET" if body is None else "POST", url, body
        exchange.url = url
        request.headers = CaseInsensitiveDict({"Accept-Encoding": ACCEPT_ENCODING, **headers})
        if body is not None:
            request.headers["Content-Length"] = str(len(body))
        proxies = self._proxies(urls.origin(url))
        if proxies and requests.utils.select_proxy(url, proxies):
            # The proxy is the operator's, and it does the connecting: all that can be judged here is the name.
            if not exchange.may_be_private and addresses.is_private_origin(url):
                raise PrivateAddress(urls.host(url))
            exchange.may_be_private = True
        exchange.reused = True
        _current.exchange = exchange
        seconds = exchange.deadline - time.monotonic()
        with self._watched(exchange):
            timeout = (min(seconds, CONNECT_SECONDS), seconds)
            response = self._adapter.send(request, stream=True, timeout=timeout, verify=self._verify, proxies=proxies)
            exchange.reused = False
            with contextlib.closing(response):
                yield response

    @contextlib.contextmanager
    def _watched(self, exchange: Exchange) -> Iterator[None]:
        """A socket's timeout starts anew with each byte, so another thread cuts the line at the deadline."""
        with self._lock:
            self._open.add(exchange)
            if not self._watching:
                self._watching = True
                threading.Thread(target=self._watch, name="deadlines", daemon=True).start()
        try:
            yield
        except Exception:
            if time.monotonic() < exchange.deadline:
                raise
        finally:
            with self._lock:
                self._open.discard(exchange)
        if time.monotonic() >= exchange.deadline:
            raise Overdue

    def _watch(self) -> None:
        while True:
            time.sleep(WATCH_SECONDS)
            with self._lock:
                if not self._open:
                    self._watching = False
                    return
                for exchange in self._open:
                    if exchange.sock and time.monotonic() >= exchange.deadline:
                        with contextlib.suppress(OSError, TypeError):
                            socket.socket.shutdown(exchange.sock, socket.SHUT_RDWR)
