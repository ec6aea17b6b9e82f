"""Counts of URLs by state, and the reasons of those that gave nothing."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, case, exists, func, or_, select

from db import tallies
from db.ledger.seeding import NO_BROWSER, STOPPED, in_crawl
from db.schema import (
    DONE,
    FAILED,
    IMAGE,
    PAGE,
    PENDING,
    SKIPPED,
    STATES,
    appearances,
    crawl_sites,
    crawls,
    sites,
    urls,
)

SITES_NAMED = 3


@dataclass(frozen=True)
class Counts:
    pending: int = 0
    done: int = 0
    skipped: int = 0
    failed: int = 0

    @property
    def total(self) -> int:
        return self.pending + self.done + self.skipped + self.failed


@dataclass(frozen=True)
class Problem:
    url: str
    kind: str
    state: str
    reason: str
    attempts: int
    found_on: str | None


@dataclass(frozen=True)
class Crawl:
    id: int
    created_at: float
    sites: tuple[str, ...]  # the first few origins
    site_count: int


def recent_crawls(connection: Connection, limit: int, only: int | None) -> list[Crawl]:
    query = select(crawls.c.id, crawls.c.created_at).order_by(crawls.c.id.desc()).limit(limit)
    found = []
    for id_, created_at in connection.execute(query.where(crawls.c.id == only) if only else query).all():
        theirs = select(func.count()).select_from(crawl_sites).where(crawl_sites.c.crawl_id == id_)
        first = theirs.with_only_columns(sites.c.origin).join(sites).order_by(crawl_sites.c.site_id).limit(SITES_NAMED)
        found.append(Crawl(id_, created_at, tuple(connection.scalars(first)), connection.execute(theirs).scalar_one()))
    return found


def counts(connection: Connection, *which: ColumnElement[bool]) -> tuple[Counts, Counts]:
    """Of pages, and of image URLs."""
    query = select(urls.c.state, urls.c.kind, func.count()).where(*which).group_by(urls.c.state, urls.c.kind)
    if which:
        found = {(kind, state): count for state, kind, count in connection.execute(query)}
    else:
        found = tallies.of(connection, tallies.URLS)
    pages, image_urls = (Counts(**{state: found.get((kind, state), 0) for state in STATES}) for kind in (PAGE, IMAGE))
    return pages, image_urls


def image_count(connection: Connection) -> int:
    return tallies.total(connection, tallies.IMAGES)


def is_finished(connection: Connection, crawl_id: int | None) -> bool:
    """Whether nothing is pending on the crawl's sites, not even an image that another site named first."""
    return not any(map(connection.scalar, _unfinished(crawl_id)))


@lru_cache(16)  # they are asked several times a second
def _unfinished(crawl_id: int | None) -> tuple[Select[Any], ...]:
    image = urls.alias()
    shared = select(image.c.id).where(image.c.state == PENDING, image.c.kind == IMAGE)
    shared = shared.join(appearances, appearances.c.url_id == image.c.id).join(urls, urls.c.id == appearances.c.page_id)
    own = select(exists().where(urls.c.state == PENDING, *in_crawl(crawl_id)))
    return own, shared.where(*in_crawl(crawl_id)).limit(1)


def problems(
    connection: Connection,
    *which: ColumnElement[bool],
    states: Sequence[str] = (FAILED, SKIPPED),
    limit: int | None = None,
) -> Iterator[Problem]:
    """Failed URLs, then skipped ones, each in the order in which they were found.

    A page that could not be rendered in full is done, and is listed as skipped, for the part of it that was.
    """
    is_unrendered = (urls.c.state == DONE) & (
        urls.c.reason.startswith("rendering ") | urls.c.reason.startswith(NO_BROWSER)
    )
    state = case((urls.c.state == DONE, SKIPPED), else_=urls.c.state).label("state")
    page = urls.alias()
    query = (
        select(state, *urls.c["url", "kind", "reason", "attempts"], page.c.url.label("found_on"))
        .outerjoin(page, page.c.id == urls.c.found_on)
        .where(
            or_(urls.c.state.in_(states), *[is_unrendered] * (SKIPPED in states)), urls.c.reason.is_not(None), *which
        )
        .order_by(state, urls.c.id)
        .limit(limit)
    )
    for row in connection.execute(query):
        yield Problem(**row._asdict())


def seed_problems(connection: Connection, crawl_id: int | None, limit: int) -> list[Problem]:
    return list(problems(connection, urls.c.seed, urls.c.state != DONE, *in_crawl(crawl_id), limit=limit))


def reached_a_seed(connection: Connection, crawl_id: int | None) -> bool:
    reached = or_(
        urls.c.state == DONE, (urls.c.state == SKIPPED) & (urls.c.kind == IMAGE), urls.c.image_id.is_not(None)
    )
    return bool(connection.scalar(select(exists().where(urls.c.seed, reached, *in_crawl(crawl_id)))))


def was_stopped(connection: Connection, crawl_id: int | None) -> bool:
    return bool(
        connection.scalar(
            select(exists().where(urls.c.state == SKIPPED, urls.c.reason == STOPPED, *in_crawl(crawl_id)))
        )
    )


def reason_for_waiting(connection: Connection, crawl_id: int | None) -> str | None:
    waiting = select(urls.c.reason).where(urls.c.state == PENDING, urls.c.due_at > time.time(), *in_crawl(crawl_id))
    return connection.scalar(waiting.limit(1))


def noted(connection: Connection, crawl_id: int | None, starts: Sequence[str]) -> dict[str, tuple[int, str]]:
    """For each of these starts of a reason that some have: how many ended URLs have it, and one whole reason."""
    place = case(*((urls.c.reason.startswith(start), number) for number, start in enumerate(starts))).label("place")
    ended = (urls.c.state.in_((DONE, FAILED)), urls.c.reason.is_not(None), *in_crawl(crawl_id))
    rows = select(place, urls.c.reason).where(*ended).subquery()
    query = select(rows.c.place, func.count(), func.min(rows.c.reason)).where(rows.c.place.is_not(None))
    found = connection.execute(query.group_by(rows.c.place).order_by(rows.c.place))
    return {starts[number]: (count, reason) for number, count, reason in found}


def sites_out_of(connection: Connection, crawl_id: int | None, kind: str) -> list[str]:
    """The origins whose budget of `pages` or `images` has left some out."""
    spent = select(sites.c.origin).where(sites.c[f"out_of_{kind}"], *in_crawl(crawl_id, sites.c.id))
    return list(connection.scalars(spent.order_by(sites.c.id)))


def commonest_reasons(
    connection: Connection, crawl_id: int | None, kind: str, states: Sequence[str], limit: int
) -> list[tuple[str, int]]:
    query = (
        select(urls.c.reason, func.count())
        .where(urls.c.state.in_(states), urls.c.kind == kind, urls.c.reason.is_not(None), *in_crawl(crawl_id))
        .group_by(urls.c.reason)
        .order_by(func.count().desc(), urls.c.reason)
        .limit(limit)
    )
    return [(reason, count) for reason, count in connection.execute(query)]
