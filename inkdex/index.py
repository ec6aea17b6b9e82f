"""The public face of an index. The command line and the server both work through it.

What only crawling needs is imported where it is used, so that searching starts quickly.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import asdict, replace
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

from sqlalchemy import ColumnElement

from db import catalogue, hosts
from db.database import Database
from db.index import overview, search
from db.index import query as language
from db.index.cursors import Sort
from db.index.highlights import Match
from db.ledger import frontier, removal, reports, seeding
from db.ledger.reports import Problem
from db.schema import FAILED, SKIPPED, urls
from inkdex import progress, unread
from inkdex.errors import InkdexError, UsageError
from inkdex.faults import explained
from inkdex.progress import Report, Status
from inkdex.settings import Settings
from inkdex.unread import Unread

if TYPE_CHECKING:
    from crawler.seeds import BadSeed, Seed
    from db.audit import Audit
    from inkdex.cluster import Cluster
    from inkdex.seeding import Seeding

    Seeds = str | Iterable[str | Seed | BadSeed]

OnProgress = Callable[[Status, str], None]


class Index:
    """An index of the words in images. Arguments that are left out come from `INKDEX_*` variables."""

    @explained()
    def __init__(
        self, home: str | PathLike[str] | None = None, *, database_url: str | None = None, redis_url: str | None = None
    ) -> None:
        given: dict[str, Any] = {"home": home and Path(home), "database_url": database_url, "redis_url": redis_url}
        self.settings = replace(Settings.from_environment(), **{k: v for k, v in given.items() if v is not None})
        self._database = Database(self.settings.database())
        self.name = self._database.name  # its URL, without the password

    def __enter__(self) -> Index:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._database.close()

    def crawl(
        self,
        seeds: Seeds = (),
        *,
        warc: Iterable[str | PathLike[str]] | str | PathLike[str] = (),
        refresh: bool = False,
        workers: int | None = None,
        on_progress: OnProgress | None = None,
        **options: Any,
    ) -> Report:
        """Seed a crawl and follow it to its end. With no seeds and no archive, resume or refresh all crawls.

        `options` are the fields of `CrawlOptions`.
        """
        archives = [Path(warc)] if isinstance(warc, str | PathLike) else [Path(each) for each in warc]
        listed = iter([seeds] if isinstance(seeds, str) else seeds)
        first = next(listed, None)
        if first is None and not archives:
            self.resume(refresh=refresh)
            return self.follow(workers=workers, on_progress=on_progress)
        planted = self.seed(chain([first], listed) if first is not None else (), refresh=refresh, **options)
        return self.follow(planted.crawl_id, warc=archives, workers=workers, on_progress=on_progress)

    @explained()
    def seed(
        self,
        seeds: Seeds,
        *,
        refresh: bool = False,
        trust_private_seeds: bool = True,
        on_batch: Callable[[int], None] = lambda count: None,
        **options: Any,
    ) -> Seeding:
        """Start a crawl without waiting for it. Pass `trust_private_seeds=False` for seeds from other people."""
        from inkdex.crawl_options import CrawlOptions
        from inkdex.seeding import plant

        plan = CrawlOptions(**options).plan(self.settings)
        if self.settings.redis_url:
            self.cluster().check()
        crawl_id = self._database.write(seeding.begin, plan.to_options())
        given = [seeds] if isinstance(seeds, str) else seeds
        planted = plant(self._database, crawl_id, given, trust_private_seeds, self.settings.max_url_length, on_batch)
        if refresh:
            self._database.write(seeding.refresh, crawl_id)
        return planted

    @explained()
    def follow(
        self,
        crawl_id: int | None = None,
        *,
        warc: Iterable[Path] = (),
        workers: int | None = None,
        on_progress: OnProgress | None = None,
    ) -> Report:
        """Wait for a crawl, or all, to end, with embedded workers running unless a Redis URL is set."""
        with self.cluster(workers) as cluster:
            for path in warc:
                cluster.index_archive(crawl_id, path)
            return cluster.follow(crawl_id, on_progress)

    @explained()
    def cluster(self, workers: int | None = None) -> Cluster:
        from inkdex.cluster import Cluster

        return Cluster(self.settings, self._database, workers)

    @explained()
    def resume(self, crawl_id: int | None = None, *, refresh: bool = False) -> int:
        """Take up what `stop` skipped or, with `refresh`, revisit everything. Returns how many URLs."""
        if refresh:
            return self._database.write(seeding.refresh, crawl_id)
        return self._database.write(seeding.resume, *seeding.in_crawl(crawl_id))

    @explained()
    def stop(self, crawl_id: int | None = None) -> int:
        """Skip the URLs that are still to fetch. Returns how many."""
        return self._database.write(seeding.stop, crawl_id)

    @explained()
    def status(self, crawl_id: int | None = None) -> Status:
        return self._database.read(progress.status, crawl_id)

    @explained()
    def report(self, crawl_id: int | None = None) -> Report:
        return self._database.read(progress.report, crawl_id)

    @explained()
    def unread(self, crawl_id: int | None = None) -> Unread:
        """The lines that were found but not read, in a crawl's images or in all, and what would help."""
        return self._database.read(unread.summary, crawl_id)

    @explained()
    def advice(self, image: catalogue.Image) -> tuple[str, ...]:
        """What would get one image's unread lines read."""
        return self._database.read(unread.advice_for, image)

    @explained()
    def crawls(self, limit: int = 20, *, crawl_id: int | None = None) -> list[reports.Crawl]:
        """The newest crawls, or the one with this id."""
        return self._database.read(reports.recent_crawls, limit, crawl_id)

    def errors(
        self,
        *,
        site: str | None = None,
        crawl_id: int | None = None,
        state: str | None = None,
        limit: int | None = None,
    ) -> Iterator[Problem]:
        """The URLs that failed or were skipped, with their reasons."""
        if state not in (None, FAILED, SKIPPED):
            raise UsageError(f"state must be {FAILED} or {SKIPPED}, not {state!r}")
        with explained(), self._database.reading() as connection:
            states = [state] if state else [FAILED, SKIPPED]
            streaming = connection.execution_options(yield_per=1000)
            yield from reports.problems(streaming, *_within(site, crawl_id), states=states, limit=limit)

    @explained()
    def retry(self, *, site: str | None = None, crawl_id: int | None = None, skipped: bool = False) -> int:
        """Make failed URLs, and skipped ones if asked, pending again. Returns how many."""
        ended = urls.c.state.in_([FAILED, SKIPPED] if skipped else [FAILED])
        return self._database.write(
            frontier.reopen, ended, frontier.FETCHABLE, *_within(site, crawl_id), **frontier.NO_VALIDATORS
        )

    @explained()
    def reindex(self, **reader: Any) -> tuple[int, int]:
        """Queue the images that another method, version or language read; `reader` names the wanted one.

        Returns how many were queued, and how many cannot be fetched again.
        """
        from inkdex.crawl_options import CrawlOptions

        recipe = CrawlOptions(**reader).recipe()
        return self._database.write(seeding.reread, recipe.label, {"recipe": asdict(recipe), "reread": True})

    @explained()
    def remove(self, target: str) -> int:
        """Take a site (a host, or a URL with no path) or one URL out of index and frontier. Returns how many URLs."""
        url = _parse(target)
        if urlsplit(url)[2:] == ("/", "", ""):
            return self._database.write(removal.remove_site, hosts.on_host(*language.host_and_port(url)))
        return self._database.write(removal.remove_url, url)

    @explained()
    def search(
        self,
        query: str,
        *,
        limit: int = 20,
        cursor: str | None = None,
        exact: bool = False,
        group: bool = False,
        sort: Sort = "relevance",
        **filters: Any,
    ) -> search.Results:
        """The best matches. `filters` are the fields of `Filters`; pass `next_cursor` back for the next page.

        With `group`, each picture comes once, with its `copies`.
        """
        asked = self._query(query, filters)
        return self._database.read(
            search.search, asked, limit=limit, cursor=cursor, exact=exact, group=group, sort=sort
        )

    @explained()
    def overview(self, query: str, *, exact: bool = False, group: bool = False, **filters: Any) -> overview.Overview:
        """How many images match, by site and by format, and other queries that may be worth trying."""
        return self._database.read(overview.overview, self._query(query, filters), exact=exact, group=group)

    @explained()
    def copies(self, image_id: str) -> list[catalogue.Image]:
        """The same picture at other sizes or qualities."""
        return self._database.read(catalogue.copies, image_id)

    @explained()
    def matches(self, image: catalogue.Image, query: str) -> list[Match]:
        """Where a query's words are in one image."""
        return self._database.read(search.matches_in, image, self._query(query, {}))

    def export(
        self, query: str = "", *, exact: bool = False, group: bool = False, sort: Sort = "relevance", **filters: Any
    ) -> Iterator[catalogue.Image]:
        """Every match, best first, or with no query and no filter every image. Memory stays level."""
        with explained(), self._database.reading() as connection:
            if query or any(value is not None for value in filters.values()):
                yield from search.every_match(
                    connection, self._query(query, filters), exact=exact, group=group, sort=sort
                )
            elif group or sort != "relevance":
                raise UsageError("grouping and sorting need a query or a filter")
            else:
                yield from catalogue.every_image(connection)

    @explained()
    def audit(self, *, site: str | None = None, limit: int | None = None) -> Audit:
        """The pages with words that exist only inside their images, worst first."""
        from db import audit

        within = [urls.c.lane_id.in_(hosts.lanes_of(*language.host_and_port(site)))] if site else []
        return self._database.read(audit.audit, within, limit)

    @explained()
    def recent(self, limit: int = 20) -> list[catalogue.Image]:
        """The newest images that have text."""
        return self._database.read(catalogue.recent, limit)

    @explained()
    def image(self, image_id: str) -> catalogue.Image | None:
        """An image by its id, the SHA-256 of its bytes."""
        return self._database.read(catalogue.image, image_id)

    @explained()
    def thumbnail(self, image_id: str) -> bytes | None:
        """As WebP."""
        return self._database.read(catalogue.thumbnail, image_id)

    @explained()
    def image_count(self) -> int:
        return self._database.read(reports.image_count)

    @explained()
    def copy_to(self, database_url: str, on_table: Callable[[str, int], None] = lambda name, rows: None) -> None:
        """Copy all of this index, the frontier too, into an empty database."""
        from db import copying

        with closing(Database(database_url)) as target, self._database.reading() as source, target.writing() as into:
            try:
                copying.copy(source, into, on_table)
            except copying.NotEmpty:
                raise InkdexError(f"{target.name} holds an index already: give an empty database") from None

    def _query(self, text: str, filters: dict[str, Any]) -> language.Query:
        parsed = language.parse(text, self.settings.max_query_length, self.settings.max_query_terms)
        return replace(parsed, filters=(*parsed.filters, language.Filters(**filters)))


def _parse(text: str) -> str:
    from crawler.seeds import parse_seed
    from crawler.urls import BadUrl

    try:
        return parse_seed(text)
    except BadUrl as error:
        raise UsageError(f"{text!r} is no host or URL: {error}") from error


def _within(site: str | None, crawl_id: int | None) -> list[ColumnElement[bool]]:
    return seeding.in_crawl(crawl_id) + ([hosts.of_host(*language.host_and_port(site))] if site else [])
