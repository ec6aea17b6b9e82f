"""Visiting one URL, from robots.txt to its outcome."""

import json
import threading
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial

from crawler import actions, notes, scope, urls
from crawler.http import replies
from crawler.http.cache import Cache
from crawler.http.fetch import Fetcher, Request, VisitContext
from crawler.http.rate_limit import RateLimiter
from crawler.http.replies import Ended, Reply
from crawler.http.resources import Resources
from crawler.outcomes import Failed, Kind, Outcome, Page, Scripts, Skipped, Target, Unchanged, Validators
from crawler.parsing import content
from crawler.parsing.content import Stylesheet
from crawler.parsing.sitemaps import GZIP
from crawler.rules import AUTO, NEVER, Rules

ACCEPT = {
    "page": "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8",
    "image": "image/webp,image/png,image/jpeg,image/svg+xml,image/*;q=0.8,*/*;q=0.5",
}
STYLESHEET_SECONDS, FAILED_STYLESHEET_SECONDS = 3600, 60
QUICK_BYTES = 500_000  # a larger page would keep the others waiting

WillRender = Callable[[Scripts], bool]


class Visitor:
    """Safe to share between threads. Nothing that a server does makes `visit` raise."""

    def __init__(self, rate_limiter: RateLimiter, cache: Cache) -> None:
        self.fetcher = Fetcher(rate_limiter, cache)
        self.resources = Resources(self.fetcher, cache)
        self._cache = cache
        # lxml gives up the interpreter lock at every tag, and SQLite at every row. When threads on several cores
        # take it in turn that often, the switching wastes CPU. So they do that work one at a time.
        self.computing = threading.Lock()

    def visit(self, target: Target, rules: Rules, will_render: WillRender = lambda scripts: True) -> Outcome:
        return self._outcome(VisitContext(target, rules), will_render, rules.limits.redirects)

    def fetch(self, visit: VisitContext) -> Reply:
        """A successful reply. Anything else raises Ended."""
        target, rules = visit.target, visit.rules
        if len(target.url) > rules.limits.url_length:
            raise Ended(Skipped(f"URL longer than {rules.limits.url_length:,} characters"))
        _check_harmless(target.url, target, rules)
        asked = {"If-None-Match": target.validators.etag, "If-Modified-Since": target.validators.last_modified}
        plain = Request(
            partial(content.most_bytes, target=target, rules=rules),
            {"Accept": ACCEPT[target.kind]},
            {name: value for name, value in asked.items() if value},
            partial(_check_hop, target=target, rules=rules),
        )
        referer = _referer(target)
        request = replace(plain, headers={**plain.headers, "Referer": referer}) if referer else plain
        reply = self.fetcher.fetch(target.url, request, visit)
        if reply.status == 403 and referer:
            reply = self.fetcher.fetch(target.url, plain, visit)
        if reply.status == 304 and plain.conditional:
            raise Ended(Unchanged())
        if not 200 <= reply.status < 300:
            failure = replies.failure_of_status(reply)
            is_lost = reply.status == 401 and rules.has_login and urls.origin(reply.url) == target.site
            raise Ended(replace(failure, reason=f"{notes.LOGIN_LOST}: {failure.reason}") if is_lost else failure)
        return reply

    def interpret(self, reply: Reply, visit: VisitContext) -> Outcome:
        target = visit.target
        sitemaps = self.fetcher.robots_of(urls.origin(reply.url), visit).sitemaps if target.seed else ()
        if len(reply.body) > QUICK_BYTES or reply.body.startswith(GZIP):
            outcome = content.interpret(reply, target, visit.rules, partial(self.stylesheet, visit), sitemaps)
        else:
            with self.computing:
                outcome = content.interpret(reply, target, visit.rules, partial(self._meanwhile, visit), sitemaps)
        route = urls.route_of(target.url)
        return replace(outcome, url=outcome.url + route) if route and isinstance(outcome, Page) else outcome

    def stylesheet(self, visit: VisitContext, url: str) -> Stylesheet | None:
        key = f"stylesheet rules {visit.rules.started} {url}"
        if (kept := self._cache.get(key)) is None:
            sheet = self._fetch_stylesheet(visit, url)
            kept = json.dumps(sheet and asdict(sheet)).encode()
            self._cache.put(key, kept, STYLESHEET_SECONDS if sheet else FAILED_STYLESHEET_SECONDS)
        fields = json.loads(kept)
        return fields and Stylesheet(**fields)

    def _meanwhile(self, visit: VisitContext, url: str) -> Stylesheet | None:
        """Gets a stylesheet, and lets other threads compute while it waits."""
        self.computing.release()
        try:
            return self.stylesheet(visit, url)
        finally:
            self.computing.acquire()

    def _outcome(self, visit: VisitContext, will_render: WillRender, refreshes: int) -> Outcome:
        target, rules = visit.target, visit.rules
        try:
            kept = self.resources.kept(target.url, visit) if "#" in target.url else None  # routes share one document
            reply = kept or self.fetch(visit)
            visit.under_way = True
            page = self.interpret(reply, visit)
        except Ended as end:
            return end.outcome
        if not isinstance(page, Page):
            return page
        if page.moved_to and refreshes:
            moved = VisitContext(replace(target, url=page.moved_to, validators=Validators()), rules, under_way=True)
            there = self._outcome(moved, will_render, refreshes - 1)
            if isinstance(there, Page) or not page.images:
                return there
        if not page.scripts:
            return page
        if rules.render == NEVER:
            return replace(page, note=page.note or (notes.RENDERING_OFF if page.scripts.build_the_page else None))
        if rules.render == AUTO and not will_render(page.scripts):
            return replace(page, note=page.note or notes.NOT_WORTH_IT)
        if not kept:
            self.resources.keep(page.url, reply, visit)
        return replace(page, awaits_browser=True)

    def _fetch_stylesheet(self, visit: VisitContext, url: str) -> Stylesheet | None:
        if not scope.is_wanted(url, "image", visit.rules):
            return Stylesheet()
        request = Request(lambda *_: visit.rules.limits.page_bytes, {"Accept": "text/css,*/*;q=0.1"})
        try:
            reply = self.resources.get(url, request, visit)
        except Ended as end:
            return None if isinstance(end.outcome, Failed) and end.outcome.passing else Stylesheet()
        if not 200 <= reply.status < 300:
            return None if replies.failure_of_status(reply).passing else Stylesheet()
        return content.stylesheet_of(reply, visit.rules)


def _referer(target: Target) -> str | None:
    """For images alone and, as in a browser, never from https to http."""
    page = target.referer.partition("#")[0] if target.referer and target.kind == "image" else None
    return None if page and page.startswith("https:") and target.url.startswith("http:") else page


def _check_harmless(url: str, target: Target, rules: Rules) -> None:
    if target.seed and url == target.url:
        return
    if scope.kind_of(url) == "page" and (action := actions.named_by_url(url, logged_in=rules.has_login)):
        raise Ended(Skipped(actions.refusal(action)))


def _check_hop(url: str, target: Target, rules: Rules) -> None:
    has_login = rules.has_login and urls.origin(target.url) == target.site
    if has_login and scope.kind_of(url) == "page" and actions.is_sign_in(url) and not actions.is_sign_in(target.url):
        raise Ended(Failed(f"{notes.LOGIN_LOST}: it redirects to a sign-in page"))
    _check_harmless(url, target, rules)
    if target.seed:
        return
    kind: Kind = "image" if "image" in (target.kind, scope.kind_of(url)) else "page"
    began_on_site = scope.is_on_site(target.url, target.site, subdomains=rules.subdomains)  # a sitemap may not have
    if kind == "page" and began_on_site and not scope.is_on_site(url, target.site, subdomains=rules.subdomains):
        raise Ended(Skipped(f"redirects out of scope, to {urls.origin(url)}"))
    if not scope.is_wanted(url, kind, rules):
        raise Ended(Skipped("redirects to a URL that the patterns leave out"))
