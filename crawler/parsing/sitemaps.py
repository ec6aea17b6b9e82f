"""Sitemaps (sitemaps.org): XML with Google's image entries, indexes, plain text, and any of them gzipped."""

import io
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass

from lxml import etree

from crawler.http.replies import Ended
from crawler.outcomes import Skipped

GZIP = b"\x1f\x8b"
ROOT = re.compile(rb"<(?:\w+:)?(?:urlset|sitemapindex)[\s>]")
URL_LIST = re.compile(rb"(?:\xef\xbb\xbf)?\s*https?://\S+\s*?(?:\n|$)")


@dataclass(frozen=True)
class Listed:
    url: str
    is_sitemap: bool = False
    images: tuple[tuple[str, str], ...] = ()  # each with its caption


def inflated(body: bytes, most: int) -> bytes:
    if not body.startswith(GZIP):
        return body
    try:
        plain = zlib.decompressobj(zlib.MAX_WBITS | 16).decompress(body, most + 1)
    except zlib.error:
        raise Ended(Skipped("damaged gzip file")) from None
    if len(plain) > most:
        raise Ended(Skipped(f"too large: over the limit of {most:,} bytes"))
    return plain


def head(start: bytes) -> bytes:
    """The first bytes of a file that may be gzipped."""
    try:
        return (
            zlib.decompressobj(zlib.MAX_WBITS | 16).decompress(start[:4096], 2048) if start.startswith(GZIP) else start
        )
    except zlib.error:
        return start


def is_sitemap(start: bytes) -> bool:
    start = start[:2048]
    return bool(URL_LIST.match(start) or (ROOT.search(start) and b"<html" not in start.lower()))


def entries(body: bytes) -> Iterator[Listed]:
    """As many as can be read: damage costs what follows it, at most."""
    if URL_LIST.match(body[:2048]):
        yield from map(Listed, body.decode("utf-8-sig", "replace").split())
        return
    mended = (
        re.sub(rb"&(?!#?\w{1,8};)", b"&amp;", body.lstrip(b"\xef\xbb\xbf \t\r\n"))
        if b"CDATA" not in body
        else body.lstrip()
    )
    elements = etree.iterparse(io.BytesIO(mended), tag=("{*}url", "{*}sitemap"), recover=True, resolve_entities=False)
    try:
        for _, element in elements:
            images = tuple(
                (image.findtext("{*}loc", ""), image.findtext("{*}caption") or image.findtext("{*}title", ""))
                for image in element.iterfind("{*}image")
            )
            yield Listed(element.findtext("{*}loc", ""), element.tag.endswith("sitemap"), images)
            element.clear()
    except etree.XMLSyntaxError:
        return
