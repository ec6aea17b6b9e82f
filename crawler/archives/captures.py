"""Every capture of every URL in an archive, and the reply that the best of them holds."""

import hashlib
import re
import time
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from itertools import chain

from requests.structures import CaseInsensitiveDict

from crawler import scope, urls
from crawler.archives import codings
from crawler.archives.inflation import TooLarge
from crawler.archives.records import DAMAGED, Damaged, Record, open_record
from crawler.archives.streams import Span
from crawler.http.replies import REDIRECTS, Ended, Reply, is_image
from crawler.outcomes import Failed, Skipped

KINDS = ("response", "resource", "revisit")
MOST_REVISITS = 5  # that refer to one another
CODING_HEADERS = ("content-encoding", "transfer-encoding")
RANGE = re.compile(r"bytes 0-(\d{1,18})/(\d{1,18})")


@dataclass(frozen=True, slots=True)
class Capture:
    """Where a record is, and enough of it to choose among a URL's records."""

    span: Span
    offset: int
    date: str  # its digits, to the second
    status: int | None  # None for a revisit that has the status of its original
    digest: str
    is_revisit: bool
    is_truncated: bool
    fault: str


@dataclass(frozen=True)
class Version:
    capture: Capture
    key: bytes | None  # a hash of its content, unless it is the URL's only capture
    first_seen: float
    last_seen: float


class Captures:
    def __init__(self, most_bytes: int) -> None:
        self._most = most_bytes
        self._by_url: dict[str, list[Capture]] = {}
        self._originals: dict[str, Capture] = {}  # by record id and by payload digest

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_url)

    def __contains__(self, url: str) -> bool:
        return url in self._by_url

    def add(self, span: Span, record: Record) -> None:
        """Raises BadUrl if the record is a capture of a malformed URL."""
        field = record.fields.get_header
        if field("WARC-Type") not in KINDS:
            return
        is_revisit, status = field("WARC-Type") == "revisit", _status(record)
        capture = Capture(
            span,
            record.offset,
            _date(field("WARC-Date", "")),
            None if is_revisit and (not record.http or status == 304) else status,
            field("WARC-Payload-Digest", "").lower(),
            is_revisit,
            bool(field("WARC-Truncated")) and not is_revisit,
            record.fault or _why_incomplete(record),
        )
        if not (is_revisit or capture.fault):
            self._originals |= {key: capture for key in (field("WARC-Record-ID"), capture.digest) if key}
        with suppress(urls.OtherScheme):  # archivers also keep DNS answers, screenshots and their own logs
            self._by_url.setdefault(urls.normalise(field("WARC-Target-URI", "").strip("<>")), []).append(capture)

    def reply(self, url: str) -> Reply:
        """The newest capture that has content; failing that, the nearest to it. Raises Ended if that is unreadable."""
        is_image_url = scope.kind_of(url) == "image"
        others: list[Reply] = []
        errors: list[Ended] = []
        for capture in _best_first(self._by_url[url]):
            try:
                reply = self._read(url, capture, MOST_REVISITS)
            except Ended as end:
                errors.append(end)
                continue
            if _has_content(reply) and not (is_image_url and _is_html(reply)):
                return reply
            others.append(replace(reply, body=b"") if any(map(_has_content, others)) else reply)
        moved = (reply for reply in others if location(reply) not in (url, None))
        if usable := next(chain(filter(_has_content, others), moved), None):
            return usable
        if errors:
            raise errors[0]
        return others[0]

    def versions(self, url: str) -> Iterator[Version]:
        """Each distinct content that the URL had. A capture that is cut short, or has none, is left out."""
        captures = sorted(self._by_url[url], key=lambda each: each.date)
        if len(captures) == 1:
            yield Version(captures[0], None, *[seconds_of(captures[0].date)] * 2)
            return
        hashes: dict[str, bytes] = {}  # by the archive's own digests, which spare reading the same content again
        found: dict[bytes, Version] = {}
        for capture in captures:
            if capture.is_truncated or not 200 <= (capture.status or 200) < 300:
                continue
            if capture.is_revisit or not (key := hashes.get(capture.digest)):
                if not (reply := self.content(url, capture)):
                    continue
                key = hash_of(reply)
                hashes |= {capture.digest: key} if capture.digest and not capture.is_revisit else {}
            when = seconds_of(capture.date)
            found[key] = Version(capture, key, found[key].first_seen if key in found else when, when)
        yield from found.values()

    def content(self, url: str, capture: Capture) -> Reply | None:
        with suppress(Ended):
            reply = self._read(url, capture, MOST_REVISITS)
            if _has_content(reply) and not (scope.kind_of(url) == "image" and _is_html(reply)):
                return reply
        return None

    def _read(self, url: str, capture: Capture, revisits: int, *, with_body: bool = False) -> Reply:
        if capture.fault:
            raise Ended(Failed(capture.fault))
        try:
            record, stream = open_record(capture.span, capture.offset)
            headers = _headers(record)
            if capture.status is not None and not 200 <= capture.status < 300 and not with_body:
                return Reply(url, capture.status, headers, b"")
            if capture.is_revisit:
                return self._revisited(url, capture, record, revisits)
            stored = stream.read(min(record.length, 2 * self._most))  # chunks add to its size
            applied = re.findall(r"[^\s,]+", ",".join(headers.get(name, "") for name in CODING_HEADERS).lower())
            body = codings.decoded(stored, applied, self._most, truncated=capture.is_truncated)
        except (Damaged, zlib.error):
            raise Ended(Failed(DAMAGED)) from None
        except codings.BadBody as error:
            raise Ended(Failed(f"the archived body cannot be decoded: {error}")) from None
        except TooLarge as error:
            raise Ended(Failed(f"too large: {error}")) from None
        return Reply(url, _status(record), headers, body)

    def _revisited(self, url: str, revisit: Capture, record: Record, revisits: int) -> Reply:
        """The original's body, under the revisit's own status and headers if it has them."""
        if not (revisits and (found := self._original(url, revisit, record))):
            raise Ended(Skipped("its content is in another archive"))
        original = self._read(url, found, revisits - 1, with_body=revisit.status is not None)
        headers = CaseInsensitiveDict(original.headers)
        if revisit.status is not None:
            headers = CaseInsensitiveDict({"Content-Type": original.content_type})
        if record.http:
            headers.update(_headers(record))
        return Reply(url, revisit.status or original.status, headers, original.body)

    def _original(self, url: str, revisit: Capture, record: Record) -> Capture | None:
        field = record.fields.get_header
        # After "not modified", a digest may be that of the empty answer.
        digest = "" if _status(record) == 304 or "not-modified" in field("WARC-Profile", "") else revisit.digest
        if named := self._originals.get(field("WARC-Refers-To")) or self._originals.get(digest):
            return named
        try:
            target = urls.normalise(field("WARC-Refers-To-Target-URI", url).strip("<>"))
        except urls.BadUrl:
            return None
        others = [each for each in _best_first(self._by_url.get(target, [])) if each is not revisit]
        date = _date(field("WARC-Refers-To-Date", ""))
        dated = [each for each in others if date and each.date == date]
        # Digests of one length are made in one way, so if they differ, the content does.
        possible = dated or [each for each in others if not digest or len(each.digest) != len(digest)]
        possible.sort(key=lambda each: (each.is_revisit, bool(each.fault), each.date > revisit.date))
        return possible[0] if possible else self._originals.get(revisit.digest)


def location(reply: Reply) -> str | None:
    """Where a redirect leads."""
    with suppress(urls.BadUrl):
        if reply.status in REDIRECTS:
            return urls.normalise(reply.headers.get("Location", ""), reply.url)
    return None


def hash_of(reply: Reply) -> bytes:
    return hashlib.sha256(reply.body).digest()


def seconds_of(date: str) -> float:
    """A date that is missing, impossible or still to come counts as now."""
    with suppress(ValueError):
        seconds = (
            datetime.strptime(date + "00000101000000"[len(date) :], "%Y%m%d%H%M%S").replace(tzinfo=UTC).timestamp()
        )
        if 0 < seconds < time.time():
            return seconds
    return time.time()


def _has_content(reply: Reply) -> bool:
    return 200 <= reply.status < 300 and bool(reply.body)


def _is_html(reply: Reply) -> bool:
    """As an error or login page is, where an image used to be."""
    return "html" in reply.content_type and not is_image(reply.body)


def _best_first(captures: list[Capture]) -> list[Capture]:
    def worth(capture: Capture) -> tuple[bool, bool, bool, str]:
        status = 200 if capture.status is None else capture.status
        return 200 <= status < 300, status in REDIRECTS, not capture.is_truncated, capture.date

    return sorted(captures, key=worth)[::-1]  # among equals, the last in the file is first


def _why_incomplete(record: Record) -> str:
    if record.fields.get_header("WARC-Segment-Number"):
        return "its record is split into segments, which inkdex does not join"
    if record.http and not record.http.protocol.upper().startswith("HTTP"):
        return f"{DAMAGED}: it holds no HTTP answer"
    if record.http and _status(record) == 206:
        whole = RANGE.match(record.http.get_header("Content-Range", ""))
        if not whole or int(whole[1]) + 1 != int(whole[2]):
            return "only a part of it was archived (HTTP 206)"
    return ""


def _headers(record: Record) -> CaseInsensitiveDict[str]:
    if not record.http:
        return CaseInsensitiveDict({"Content-Type": record.fields.get_header("Content-Type", "")})
    headers: CaseInsensitiveDict[str] = CaseInsensitiveDict()
    for name, value in record.http.headers:
        adds_up = name in headers and name.lower() in (*CODING_HEADERS, "x-robots-tag")
        headers[name] = f"{headers[name]}\n{value}" if adds_up else value
    return headers


def _status(record: Record) -> int:
    code = record.http.get_statuscode() if record.http else "200"
    return int(code) if re.fullmatch("[0-9]{3}", code) else 0


def _date(written: str) -> str:
    return re.sub(r"\D", "", written)[:14]
