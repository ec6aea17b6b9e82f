"""What a server's answer, or the lack of one, means for the crawl."""

import socket
import ssl
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from email.utils import mktime_tz, parsedate_tz
from http import HTTPStatus

from urllib3 import exceptions as urllib3_errors

from crawler.outcomes import Failed, Outcome, Validators
from crawler.urls import storable

REDIRECTS = (301, 302, 303, 307, 308)
PASSING = (408, 425, 429)
LONGEST_RETRY_AFTER = 24 * 3600
SNIFFED_BYTES = 2048
IMAGE_STARTS = (b"\xff\xd8\xff", b"\x89PNG", b"GIF87a", b"GIF89a", b"II*\0", b"MM\0*", b"\0\0\1\0")


class Ended(Exception):
    """Ends a visit from however deep inside it."""

    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome


@dataclass(frozen=True)
class Reply:
    url: str
    status: int
    headers: Mapping[str, str]  # blind to case
    body: bytes

    @property
    def content_type(self) -> str:
        return self.headers.get("Content-Type", "").lower()

    @property
    def validators(self) -> Validators:
        etag, modified = (storable(self.headers.get(name, ""), 1000) for name in ("ETag", "Last-Modified"))
        return Validators(etag or None, modified or None)

    @property
    def retry_after(self) -> float:
        """Seconds. A date is taken against the server's own clock, where it tells that."""
        value = self.headers.get("Retry-After", "").strip()
        if value.isascii() and value.replace(".", "", 1).isdigit():
            seconds = float(value)
        else:
            seconds = (_time(value) or 0) - (_time(self.headers.get("Date", "")) or time.time())
        return min(max(seconds, 0), LONGEST_RETRY_AFTER) if self.status in (429, 503) else 0.0


def is_image(start: bytes) -> bool:
    """By the first bytes of a file."""
    if start.startswith(IMAGE_STARTS) or start[8:12] == b"WEBP" or start[4:11] == b"ftypavi":
        return True
    if (start[:2] == b"BM" and start[6:10] == bytes(4)) or (start[4:12] == b"ftypmif1" and b"avif" in start[:64]):
        return True
    head = start[:SNIFFED_BYTES].lower()
    before, tag, _ = head.partition(b"<svg")
    return bool(tag) and not any(html in before for html in (b"html", b"<body", b"<div", b"<p>", b"<a ", b"<meta"))


def failure_of_status(reply: Reply, prefix: str = "") -> Failed:
    phrase = next((f" {status.phrase}" for status in HTTPStatus if status == reply.status), "")
    wait = f", retry after {reply.retry_after:.0f} s" if reply.retry_after else ""
    return Failed(
        f"{prefix}HTTP {reply.status}{phrase}{wait}",
        passing=reply.status in PASSING or reply.status >= 500,
        gone=reply.status in (404, 410),
        retry_after=reply.retry_after,
    )


def failure_of_error(error: Exception, *, connected: bool) -> Failed:
    for cause in _causes(error):
        match cause:
            case ssl.SSLCertVerificationError():
                return Failed(f"bad TLS certificate: {cause.verify_message}", host_down=True)
            case ssl.SSLError() if not connected:
                return Failed(f"TLS failed: {cause.reason}", passing=True, host_down=True)
            case socket.gaierror() | UnicodeError():
                return Failed("host name not found", passing=True, host_down=True)
            case ConnectionRefusedError():
                return Failed("connection refused", passing=True, host_down=True)
            case TimeoutError():
                return Failed(
                    "timed out" if connected else "timed out connecting", passing=True, host_down=not connected
                )
            case urllib3_errors.IncompleteRead():
                return Failed("the body is shorter than announced", passing=True)
            case urllib3_errors.DecodeError():
                return Failed("the body's compression is damaged")
    if connected:
        return Failed("the connection broke, or the answer was not HTTP", passing=True)
    detail = next((cause.strerror for cause in _causes(error) if isinstance(cause, OSError) and cause.strerror), None)
    return Failed(f"cannot connect: {storable(str(detail or type(error).__name__), 100)}", passing=True, host_down=True)


def was_hung_up(error: Exception) -> bool:
    return any(isinstance(cause, ConnectionResetError | BrokenPipeError) for cause in _causes(error))


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error:
        yield error
        error = error.__cause__ or error.__context__


def _time(text: str) -> float | None:
    try:
        return mktime_tz(parsed) if (parsed := parsedate_tz(text)) else None
    except (ValueError, OverflowError):
        return None
