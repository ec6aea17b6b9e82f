"""RSS and Atom feeds, which list pages and their images as a sitemap does."""

import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from crawler import scope, urls
from crawler.parsing import html
from crawler.parsing.sitemaps import Listed

ROOT = re.compile(rb"<(?:rss|(?:\w+:)?feed|rdf:RDF)[\s>]")


@dataclass(frozen=True)
class Feed:
    entries: list[Listed]
    home: str | None  # the origin that most of its entries are on


def is_feed(start: bytes) -> bool:
    return bool(root := ROOT.search(start[:2048])) and b"<html" not in start[: root.start()].lower()  # type: ignore[union-attr]


def parse(body: bytes, url: str, content_type: str) -> Feed:
    import feedparser  # few crawls need it, and it is slow to load

    parsed = feedparser.parse(
        io.BytesIO(body),  # bytes would be tried as a file's name
        response_headers={"content-location": url, "content-type": content_type or "application/xml"},
        sanitize_html=False,
    )
    entries = [Listed(entry.get("link", ""), images=tuple(_images(entry))) for entry in parsed.entries]
    origins = Counter[str]()
    for entry in entries:
        with suppress(urls.BadUrl):
            origins[urls.origin(urls.normalise(entry.url))] += 1
    commonest = [origin for origin, count in origins.most_common(1) if 2 * count > len(entries)]
    return Feed(entries, commonest[0] if commonest else None)


def _images(entry: Any) -> Iterator[tuple[str, str]]:
    media = [each for each in (*entry.get("media_content", ()), *entry.get("enclosures", ())) if _is_image(each)]
    for each in media or entry.get("media_thumbnail", ()):
        yield each.get("url") or each.get("href", ""), ""
    for text in [each.get("value", "") for each in entry.get("content", ())] or [entry.get("summary", "")]:
        yield from ((picture.urls[0], picture.alt) for picture in html.parse(text).images)


def _is_image(media: Any) -> bool:
    kind = media.get("medium") or media.get("type")
    return kind.startswith("image") if kind else bool(scope.IMAGE_PATH.match(media.get("url") or media.get("href", "")))
