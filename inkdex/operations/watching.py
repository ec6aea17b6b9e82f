"""Sites and their schedules."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from sqlalchemy import ColumnElement, select

from db import hosts
from db.index import query as language
from db.ledger import schedules, seeding, site_list
from db.schema import lanes, sites
from inkdex import intervals, progress
from inkdex.errors import UsageError
from inkdex.faults import explained
from inkdex.intervals import Interval
from inkdex.operations import Operations

if TYPE_CHECKING:
    from inkdex.scheduler import Scheduler


@dataclass(frozen=True)
class Site(site_list.Site):
    schedule: str | None  # `every` as it is written, such as 6h


class Watching(Operations):
    @explained()
    def sites(self, site: str | int | None = None, *, after: int = 0, limit: int | None = None) -> list[Site]:
        """Every site and folder, or those of a host, URL or id. For the next ones, `after` is the last one's id."""
        found = self._database.read(site_list.listed, *self._picking(site), after=after, limit=limit)
        return [Site(**vars(each), schedule=intervals.written(each.every) if each.every else None) for each in found]

    @explained()
    def schedule(self, site: str | int | None, every: Interval) -> int:
        """Have any running worker or server refresh a crawled site, or all, so often; `never` ends that.

        Returns for how many sites.
        """
        seconds = intervals.parse(every)
        if site is not None:
            self._on_the_web(site)
        return self._database.write(schedules.set_for, seconds, *self._picking(site))

    @explained()
    def refresh(self, site: str | int) -> int:
        """Start revisiting one site under the rules of its last crawl. Returns the new crawl's id, for `follow`."""
        first, *others = self._on_the_web(site)
        if others:
            raise UsageError(f"{site} names several sites: give the URL of one, such as {first.site}")
        progress.close_crawls(self._database, seeding.family_of(first.id))
        self._database.write(schedules.postpone, first.id)
        return self._database.write(seeding.refresh_site, first.id)

    def scheduler(self) -> "Scheduler":
        """While this context manager is open, schedules are carried out and alerts sent. Workers do the fetching."""
        from inkdex.scheduler import Scheduler

        return Scheduler(self.settings, self._database, with_schedules=True)

    def _on_the_web(self, site: str | int) -> list[Site]:
        if not (found := self.sites(site)):
            raise UsageError(f"{site} has not been crawled: run `inkdex crawl {site}` first")
        if found[0].kind == "folder":
            raise UsageError("only `inkdex crawl --refresh PATH` on its own machine can revisit a folder")
        if not (live := [each for each in found if each.kind == "web"]):
            raise UsageError(f"{found[0].site} is only from an archive: crawl it to watch the live site")
        return live

    def _picking(self, site: str | int | None) -> list[ColumnElement[bool]]:
        """A URL means its own origin, and a host name takes in its subdomains."""
        if site is None:
            return []
        if isinstance(site, int):
            return [sites.c.id == site]
        if site.startswith("file://"):
            return [hosts.at_or_under(sites.c.origin, site)]
        if "://" in site:
            from crawler.urls import origin
            from inkdex.operations.crawling import parse_target

            return [sites.c.origin == origin(parse_target(site))]
        return [sites.c.origin.in_(select(lanes.c.origin).where(hosts.on_host(*language.host_and_port(site))))]
