"""Who may ask what. Another website must not be able to use the server through its visitor's browser."""

import hashlib
import hmac
import ipaddress
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from fastapi import HTTPException, Request

COOKIE = "inkdex_session"
OPEN_PATHS = ("/static/", "/login", "/healthz", "/readyz", "/feeds/")  # a feed's address is its own secret
SEARCH_PATHS = ("/images/", "/api/search", "/api/images/", "/docs", "/openapi.json")
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; img-src 'self' data:; style-src 'self'; style-src-attr 'unsafe-inline'; "
        "script-src 'self'; connect-src 'self'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


@dataclass(frozen=True)
class Access:
    token: str = field(default="", repr=False)
    public_search: bool = False
    allow_private: bool = False

    @property
    def session(self) -> str:
        """The cookie's value, from which the token cannot be recovered."""
        return hmac.new(self.token.encode(), b"session", hashlib.sha256).hexdigest()

    def accepts(self, token: str) -> bool:
        return _same(token, self.token)

    def is_operator(self, request: Request) -> bool:
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        bearer = scheme.lower() == "bearer" and self.accepts(token.strip())
        return not self.token or bearer or _same(request.cookies.get(COOKIE, ""), self.session)

    def opens(self, path: str) -> bool:
        """Whether anyone may look at it."""
        return self.public_search and (path == "/" or path.startswith(SEARCH_PATHS))

    def check(self, request: Request) -> None:
        host, path = request.headers.get("host", ""), request.scope["path"]
        # A site can point its own name at this machine. With a token that gains it nothing, as it has no cookie.
        if not self.token and not is_loopback(_name_in(host)):
            raise HTTPException(403, "This server answers to localhost only. Set INKDEX_TOKEN to use another name.")
        if _is_from_elsewhere(request, host):
            raise HTTPException(403, "Requests from other websites are refused.")
        is_search = request.method in ("GET", "HEAD") and self.opens(path)
        if not (path.startswith(OPEN_PATHS) or is_search or self.is_operator(request)):
            raise HTTPException(401, "This needs the server's token.", {"WWW-Authenticate": "Bearer"})


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _name_in(host_header: str) -> str:
    try:
        return urlsplit(f"//{host_header}").hostname or "" if "@" not in host_header else ""
    except ValueError:
        return ""


def _is_from_elsewhere(request: Request, host: str) -> bool:
    """Following a link from elsewhere is fine: the linking page sees nothing of the answer."""
    origin = request.headers.get("origin")
    if origin is not None and origin.partition("://")[2].lower() != host.lower():
        return True
    follows_link = request.method == "GET" and request.headers.get("sec-fetch-dest") == "document"
    return request.headers.get("sec-fetch-site") in ("cross-site", "same-site") and not follows_link


def _same(given: str, wanted: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), wanted.encode())
