"""A web archive as the outcomes that crawling it would have had. No network is used."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path

from crawler import scope, urls
from crawler.archives.captures import Captures, hash_of, location
from crawler.archives.containers import records_in
from crawler.archives.inflation import TooLarge
from crawler.archives.records import DAMAGED, Record
from crawler.archives.streams import Span
from crawler.http import replies
from crawler.http.replies import REDIRECTS, Ended, Reply
from crawler.outcomes import Download, Failed, Outcome, Page, Skipped, Target
from crawler.parsing import content
from crawler.parsing.content import Stylesheet
from crawler.rules import Rules


@dataclass(frozen=True)
class Captured:
    """What a URL gave, from the first capture of that to the last."""

    url: str
    outcome: Outcome
    first_seen: float = field(default_factory=time.time)
    last_seen: float = field(default_factory=time.time)
    is_earlier: bool = False  # the archive has a newer content of the URL


def read_captures(path: Path, rules: Rules) -> Iterator[Captured]:
    """Each distinct page and image of a WARC, ARC or WACZ file, under its original URL.

    The file is read twice, as a page may come before its stylesheet and a redirect before its image.
    Raises ValueError if it is no archive, or inflates past the limit.
    """
    limits, name = rules.limits, urls.storable(path.name, 150)
    captures = Captures(max(limits.image_bytes, limits.page_bytes, limits.sitemap_bytes))
    with ExitStack() as stack:
        unreadable = _survey(Span.of(stack.enter_context(path.open("rb"))), name, captures, stack)
        yield from (Captured(urls.storable(place, 400), Failed(reason)) for place, reason in unreadable)
        archive = _Archive(captures, rules)
        for url in captures:
            yield from archive.captured(url)


def _survey(file: Span, name: str, captures: Captures, stack: ExitStack) -> list[tuple[str, str]]:
    """Note every capture. Returns the places that cannot be read, each with its reason."""
    unreadable, any_record = [], False
    try:
        for found in records_in(file, name, stack):
            match found:
                case (Span() as span, Record() as record):
                    any_record = True
                    try:
                        captures.add(span, record)
                    except urls.BadUrl:
                        unreadable.append((f"{name} at byte {record.offset}", f"{DAMAGED}: its URL is malformed"))
                case (str(place), str(reason)):
                    unreadable.append((place, reason))
    except TooLarge as error:
        raise ValueError(f"{error}; if you trust it, unpack it first") from None
    if not any_record:
        raise ValueError("it is no WARC, ARC or WACZ file, or none of its records can be read")
    return unreadable


class _Archive:
    def __init__(self, captures: Captures, rules: Rules) -> None:
        self._captures = captures
        self._rules = rules
        self._stylesheet = lru_cache(256)(self._read_stylesheet)

    def captured(self, url: str) -> Iterator[Captured]:
        """Nothing for what is neither page nor image, such as a script."""
        if not scope.is_wanted(url, scope.kind_of(url), self._rules) or url.endswith("/robots.txt"):
            return
        if scope.is_other_file(url):
            if url.partition("?")[0].lower().endswith(".css") and (failure := self._failure_of_stylesheet(url)):
                yield Captured(url, failure)
            return
        try:
            reply = self._reply(url)
        except Ended as end:
            yield Captured(url, end.outcome)
            return
        if not (outcome := self._outcome(url, reply)):
            return
        versions = list(self._captures.versions(reply.url))
        key = hash_of(reply) if any(each.key for each in versions) else None
        newest = next((each for each in versions if each.key == key), None)
        yield Captured(url, outcome, *((newest.first_seen, newest.last_seen) if newest else ()))
        for version in (each for each in versions if each is not newest):
            earlier = self._captures.content(reply.url, version.capture)
            if earlier and isinstance(outcome := self._outcome(url, earlier), Page | Download):
                yield Captured(url, outcome, version.first_seen, version.last_seen, is_earlier=True)

    def _outcome(self, url: str, reply: Reply) -> Outcome | None:
        if not 200 <= reply.status < 300:
            is_quiet = reply.status in (304, *REDIRECTS)
            return None if is_quiet else replace(replies.failure_of_status(reply), passing=False)
        target = Target(url, "page", urls.origin(url))
        try:
            most = content.most_bytes(reply.body[:2048], reply.content_type, target, self._rules)
            if len(reply.body) > most:
                return Skipped(f"too large: over the limit of {most:,} bytes")
            outcome = content.interpret(reply, target, self._rules, self._stylesheet)
        except Ended as end:
            return end.outcome if scope.kind_of(url) == "image" or isinstance(end.outcome, Failed) else None
        return outcome if reply.url == url or isinstance(outcome, Download) else None

    def _reply(self, url: str) -> Reply:
        reply = self._captures.reply(url)
        for _ in range(self._rules.limits.redirects):
            if not (following := location(reply)) or following not in self._captures:
                break
            reply = self._captures.reply(following)
        return reply

    def _read_stylesheet(self, url: str) -> Stylesheet:
        with suppress(Ended):
            if url in self._captures:
                return content.stylesheet_of(self._reply(url), self._rules)
        return Stylesheet()

    def _failure_of_stylesheet(self, url: str) -> Failed | None:
        """One that cannot be read costs its pages their background images, so that is told."""
        try:
            self._reply(url)
        except Ended as end:
            return end.outcome if isinstance(end.outcome, Failed) else None
        return None
