"""The words that a page has only inside its images, where screen readers and search engines miss them."""

from bisect import insort
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Any

from sqlalchemy import ColumnElement, Connection, select

from db import catalogue
from db.index.tokens import WRITTEN_TOKEN, is_unspaced, tokens
from db.schema import appearances, images, page_texts, urls

SHORTEST_WORD = 3
LEAST_CONFIDENCE = 0.7
LONGEST_ALT = 250
BATCH = 200


@dataclass(frozen=True)
class AuditedImage:
    id: str
    url: str
    alt: str
    suggested_alt: str
    hidden_words: tuple[str, ...]


@dataclass(frozen=True)
class AuditedPage:
    url: str
    title: str
    image_word_count: int  # distinct words in its images
    hidden_words: tuple[str, ...]  # those of them that are in neither its text nor any of its alt texts
    images: tuple[AuditedImage, ...]  # the ones with hidden words


@dataclass(frozen=True)
class Audit:
    """The counts add up each page's distinct words, over all the pages that have any in images."""

    page_count: int
    image_word_count: int
    hidden_word_count: int
    pages: tuple[AuditedPage, ...]  # those with the most hidden words first


def audit(connection: Connection, which: Sequence[ColumnElement[bool]], limit: int | None) -> Audit:
    page_count = words = hidden = 0
    worst: list[AuditedPage] = []
    for page in _audited_pages(connection, *which):
        page_count, words, hidden = page_count + 1, words + page.image_word_count, hidden + len(page.hidden_words)
        if page.hidden_words:
            insort(worst, page, key=lambda each: -len(each.hidden_words))
            del worst[limit or len(worst) :]
    return Audit(page_count, words, hidden, tuple(worst))


def _audited_pages(connection: Connection, *which: ColumnElement[bool]) -> Iterator[AuditedPage]:
    """Every page with a word in an image, in the order of the crawl."""
    listed = select(page_texts, urls.c.url).join(urls).where(*which).order_by(page_texts.c.page_id)
    last = 0
    while pages := connection.execute(listed.where(page_texts.c.page_id > last).limit(BATCH)).all():
        last = pages[-1].page_id
        shown = (
            select(appearances.c.page_id, appearances.c.alt, urls.c.url, images.c.sha256, images.c.lines)
            .join_from(appearances, urls, urls.c.id == appearances.c.url_id)
            .outerjoin(images)
            .where(appearances.c.page_id.in_([page.page_id for page in pages]))
            .order_by(appearances.c.page_id, urls.c.id)
        )
        by_page = {id_: list(rows) for id_, rows in groupby(connection.execute(shown), lambda row: row.page_id)}
        audited = (_audit(page, by_page[page.page_id]) for page in pages if page.page_id in by_page)
        yield from (page for page in audited if page.image_word_count)


def _audit(page: Any, shown: Sequence[Any]) -> AuditedPage:
    said = tokens(" ".join([page.title, page.text, *(each.alt for each in shown)]))
    known = {*said, *(one + other for one, other in pairwise(said))}  # joined, for glued words and unspaced scripts
    spellings: dict[str, str] = {}
    audited = []
    for each in shown:
        own = {word: spellings.setdefault(word, written) for word, written in _words(each.lines or ())}
        missing = tuple(written for word, written in own.items() if not _is_known(word, known))
        if missing:
            suggested = " ".join(catalogue.text_of(each.lines).split())
            audited.append(AuditedImage(each.sha256, each.url, each.alt, _shortened(suggested), missing))
    hidden = tuple(written for word, written in spellings.items() if not _is_known(word, known))
    return AuditedPage(page.url, page.title, len(spellings), hidden, tuple(audited))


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
