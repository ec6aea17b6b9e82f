"""Images as people see them: their words, the URLs that serve them and the pages that show them."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Row, Select, bindparam, func, select

from db.index.copies import copies_of
from db.index.tables import is_present, keywords
from db.schema import appearances, images, page_texts, sightings, thumbnails, urls

MOST_SOURCES = 1000  # URLs, and pages, that a search result lists: a logo may be on a hundred thousand
BATCH = 200
SHA256 = re.compile("[0-9a-f]{64}")

_page = urls.alias()
_IDS = bindparam("ids", expanding=True)  # type: ignore[var-annotated]
_SPANS = (  # an image may be at a hundred thousand URLs, of which only some are listed
    select(bound(column)).where(of_image).scalar_subquery().label(f"{name}_{end}")
    for name, table, of_image in (
        ("served", urls, urls.c.image_id == images.c.id),
        ("sighted", sightings, sightings.c.sha256 == images.c.sha256),
    )
    for end, bound, column in (("from", func.min, table.c.first_seen), ("until", func.max, table.c.last_seen))
)
_IMAGES = select(images, *_SPANS).where(images.c.id.in_(_IDS))
_URLS = select(urls.c.image_id, urls.c.id, urls.c.url).where(urls.c.image_id.in_(_IDS))
_SIGHTINGS = (
    select(*sightings.c["url", "page_url", "title", "alt"])
    .where(sightings.c.sha256 == bindparam("digest"))
    .order_by(sightings.c.last_seen.desc(), sightings.c.url_key, sightings.c.page_key)
)
_PAGES = (
    select(urls.c.image_id, _page.c.id, _page.c.url, page_texts.c.title, appearances.c.alt)
    .join_from(urls, appearances, appearances.c.url_id == urls.c.id)
    .join(_page, _page.c.id == appearances.c.page_id)
    .outerjoin(page_texts, page_texts.c.page_id == _page.c.id)
    .where(urls.c.image_id.in_(_IDS))
)


@dataclass(frozen=True)
class Word:
    text: str
    box: tuple[int, int, int, int]
    confidence: float


@dataclass(frozen=True)
class UnreadLine:
    box: tuple[int, int, int, int]
    script: str | None


@dataclass(frozen=True)
class Page:
    url: str
    title: str
    alt: str


@dataclass(frozen=True)
class Image:
    id: str  # the SHA-256 of its bytes
    format: str
    width: int
    height: int
    byte_count: int
    reader: str
    indexed_at: float
    text: str
    words: tuple[Word, ...]
    image_urls: tuple[str, ...]
    page_urls: tuple[str, ...]
    pages: tuple[Page, ...]
    unread: tuple[UnreadLine, ...]  # lines that were found, but that nothing could read
    unread_lines: int | None  # how many; None if it was read before they were counted
    first_seen: float  # at any of its URLs; in an archive, the dates of its captures
    last_seen: float
    gone: bool  # no URL serves it any more, and its URLs and pages are those that it had


def image(connection: Connection, sha256: str) -> Image | None:
    image_id = _id_of(connection, sha256)
    return load(connection, [image_id], None).get(image_id) if image_id else None


def thumbnail(connection: Connection, sha256: str) -> bytes | None:
    return connection.scalar(
        select(thumbnails.c.webp).where(thumbnails.c.image_id == (_id_of(connection, sha256) or 0))
    )


def copies(connection: Connection, sha256: str) -> list[Image]:
    image_id = _id_of(connection, sha256) or 0
    others = copies_of(connection, [image_id], MOST_SOURCES).get(image_id, {})
    return list(load(connection, list(others), MOST_SOURCES).values())


def recent(connection: Connection, limit: int) -> list[Image]:
    """The newest images that have text."""
    with_text = select(keywords.c.image_id).where(is_present(keywords.c.image_id))
    ids = connection.scalars(with_text.order_by(keywords.c.image_id.desc()).limit(limit)).all()
    return list(reversed(load(connection, ids, MOST_SOURCES).values()))


def every_image(connection: Connection, *, past: bool = False) -> Iterator[Image]:
    last, listed = 0, select(images.c.id).where(*([] if past else [is_present(images.c.id)]))
    while ids := connection.scalars(listed.where(images.c.id > last).order_by(images.c.id).limit(BATCH)).all():
        yield from load(connection, ids, None, past=past).values()
        last = ids[-1]


def load(connection: Connection, ids: Sequence[int], most_sources: int | None, past: bool = False) -> dict[int, Image]:
    """By id, oldest first. With `past`, an image that is still there has its earlier URLs and pages too."""
    served, shown = (_sources(connection, query, ids, most_sources) for query in (_URLS, _PAGES))
    rows = sorted(connection.execute(_IMAGES, {"ids": ids}).all(), key=lambda row: row.id)
    earlier = {
        row.id: connection.execute(_SIGHTINGS.limit(most_sources), {"digest": row.sha256}).all()
        for row in rows
        if row.sighted_from is not None and (past or not served[row.id])
    }
    return {row.id: _image(row, served[row.id], shown[row.id], earlier.get(row.id, ())) for row in rows}


def text_of(lines: Sequence[Sequence[Sequence[Any]]]) -> str:
    return "\n".join("".join(map(_with_space, (None, *line), line)) for line in lines)


def _with_space(before: Sequence[Any] | None, word: Sequence[Any]) -> str:
    """As the reader gives it: vertical Chinese and Japanese run on from one column into the next."""
    if before is None:
        return word[0]
    runs_on = 2 * word[1] < before[1] + before[3] and re.search("[\u3001-\u9fff]", before[0][-1:] + word[0][:1])
    return word[0] if runs_on else f" {word[0]}"


def _id_of(connection: Connection, sha256: str) -> int | None:
    return connection.scalar(select(images.c.id).where(images.c.sha256 == sha256)) if SHA256.fullmatch(sha256) else None


def _sources(
    connection: Connection, query: Select[Any], ids: Sequence[int], most: int | None
) -> dict[int, list[Row[Any]]]:
    """One query for all the images, unless that runs into the bound: then one for each."""
    rows = list(connection.execute(query.limit(most), {"ids": ids}).all())
    if len(rows) == most and len(ids) > 1:
        rows = [row for id_ in ids for row in connection.execute(query.limit(most), {"ids": [id_]})]
    grouped = defaultdict(list)
    for row in sorted(rows, key=lambda row: row.id):
        grouped[row.image_id].append(row)
    return grouped


def _image(row: Row[Any], served: list[Row[Any]], shown: list[Row[Any]], earlier: Sequence[Row[Any]]) -> Image:
    pages: dict[str, Page] = {}
    for each in shown:
        if each.url not in pages or not pages[each.url].alt:
            pages[each.url] = Page(each.url, each.title or "", each.alt)
    for each in earlier:
        if each.page_url:
            pages.setdefault(each.page_url, Page(each.page_url, each.title, each.alt))
    words = tuple(Word(text, (x0, y0, x1, y1), sure) for line in row.lines for text, x0, y0, x1, y1, sure in line)
    facts = (row.sha256, row.format, row.width, row.height, row.byte_count, row.reader, row.indexed_at)
    sources = (tuple(dict.fromkeys(each.url for each in (*served, *earlier))), tuple(pages), tuple(pages.values()))
    unread = tuple(UnreadLine((x0, y0, x1, y1), script) for script, x0, y0, x1, y1 in row.unread or ())
    times = [each for each in (row.served_from, row.served_until, row.sighted_from, row.sighted_until) if each]
    if not times or (served and not row.served_from):  # an earlier release noted no other time
        times.append(row.indexed_at)
    missed = None if row.unread is None else len(unread)
    return Image(*facts, text_of(row.lines), words, *sources, unread, missed, min(times), max(times), not served)
