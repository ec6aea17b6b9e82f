"""Fetching a URL politely. Each hop of a redirect is checked like a new URL."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from http.client import HTTPException
from urllib.parse import quote

import requests
import urllib3
from cachetools import TTLCache
from requests.structures import CaseInsensitiveDict

from crawler import robots, urls
from crawler.http import replies
from crawler.http.addresses import PrivateAddress
from crawler.http.cache import Cache
from crawler.http.cookies import Cookies
from crawler.http.rate_limit import RateLimiter
from crawler.http.replies import REDIRECTS, Ended, Reply
from crawler.http.transport import Exchange, Overdue, Transport
from crawler.outcomes import Failed, Postponed, Skipped, Target
from crawler.robots import Robots
from crawler.rules import LOGIN_HEADER, Rules

CHUNK_BYTES = 65_536
ROBOTS_BYTES_KEPT, PARSER_BYTES = 32_000_000, 8000  # of the files that this process keeps parsed
LONGEST_WAIT_UNDER_WAY = 300  # a visit that has begun sleeps out a host's delay: starting over would never end
NETWORK_ERRORS = (requests.RequestException, urllib3.exceptions.HTTPError, HTTPException, OSError, UnicodeError)


@dataclass
class VisitContext:
    """What the requests of one visit have in common."""

    target: Target
    rules: Rules
    under_way: bool = False
    abandoned: threading.Event | None = None  # once it is set, nobody waits for the replies


@dataclass(frozen=True)
class Request:
    """What is wanted of one URL."""

    most_bytes: Callable[[bytes, str], int]  # from a body's first bytes and its type; may raise Ended
    headers: dict[str, str] = field(default_factory=dict)
    conditional: dict[str, str] = field(default_factory=dict)
    check_hop: Callable[[str], None] = lambda url: None
    is_robots: bool = False
    body: bytes | None = None  # to post
    wants_error_page: bool = False


class Fetcher:
    """Safe to share between threads. Whatever keeps it from getting a reply raises Ended."""

    def __init__(self, rate_limiter: RateLimiter, cache: Cache) -> None:
        self._rate_limiter = rate_limiter
        self._cache = cache
        self._transport = Transport()
        self._lock = threading.Lock()
        self._robots: TTLCache[str, Robots] = TTLCache(
            ROBOTS_BYTES_KEPT, 600, getsizeof=lambda each: each.size + PARSER_BYTES
        )
        self._cookies = Cookies(cache)

    def fetch(self, url: str, request: Request, visit: VisitContext) -> Reply:
        limits = visit.rules.limits
        url, logged_in = url.partition("#")[0], not request.is_robots
        for hop in range(limits.redirects + 1):
            logged_in = logged_in and urls.origin(url) == visit.target.site  # once lost, it stays lost
            if hop and visit.target.kind == "page":  # a page that redirects is stored under its last URL
                request = replace(request, conditional={})
            reply = self._request(url, logged_in, request, visit, self._permitted_delay(url, request, visit))
            visit.under_way |= not request.is_robots
            if reply.retry_after:
                self._rate_limiter.pause(urls.origin(url), reply.retry_after)
            if reply.status not in REDIRECTS or "Location" not in reply.headers:
                return reply
            url = _next_hop(reply, limits.url_length)
            request.check_hop(url)
            if urls.origin(url) != urls.origin(reply.url):
                kept = {name: value for name, value in request.headers.items() if not LOGIN_HEADER.search(name)}
                request = replace(request, headers=kept)
            if reply.status not in (307, 308):
                request = replace(request, body=None)
        raise Ended(Failed(f"redirect loop: more than {limits.redirects} redirects"))

    def robots_of(self, origin: str, visit: VisitContext) -> Robots:
        key = f"robots {visit.rules.started} {origin}"
        with self._lock:
            known = self._robots.get(key)
        if known:
            return known
        if (body := self._cache.get(key)) is not None:
            known = Robots(body, visit.rules.user_agent)
        else:
            body = robots.without_comments(self._fetch_robots(origin, visit))
            known = Robots(body, visit.rules.user_agent)
            if known.delay > visit.rules.delay:
                self._rate_limiter.pause(origin, known.delay)
            self._cache.put(key, body, robots.KEEP_SECONDS)
        with self._lock:
            self._robots[key] = known
        return known

    def _fetch_robots(self, origin: str, visit: VisitContext) -> bytes:
        request = Request(lambda *_: robots.MOST_BYTES, is_robots=True)
        try:
            reply = self.fetch(f"{origin}/robots.txt", request, visit)
        except Ended as end:
            if isinstance(end.outcome, Failed) and not (end.outcome.passing or end.outcome.host_down):
                return b""  # such as a redirect loop, which the RFC counts as having no file
            if isinstance(end.outcome, Failed):
                raise Ended(replace(end.outcome, host_down=True)) from None
            raise
        if reply.status >= 500 or reply.status == 429:
            raise Ended(replace(replies.failure_of_status(reply, "robots.txt: "), host_down=True))
        return reply.body

    def _permitted_delay(self, url: str, request: Request, visit: VisitContext) -> float:
        if request.is_robots:
            return visit.rules.delay
        rules = self.robots_of(urls.origin(url), visit)
        if not rules.allows(url):
            raise Ended(Skipped("forbidden by robots.txt"))
        return max(visit.rules.delay, rules.delay)

    def _request(self, url: str, logged_in: bool, request: Request, visit: VisitContext, delay: float) -> Reply:
        origin, seconds = urls.origin(url), visit.rules.limits.request_seconds
        may_be_private = visit.rules.allow_private or origin in visit.target.trusted
        while True:
            self._await_turn(origin, delay, visit)
            exchange = Exchange(
                time.monotonic() + seconds, may_be_private, lambda: self._rate_limiter.sent(origin, delay)
            )
            try:
                return self._exchange(url, logged_in, request, visit, exchange)
            except PrivateAddress as refusal:
                raise Ended(Skipped(str(refusal))) from None
            except Overdue:
                reason = f"timed out: no complete answer in {seconds:g} s"
                raise Ended(Failed(reason, passing=True, host_down=not exchange.sock)) from None
            except NETWORK_ERRORS as error:
                if not (exchange.reused and replies.was_hung_up(error)):  # else it was idle, and the server closed it
                    raise Ended(replies.failure_of_error(error, connected=bool(exchange.sock))) from None
            finally:
                if not exchange.is_sent:
                    self._rate_limiter.sent(origin, delay)

    def _exchange(self, url: str, logged_in: bool, request: Request, visit: VisitContext, exchange: Exchange) -> Reply:
        site, rules = visit.target.site, visit.rules
        headers = CaseInsensitiveDict({**request.headers, **request.conditional, "User-Agent": rules.user_agent})
        cookies = self._cookies.header(url, site, rules, logged_in, headers.pop("Cookie", ""))
        headers.update(rules.headers * logged_in)
        if cookies:
            headers["Cookie"] = cookies
        with self._transport.send(url, dict(headers), request.body, exchange) as response:
            if "Set-Cookie" in response.headers:
                self._cookies.remember(response, site, rules, logged_in)
            return Reply(url, response.status_code, _headers(response), _body(response, request))

    def _await_turn(self, origin: str, delay: float, visit: VisitContext) -> None:
        while seconds := self._rate_limiter.wait(origin, delay):
            if not visit.under_way:
                raise Ended(Postponed(seconds))
            if seconds > LONGEST_WAIT_UNDER_WAY:
                raise Ended(Failed(f"{urls.host(origin)} asks for a wait of {seconds:.0f} s", passing=True))
            time.sleep(seconds)
            if visit.abandoned and visit.abandoned.is_set():
                raise Ended(Postponed(0))


def _headers(response: requests.Response) -> CaseInsensitiveDict[str]:
    for name in ("X-Robots-Tag", "Set-Cookie"):  # commas could not part several of these
        if name in response.headers:
            response.headers[name] = "\n".join(response.raw.headers.getlist(name))
    return response.headers


def _body(response: requests.Response, request: Request) -> bytes:
    chunks = response.raw.stream(CHUNK_BYTES, decode_content=True)
    if not (200 <= response.status_code < 300 or (request.wants_error_page and response.status_code >= 400)):
        announced = response.raw.length_remaining
        if announced is not None and announced <= CHUNK_BYTES:
            response.raw.drain_conn()  # which keeps the connection
        return b""
    body = bytearray()
    while len(body) < 2048 and (chunk := next(chunks, b"")):
        body += chunk
    try:
        most = request.most_bytes(bytes(body[:2048]), response.headers.get("Content-Type", "").lower())
    except Ended:
        if "Refresh" in response.headers:  # it leads on, whatever it holds
            return b""
        raise
    while len(body) <= most and (request.is_robots or len(body) + (response.raw.length_remaining or 0) <= most):
        if not (chunk := next(chunks, b"")):
            return bytes(body)
        body += chunk
    if request.is_robots:
        return bytes(body[:most].rpartition(b"\n")[0])
    raise Ended(Skipped(f"too large: over the limit of {most:,} bytes"))


def _next_hop(reply: Reply, longest: int) -> str:
    # http.client reads headers as Latin-1. A browser sends their bytes back as they came, in whatever encoding.
    location = quote(reply.headers["Location"], safe=urls.ASCII, encoding="latin-1")
    try:
        url = urls.normalise(location, reply.url)
    except urls.BadUrl as error:
        raise Ended(Failed(f"bad redirect: {error}")) from None
    if len(url) > longest:
        raise Ended(Skipped(f"redirects to a URL longer than {longest:,} characters"))
    return url
