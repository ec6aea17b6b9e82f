"""A web archive (WARC, ISO 28500) as the outcomes that crawling it would have had. No network is used."""

import mmap
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, BinaryIO

from requests.structures import CaseInsensitiveDict
from warcio.archiveiterator import WARCIterator

from crawler import scope, urls
from crawler.http import replies
from crawler.http.replies import REDIRECTS, Ended, Reply
from crawler.outcomes import Download, Failed, Outcome, Skipped, Target
from crawler.parsing import content
from crawler.parsing.content import Stylesheet
from crawler.rules import Rules

GZIP_MEMBER, PLAIN_RECORD = b"\x1f\x8b\x08", b"WARC/1."
KINDS = ("response", "resource", "revisit")


@dataclass(frozen=True)
class Place:
    """Where a URL's record is, or the URL or digest that it stands for."""

    offset: int
    location: str | None = None
    same_as: str | None = None


def read_warc(path: Path, rules: Rules) -> Iterator[tuple[str, Outcome]]:
    """Each page and image under its original URL. Raises ValueError if the file is no WARC."""
    with path.open("rb") as file:
        archive = _Archive(file, rules)
        for offset in archive.damaged:
            yield f"{urls.storable(path.name, 150)} at byte {offset}", Failed("damaged WARC record")
        for url in archive.places:
            if outcome := archive.outcome(url):
                yield url, outcome


class _Archive:
    """The file is read twice, as a page may come before its stylesheet and a redirect before its image."""

    def __init__(self, file: BinaryIO, rules: Rules) -> None:
        self._file = file
        self._rules = rules
        self.places: dict[str, Place] = {}
        self.damaged: list[int] = []
        self._by_digest: dict[str, int] = {}
        self._stylesheet = lru_cache(256)(self._read_stylesheet)
        start = file.read(len(PLAIN_RECORD))
        if not start.startswith((GZIP_MEMBER, PLAIN_RECORD)) or not self._survey(start[:3] == GZIP_MEMBER):
            raise ValueError("it is no WARC file, or it was gzipped as a whole rather than record by record")

    def outcome(self, url: str) -> Outcome | None:
        """None for what is neither page nor image, such as a script."""
        kind = scope.kind_of(url)
        if not scope.is_wanted(url, kind, self._rules) or scope.is_other_file(url) or url.endswith("/robots.txt"):
            return None
        target = Target(url, "page", urls.origin(url))
        try:
            reply = self._reply(url)
            if not 200 <= reply.status < 300:
                return (
                    None
                    if reply.status in (304, *REDIRECTS)
                    else replace(replies.failure_of_status(reply), passing=False)
                )
            most = content.most_bytes(reply.body[:2048], reply.content_type, target, self._rules)
            if len(reply.body) > most:
                return Skipped(f"too large: over the limit of {most:,} bytes")
            outcome = content.interpret(reply, target, self._rules, self._stylesheet)
        except Ended as end:
            return end.outcome if kind == "image" or isinstance(end.outcome, Failed) else None
        return outcome if reply.url == url or isinstance(outcome, Download) else None

    def _survey(self, gzipped: bool) -> bool:
        """Note every record's place. After damage, go on from the next thing that looks like a record."""
        offset, any_record = 0, False
        with mmap.mmap(self._file.fileno(), 0, access=mmap.ACCESS_READ) as whole:
            while offset >= 0:
                self._file.seek(offset)
                records = WARCIterator(self._file)
                try:
                    for record in records:
                        self._note(record, records.get_record_offset())
                        any_record, offset = True, records.offset
                except Exception as error:  # warcio lets through whatever damage makes zlib or its own parsers raise
                    if "non-chunked gzip" in str(error):
                        return False
                if not whole[offset : offset + 16].strip():
                    break
                self.damaged.append(offset)
                offset = whole.find(GZIP_MEMBER if gzipped else PLAIN_RECORD, offset + 1)
        return any_record

    def _note(self, record: Any, offset: int) -> None:
        if record.rec_type not in KINDS:
            return
        digest = record.rec_headers.get_header("WARC-Payload-Digest")
        with suppress(urls.BadUrl):
            url = urls.normalise((record.rec_headers.get_header("WARC-Target-URI") or "").strip("<>"))
            if record.rec_type == "revisit":
                self.places.setdefault(url, Place(offset, same_as=digest or ""))
            elif _status(record) in REDIRECTS:
                location = urls.normalise(record.http_headers.get_header("Location") or "", url)
                self.places.setdefault(url, Place(offset, location))
            elif _status(record) == 200 or url not in self.places:  # the last good capture wins
                self.places[url] = Place(offset)
                self._by_digest[digest] = offset

    def _reply(self, url: str) -> Reply:
        for _ in range(self._rules.limits.redirects):
            if (location := self.places[url].location) not in self.places:
                break
            url = str(location)
        place = self.places[url]
        if place.same_as is not None and place.same_as not in self._by_digest:
            raise Ended(Skipped("its content is in another archive"))
        self._file.seek(place.offset if place.same_as is None else self._by_digest[place.same_as])
        limits = self._rules.limits
        most = max(limits.image_bytes, limits.page_bytes)
        try:
            record = next(WARCIterator(self._file))
            body = record.content_stream().read(most + 1)
            record.raw_stream.read(most)  # what follows the last chunk
        except Exception:
            raise Ended(Failed("damaged WARC record")) from None
        if record.raw_stream.limit and len(body) <= most:
            raise Ended(Failed("damaged WARC record: it is cut short"))
        headers = record.http_headers.headers if record.http_headers else [("Content-Type", record.content_type or "")]
        return Reply(url, _status(record), CaseInsensitiveDict(headers), body)

    def _read_stylesheet(self, url: str) -> Stylesheet:
        with suppress(Ended):
            if url in self.places:
                return content.stylesheet_of(self._reply(url), self._rules)
        return Stylesheet()


def _status(record: Any) -> int:
    code = record.http_headers.get_statuscode() if record.http_headers else "200"
    return int(code) if code.isascii() and code.isdigit() else 0
