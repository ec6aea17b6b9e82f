"""Visiting one URL, from robots.txt to its outcome."""

import json
from dataclasses import asdict, replace
from functools import partial

from crawler import scope, urls
from crawler.http import replies
from crawler.http.cache import Cache
from crawler.http.fetch import Fetcher, Request, VisitContext
from crawler.http.rate_limit import RateLimiter
from crawler.http.replies import Ended
from crawler.outcomes import Failed, Kind, Outcome, Skipped, Target, Unchanged
from crawler.parsing import content
from crawler.parsing.content import Stylesheet
from crawler.rules import Rules

ACCEPT = {
    "page": "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8",
    "image": "image/webp,image/png,image/jpeg,image/svg+xml,image/*;q=0.8,*/*;q=0.5",
}
STYLESHEET_SECONDS, FAILED_STYLESHEET_SECONDS = 3600, 60


class Visitor:
    """Safe to share between threads. Nothing that a server does makes it raise."""

    def __init__(self, rate_limiter: RateLimiter, cache: Cache) -> None:
        self._fetcher = Fetcher(rate_limiter, cache)
        self._cache = cache

    def visit(self, target: Target, rules: Rules) -> Outcome:
        try:
            return self._visit(VisitContext(target, rules))
        except Ended as end:
            return end.outcome

    def _visit(self, visit: VisitContext) -> Outcome:
        target, rules = visit.target, visit.rules
        if len(target.url) > rules.limits.url_length:
            return Skipped(f"URL longer than {rules.limits.url_length:,} characters")
        asked = {"If-None-Match": target.validators.etag, "If-Modified-Since": target.validators.last_modified}
        plain = Request(
            partial(content.most_bytes, target=target, rules=rules),
            {"Accept": ACCEPT[target.kind]},
            {name: value for name, value in asked.items() if value},
            partial(_check_hop, target=target, rules=rules),
        )
        referer = _referer(target)
        request = replace(plain, headers={**plain.headers, "Referer": referer}) if referer else plain
        reply = self._fetcher.fetch(target.url, request, visit)
        if reply.status == 403 and referer:
            reply = self._fetcher.fetch(target.url, plain, visit)
        if reply.status == 304 and plain.conditional:
            return Unchanged()
        if not 200 <= reply.status < 300:
            return replies.failure_of_status(reply)
        sitemaps = self._fetcher.robots_of(urls.origin(reply.url), visit).sitemaps if target.seed else ()
        return content.interpret(reply, target, rules, partial(self._stylesheet, visit), sitemaps)

    def _stylesheet(self, visit: VisitContext, url: str) -> Stylesheet | None:
        key = f"stylesheet {visit.rules.started} {url}"
        if (kept := self._cache.get(key)) is None:
            sheet = self._fetch_stylesheet(visit, url)
            kept = json.dumps(sheet and asdict(sheet)).encode()
            self._cache.put(key, kept, STYLESHEET_SECONDS if sheet else FAILED_STYLESHEET_SECONDS)
        fields = json.loads(kept)
        return fields and Stylesheet(**fields)

    def _fetch_stylesheet(self, visit: VisitContext, url: str) -> Stylesheet | None:
        if not scope.is_wanted(url, "image", visit.rules):
            return Stylesheet()
        request = Request(lambda *_: visit.rules.limits.page_bytes, {"Accept": "text/css,*/*;q=0.1"})
        try:
            reply = self._fetcher.fetch(url, request, visit)
        except Ended as end:
            return None if isinstance(end.outcome, Failed) and end.outcome.passing else Stylesheet()
        return None if replies.failure_of_status(reply).passing else content.stylesheet_of(reply, visit.rules)


def _referer(target: Target) -> str | None:
    """For images alone and, as in a browser, never from https to http."""
    page = target.referer if target.kind == "image" else None
    return None if page and page.startswith("https:") and target.url.startswith("http:") else page


def _check_hop(url: str, target: Target, rules: Rules) -> None:
    if target.seed:
        return
    kind: Kind = "image" if "image" in (target.kind, scope.kind_of(url)) else "page"
    began_on_site = scope.is_on_site(target.url, target.site, subdomains=rules.subdomains)  # a sitemap may not have
    if kind == "page" and began_on_site and not scope.is_on_site(url, target.site, subdomains=rules.subdomains):
        raise Ended(Skipped(f"redirects out of scope, to {urls.origin(url)}"))
    if not scope.is_wanted(url, kind, rules):
        raise Ended(Skipped("redirects to a URL that the patterns leave out"))
