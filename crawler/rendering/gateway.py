"""The browser's only way out: each request of a page is judged here, and made by the crawler's own fetcher."""

import json
import re
import threading
from dataclasses import dataclass, field, replace

from requests.structures import CaseInsensitiveDict

from crawler import actions, scope, urls
from crawler.http import replies
from crawler.http.fetch import Fetcher, Request, VisitContext
from crawler.http.replies import Ended, Reply
from crawler.http.resources import Resources
from crawler.outcomes import Failed, Skipped
from crawler.parsing.scripts import TRACKER

KEPT = ("script", "stylesheet")
FETCHED = (*KEPT, "document", "xhr", "fetch")  # fonts, media, pings and event streams show no image
NOT_PASSED_ON = re.compile(r"accept-encoding|connection|host|content-length|range|if-.*|sec-ch-.*|proxy-.*|:.*")
TRACKS = re.compile(
    r"(?<![a-z])(?:track\w*|collect|beacon|analytics|telemetry|metrics|events?|logs?|submit)(?![a-z])", re.IGNORECASE
)
ASKS = re.compile(r"graphql|gql|search|quer(?:y|ies)", re.IGNORECASE)
MUTATION = re.compile(r"\s*mutation\b")


@dataclass(frozen=True)
class Asked:
    """A request as the browser would have sent it."""

    url: str
    kind: str  # in Playwright's words
    origin: str  # of the frame that asks
    method: str = "GET"
    headers: dict[str, str] = field(default_factory=dict)
    body: bytes | None = None


class Gateway:
    """For one page. Safe to share between threads."""

    def __init__(self, fetcher: Fetcher, resources: Resources, visit: VisitContext) -> None:
        self._fetcher, self._resources, self._visit = fetcher, resources, visit
        self._lock = threading.Lock()
        self._requests = 0
        self.owner = f"{visit.rules.started} {urls.origin(visit.target.url)}"  # pages with the same may share cookies
        self.over = threading.Event()  # once set, a request that still waits for its turn is dropped
        self.images: dict[str, bytes] = {}  # that scripts fetched, which need not be fetched again
        self.refusals: list[str] = []  # of what the page may have needed

    @property
    def is_spent(self) -> bool:
        return self._requests > self._visit.rules.limits.render_requests

    def answer(self, asked: Asked) -> Reply | None:
        """None for a request that is refused or fails."""
        if asked.kind not in FETCHED or TRACKER.search(asked.url):
            return None
        with self._lock:
            self._requests += 1
        try:
            url = urls.normalise(asked.url)
            if self.is_spent or not self._is_wanted(url):
                return None
            return self._fetch(url, asked)
        except urls.BadUrl:
            return None
        except Ended as end:
            if isinstance(end.outcome, Skipped | Failed) and self._matters(asked):
                self.refusals.append(f"{urls.quotable(asked.url)}: {end.outcome.reason}")
            return None

    def _fetch(self, url: str, asked: Asked) -> Reply:
        visit, limits = self._context_for(asked), self._visit.rules.limits
        if asked.method not in ("GET", "HEAD") and not _only_reads(asked, visit.rules.has_login):
            raise Ended(Skipped(f"a {asked.method[:9]} request, which may change something"))
        request = Request(
            lambda start, _: limits.image_bytes if replies.is_image(start) else limits.page_bytes,
            {name: value for name, value in asked.headers.items() if not NOT_PASSED_ON.fullmatch(name)},
            check_hop=self._check,
            body=(asked.body or b"") if asked.method == "POST" else None,
            wants_error_page=True,
        )
        self._check(url)
        if asked.kind in KEPT:
            return self._resources.get(url, request, visit)
        reply = self._fetcher.fetch(url, request, visit)
        if (
            reply.status == 200
            and replies.is_image(reply.body)
            and "noindex" not in reply.headers.get("X-Robots-Tag", "")
        ):
            self.images[url] = reply.body
        elif reply.status == 401 and visit.rules.has_login:
            self.refusals.append(f"{urls.quotable(url)}: HTTP 401")
        return reply

    def _context_for(self, asked: Asked) -> VisitContext:
        """Another site's frame gets neither the login nor the seed's leave to be private."""
        target, rules = self._visit.target, self._visit.rules
        if asked.origin != urls.origin(target.url):
            target, rules = replace(target, site=asked.origin, trusted=frozenset()), replace(rules, headers=())
        return VisitContext(target, rules, under_way=True, abandoned=self.over)

    def _is_wanted(self, url: str) -> bool:
        return len(url) <= self._visit.rules.limits.url_length and scope.is_wanted(url, "image", self._visit.rules)

    def _check(self, url: str) -> None:
        if not self._is_wanted(url):
            raise Ended(Skipped("the patterns leave it out"))
        if not scope.is_other_file(url) and (
            action := actions.named_by_url(url, logged_in=self._visit.rules.has_login)
        ):
            raise Ended(Skipped(actions.refusal(action)))

    def _matters(self, asked: Asked) -> bool:
        """Scripts from anywhere, and the site's own data. Every page has some advert or counter that fails."""
        is_own = scope.is_on_site(asked.url, self._visit.target.site, subdomains=True)
        return not TRACKS.search(asked.url) and (asked.kind == "script" or (is_own and asked.kind != "stylesheet"))


def _only_reads(asked: Asked, logged_in: bool) -> bool:
    """Many shops ask for their products with a POST. Under a login, it must plainly be a query."""
    if asked.method != "POST" or asked.kind == "document" or TRACKS.search(asked.url):
        return False
    if "multipart" in CaseInsensitiveDict(asked.headers).get("Content-Type", ""):
        return False
    queries = _graphql(asked.body or b"")
    if queries or "graphql" in asked.url:
        return not any(map(MUTATION.match, queries)) and bool(queries or not logged_in)
    return not logged_in or bool(ASKS.search(asked.url))


def _graphql(body: bytes) -> list[str]:
    """The operations in a request, each from its first word."""
    try:
        sent = json.loads(body)
    except (ValueError, RecursionError):
        return []
    texts = [each.get("query") for each in (sent if isinstance(sent, list) else [sent]) if isinstance(each, dict)]
    return [part for text in texts if isinstance(text, str) and "{" in text for part in re.split(r"[}\n]", text)]
