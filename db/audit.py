"""The words that a page has only inside the images it shows, where screen readers and search engines miss them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from typing import Any, Literal

from sqlalchemy import ColumnElement, Connection, select

from db import catalogue
from db.database import among
from db.index.tokens import WRITTEN_TOKEN, is_unspaced, tokens
from db.schema import NAMED, appearances, images, page_texts, urls

SHORTEST_WORD = 3
LEAST_CONFIDENCE = 0.7
LONGEST_ALT = 250
BATCH = 200
SITE_WIDE = 3  # pages of a site with the same fault in the same image, from which it is listed once
PAGES_NAMED = 20
MOSTLY_TEXT = 0.1  # of an image's area under its words: a banner or a button, rather than a photo with a sign in it
NON_TEXT_CONTENT, IMAGES_OF_TEXT = "1.1.1", "1.4.5"  # success criteria of WCAG 2

View = Literal["page", "image"]


@dataclass(frozen=True, slots=True)
class AuditedImage:
    id: str
    url: str
    alt: str
    suggested_alt: str
    hidden_words: tuple[str, ...]
    problem: str  # "missing alt", "empty alt", "incomplete alt" or "background"; "no alt text" if it is not known which
    wcag: tuple[str, ...]
    page_count: int = 1  # pages of the site where it has this problem
    page_urls: tuple[str, ...] = ()  # the first of them


@dataclass(frozen=True)
class AuditedPage:
    url: str
    title: str
    image_word_count: int  # distinct words in its images
    hidden_words: tuple[str, ...]  # those of `images`, which are in neither its text nor any of its alt texts
    images: tuple[AuditedImage, ...]  # the ones with hidden words, but for site-wide ones that an earlier page lists


@dataclass(frozen=True)
class Audit:
    """The counts of words add up each page's distinct words, over all the pages that have any in images."""

    page_count: int
    image_word_count: int
    hidden_word_count: int
    pages: tuple[AuditedPage, ...]  # by page: those with the most hidden words first
    images: tuple[AuditedImage, ...]  # by image: those that hide the most words on the most pages first
    total: int  # of such pages or images, on this page of the audit and on the others
    next_offset: int | None
    problems: dict[str, int]  # how many images have each
    outdated_pages: int  # crawled by a release that did not note how images are shown; a refresh mends that


@dataclass(frozen=True)
class _Words:
    spellings: dict[str, str]  # as written, by folded word
    suggested_alt: str
    is_mostly_text: bool


def audit(
    connection: Connection, which: Sequence[ColumnElement[bool]], limit: int | None, offset: int = 0, by: View = "page"
) -> Audit:
    page_count = words = hidden = outdated = 0
    faulty: list[tuple[int, AuditedPage]] = []
    places: defaultdict[tuple[int, str, str], list[tuple[str, AuditedImage]]] = defaultdict(list)
    for site_id, page, is_outdated in _audited_pages(connection, *which):
        page_count, words, hidden = page_count + 1, words + page.image_word_count, hidden + len(page.hidden_words)
        outdated += is_outdated
        faulty += [(site_id, page)] if page.images else []
        for image in page.images:
            places[site_id, image.id, image.problem].append((page.url, image))
    merged = {key: _over_all_pages(found) for key, found in places.items()}
    listed: list[Any]
    if by == "image":
        listed = sorted(merged.values(), key=lambda each: -each.page_count * len(each.hidden_words))
    else:
        trimmed = (_without_repeats(page, site_id, merged) for site_id, page in faulty)
        listed = sorted((page for page in trimmed if page.images), key=lambda each: -len(each.hidden_words))
    end = offset + (limit or len(listed))
    shown = tuple(listed[offset:end])
    return Audit(
        page_count,
        words,
        hidden,
        pages=() if by == "image" else shown,
        images=shown if by == "image" else (),
        total=len(listed),
        next_offset=end if end < len(listed) else None,
        problems=dict(Counter(problem for _, _, problem in merged).most_common()),
        outdated_pages=outdated,
    )


def _over_all_pages(found: Sequence[tuple[str, AuditedImage]]) -> AuditedImage:
    hidden: dict[str, str] = {}  # each page spells a word as the first of its images does
    for word in (word for _, image in found for word in image.hidden_words):
        hidden.setdefault("".join(tokens(word)), word)
    named = tuple(url for url, _ in found[:PAGES_NAMED])
    return replace(found[0][1], hidden_words=tuple(hidden.values()), page_count=len(found), page_urls=named)


def _without_repeats(page: AuditedPage, site_id: int, merged: dict[tuple[int, str, str], AuditedImage]) -> AuditedPage:
    kept = []
    for image in page.images:
        whole = merged[site_id, image.id, image.problem]
        if whole.page_count < SITE_WIDE or whole.page_urls[0] == page.url:
            kept.append(replace(image, page_count=whole.page_count, page_urls=whole.page_urls))
    hidden = dict.fromkeys(word for image in kept for word in image.hidden_words)
    return replace(page, hidden_words=tuple(hidden), images=tuple(kept))


def _audited_pages(connection: Connection, *which: ColumnElement[bool]) -> Iterator[tuple[int, AuditedPage, bool]]:
    """Every page with a word in an image, in the order of the crawl, with its site and whether it is outdated."""
    listed = select(page_texts, *urls.c["url", "site_id"]).join(urls).where(*which).order_by(page_texts.c.page_id)
    last = 0
    while pages := connection.execute(listed.where(page_texts.c.page_id > last).limit(BATCH)).all():
        last = pages[-1].page_id
        shown = (
            select(*appearances.c["page_id", "alt", "role"], urls.c.url, images.c.sha256)
            .join_from(appearances, urls, urls.c.id == appearances.c.url_id)
            .outerjoin(images)
            .where(
                appearances.c.page_id.in_([page.page_id for page in pages]), appearances.c.role.is_distinct_from(NAMED)
            )
            .order_by(appearances.c.page_id, urls.c.id)
        )
        rows = connection.execute(shown).all()
        stored = select(*images.c["sha256", "lines", "width", "height"])
        stored = stored.where(among(connection, images.c.sha256, {row.sha256 or "" for row in rows} | {""}))
        read = {sha256: _words_of(*rest) for sha256, *rest in connection.execute(stored)}
        by_page = {id_: list(own) for id_, own in groupby(rows, lambda row: row.page_id)}
        for page in pages:
            own = by_page.get(page.page_id, [])
            if any(row.sha256 in read and read[row.sha256].spellings for row in own):
                yield page.site_id, _audit(page, own, read), any(row.role is None for row in own)


def _audit(page: Any, shown: Sequence[Any], read: dict[str, _Words]) -> AuditedPage:
    said = tokens(" ".join([page.title, page.text, *(each.alt for each in shown)]))
    known = {*said, *(one + other for one, other in pairwise(said))}  # joined, for glued words and unspaced scripts
    spellings: dict[str, str] = {}
    audited: dict[tuple[str, str], AuditedImage] = {}
    for each in shown:
        if not (words := read.get(each.sha256)):
            continue
        own = {word: spellings.setdefault(word, written) for word, written in words.spellings.items()}
        if missing := tuple(written for word, written in own.items() if not _is_known(word, known)):
            problem = "incomplete alt" if each.alt else each.role or "no alt text"
            wcag = (NON_TEXT_CONTENT, *[IMAGES_OF_TEXT] * words.is_mostly_text)
            image = AuditedImage(each.sha256, each.url, each.alt, words.suggested_alt, missing, problem, wcag)
            audited.setdefault((each.sha256, problem), image)
    hidden = tuple(written for word, written in spellings.items() if not _is_known(word, known))
    return AuditedPage(page.url, page.title, len(spellings), hidden, tuple(audited.values()))


def _words_of(lines: Sequence[Sequence[Sequence[Any]]], width: int, height: int) -> _Words:
    spellings: dict[str, str] = {}
    for word, written in _words(lines):
        spellings.setdefault(word, written)
    inked = sum((right - left) * (bottom - top) for line in lines for _, left, top, right, bottom, _ in line)
    suggested = _shortened(" ".join(catalogue.text_of(lines).split()))
    return _Words(spellings, suggested, inked >= MOSTLY_TEXT * width * height)


def _words(lines: Sequence[Sequence[Sequence[Any]]]) -> Iterator[tuple[str, str]]:
    """Each as folded and as written. A run of unspaced characters counts as one word."""
    for line in lines:
        for text, *_, confidence in line:
            if confidence >= LEAST_CONFIDENCE:
                for unspaced, run in groupby(WRITTEN_TOKEN.findall(text), is_unspaced):
                    for written in ["".join(run)] if unspaced else run:
                        if len(folded := "".join(tokens(written))) >= (2 if unspaced else SHORTEST_WORD):
                            yield folded, written


def _is_known(word: str, known: set[str]) -> bool:
    return all(one + other in known for one, other in pairwise(word)) if is_unspaced(word) else word in known


def _shortened(text: str) -> str:
    return (
        text if len(text) <= LONGEST_ALT else (text[:LONGEST_ALT].rpartition(" ")[0] or text[: LONGEST_ALT - 1]) + "…"
    )
