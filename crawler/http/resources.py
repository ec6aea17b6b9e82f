"""Replies that many pages need, such as scripts and stylesheets: fetched once a crawl, and kept in the shared cache."""

import json

from requests.structures import CaseInsensitiveDict

from crawler.http import replies
from crawler.http.cache import Cache
from crawler.http.fetch import Fetcher, Request, VisitContext
from crawler.http.replies import Reply

KEEP_SECONDS = 24 * 3600


class Resources:
    def __init__(self, fetcher: Fetcher, cache: Cache) -> None:
        self._fetcher = fetcher
        self._cache = cache

    def get(self, url: str, request: Request, visit: VisitContext) -> Reply:
        if not (reply := self.kept(url, visit)):
            reply = self._fetcher.fetch(url, request, visit)
            if not replies.failure_of_status(reply).passing:
                self.keep(url, reply, visit)
        return reply

    def kept(self, url: str, visit: VisitContext) -> Reply | None:
        if not (entry := self._cache.get(_key(url, visit))):
            return None
        head, _, body = entry.partition(b"\n")
        final, status, headers = json.loads(head)
        return Reply(final, status, CaseInsensitiveDict(headers), body)

    def keep(self, url: str, reply: Reply, visit: VisitContext) -> None:
        head = json.dumps([reply.url, reply.status, dict(reply.headers)]).encode()
        self._cache.put(_key(url, visit), head + b"\n" + reply.body, KEEP_SECONDS)


def _key(url: str, visit: VisitContext) -> str:
    """By site too, since what one site's login or trust could fetch is not for another's pages."""
    return f"resource {visit.rules.started} {visit.target.site} {url.partition('#')[0]}"
