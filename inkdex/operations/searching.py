"""Searching, and looking at what is stored."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import fields, replace
from os import PathLike, fspath
from typing import TYPE_CHECKING, Any

from crawler.files import as_path, is_written_as_path, uri_of
from db import catalogue, hosts
from db.history import Version, versions
from db.index import overview, search
from db.index import query as language
from db.index.cursors import Sort
from db.index.highlights import Match
from db.ledger import reports
from db.schema import urls
from inkdex.arguments import check_keywords
from inkdex.errors import UsageError
from inkdex.faults import explained
from inkdex.operations import Operations

if TYPE_CHECKING:
    from db.audit import Audit, View


class Searching(Operations):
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
        past: bool = False,
        **filters: Any,
    ) -> search.Results:
        """The best matches. `filters` are the fields of `Filters`; pass `next_cursor` back for the next page.

        With `group`, each picture comes once, with its `copies`. With `past`, images that are `gone` come too.
        """
        asked = self._query(query, filters, past)
        return self._database.read(
            search.search, asked, limit=limit, cursor=cursor, exact=exact, group=group, sort=sort
        )

    @explained()
    def overview(
        self, query: str, *, exact: bool = False, group: bool = False, past: bool = False, **filters: Any
    ) -> overview.Overview:
        """How many images match, by site and by format, and other queries that may be worth trying."""
        return self._database.read(overview.overview, self._query(query, filters, past), exact=exact, group=group)

    @explained()
    def copies(self, image_id: str) -> list[catalogue.Image]:
        """The same picture at other sizes or qualities."""
        return self._database.read(catalogue.copies, image_id)

    @explained()
    def matches(self, image: catalogue.Image, query: str) -> list[Match]:
        """Where a query's words are in one image."""
        return self._database.read(search.matches_in, image, self._query(query, {}))

    def export(
        self,
        query: str = "",
        *,
        exact: bool = False,
        group: bool = False,
        sort: Sort = "relevance",
        past: bool = False,
        **filters: Any,
    ) -> Iterator[catalogue.Image]:
        """Every match, best first, or with no query and no filter every image. Memory stays level."""
        asked = self._query(query, filters, past)
        with explained(), self._database.reading() as connection:
            if query or any(value is not None for value in filters.values()):
                yield from search.every_match(connection, asked, exact=exact, group=group, sort=sort)
            elif group or sort != "relevance":
                raise UsageError("grouping and sorting need a query or a filter")
            else:
                yield from catalogue.every_image(connection, past=past)

    @explained()
    def audit(self, *, site: str | None = None, limit: int | None = None, offset: int = 0, by: View = "page") -> Audit:
        """The pages, or the images, with words that exist only inside images, worst first."""
        from db import audit

        if by not in ("page", "image"):
            raise UsageError(f"an audit is by page or by image, not by {by!r}")
        if offset < 0:
            raise UsageError(f"offset must be 0 or more, not {offset}")
        within = [urls.c.lane_id.in_(hosts.lanes_of(*language.host_and_port(site)))] if site else []
        return self._database.read(audit.audit, within, limit, offset, by)

    @explained()
    def recent(self, limit: int = 20) -> list[catalogue.Image]:
        """The newest images that have text."""
        return self._database.read(catalogue.recent, limit)

    @explained()
    def image(self, image_id: str) -> catalogue.Image | None:
        """An image by its id, the SHA-256 of its bytes."""
        return self._database.read(catalogue.image, image_id)

    @explained()
    def history(self, image_id: str) -> list[Version]:
        """What an image's URLs have served over time, the latest first. Empty if they have only ever served it."""
        return self._database.read(versions, image_id)

    @explained()
    def thumbnail(self, image_id: str) -> bytes | None:
        """As WebP."""
        return self._database.read(catalogue.thumbnail, image_id)

    @explained()
    def image_count(self) -> int:
        return self._database.read(reports.image_count)

    @explained()
    def _query(self, text: str, filters: dict[str, Any], past: bool = False) -> language.Query:
        check_keywords("filter", filters, [each.name for each in fields(language.Filters)])
        if isinstance(site := filters.get("site"), PathLike) or (site and is_written_as_path(site)):
            filters = filters | {"site": uri_of(as_path(fspath(site)))}
        parsed = language.parse(text, self.settings.max_query_length, self.settings.max_query_terms)
        return replace(parsed, filters=(*parsed.filters, language.Filters(**filters)), past=past)
