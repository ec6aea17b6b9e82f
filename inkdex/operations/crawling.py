"""Starting, following and steering crawls. What only crawling needs is imported where it is used."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, fields, replace
from itertools import chain
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

from sqlalchemy import ColumnElement

from crawler.files import FILE_URI, as_path, is_written_as_path, uri_of
from db import catalogue, hosts
from db.index import query as language
from db.ledger import closing, files, frontier, removal, reports, schedules, seeding
from db.ledger.reports import Problem
from db.schema import FAILED, SKIPPED, sites, urls
from inkdex import intervals, progress, unread
from inkdex.arguments import check_keywords
from inkdex.errors import UsageError
from inkdex.faults import explained
from inkdex.intervals import Interval
from inkdex.operations import Operations
from inkdex.progress import Report, Status, StatusWithTotals
from inkdex.terminal import plain
from inkdex.unread import Unread

if TYPE_CHECKING:
    from crawler.seeds import BadSeed, Seed
    from inkdex.cluster import Cluster
    from inkdex.seeding import Seeding

    Seeds = str | Iterable[str | Seed | BadSeed]

NO_SCHEDULE_FOR_FILES = (
    "only sites can have a schedule, as workers cannot open this machine's files: "
    "have cron run `inkdex crawl --refresh PATH`"
)

Place = PathLike[str]
OnProgress = Callable[[Status, str], None]


class Crawling(Operations):
    def crawl(
        self,
        seeds: Seeds | Place | Iterable[str | Place] = (),
        *,
        warc: Iterable[str | Place] | str | Place = (),
        refresh: bool = False,
        every: Interval | None = None,
        workers: int | None = None,
        on_progress: OnProgress | None = None,
        **options: Any,
    ) -> Report:
        """Seed a crawl and follow it to its end. With no seeds and no archive, resume or refresh all crawls.

        A seed that is a `Path`, or starts with `./` or `/`, is a local image or folder. `every` sets a schedule, such
        as `6h`. `options` are the fields of `CrawlOptions`.
        """
        from inkdex.seeding import without_paths

        _check_options(options, "trust_private_seeds", "on_batch")
        archives = [Path(warc)] if isinstance(warc, str | PathLike) else [Path(each) for each in warc]
        paths: list[Path] = []
        given = [seeds] if isinstance(seeds, str | PathLike) else seeds
        listed = without_paths(given, paths, in_text=options.get("trust_private_seeds", True))
        first = next(listed, None)
        if first is None and not (archives or paths):
            if every is not None:
                self._database.write(schedules.set_for, intervals.parse(every))
            self.resume(refresh=refresh)
            return self.follow(refresh=refresh, workers=workers, on_progress=on_progress)
        if first is None and every is not None:
            raise UsageError(NO_SCHEDULE_FOR_FILES)
        planted = self.seed(
            chain([first], listed) if first is not None else (), refresh=refresh, every=every, **options
        )
        local: dict[str, Any] = {"warc": archives, "paths": paths, "refresh": refresh}
        return self.follow(planted.crawl_id, **local, workers=workers, on_progress=on_progress)

    @explained()
    def seed(
        self,
        seeds: Seeds,
        *,
        refresh: bool = False,
        every: Interval | None = None,
        trust_private_seeds: bool = True,
        on_batch: Callable[[int], None] = lambda count: None,
        **options: Any,
    ) -> Seeding:
        """Start a crawl without waiting for it. Pass `trust_private_seeds=False` for seeds from other people.

        It takes no local paths, whoever gives them.
        """
        from inkdex.crawl_options import CrawlOptions
        from inkdex.seeding import plant

        _check_options(options)
        plan, seconds = CrawlOptions(**options).plan(self.settings), None if every is None else intervals.parse(every)
        if self.settings.redis_url:
            self.cluster().check()
        crawl_id = self._database.write(seeding.begin, plan.to_options())
        given = [seeds] if isinstance(seeds, str) else seeds
        planted = plant(self._database, crawl_id, given, trust_private_seeds, self.settings.max_url_length, on_batch)
        if refresh:
            self._database.write(seeding.refresh, crawl_id)
        if every is not None:
            self._database.write(schedules.set_for, seconds, *seeding.in_crawl(crawl_id, sites.c.id))
        return planted

    @explained()
    def follow(
        self,
        crawl_id: int | None = None,
        *,
        warc: Iterable[Path] = (),
        paths: Iterable[Path] = (),
        refresh: bool = False,
        workers: int | None = None,
        on_progress: OnProgress | None = None,
    ) -> Report:
        """Wait for a crawl, or all, to end, with embedded workers running unless a Redis URL is set.

        Archives and local `paths` are indexed first; with `refresh`, changed files too. Alerts are sent on the way.
        """
        from inkdex import scheduler
        from inkdex.feeding import Feeder

        def show() -> None:
            if on_progress:
                on_progress(self._database.read(progress.status, crawl_id), cluster.notice(crawl_id))

        archives, folders = list(warc), list(paths)
        if crawl_id is None and (archives or folders):
            raise UsageError("an archive or a folder needs a crawl of its own: use Index.crawl")
        with self.cluster(workers) as cluster, scheduler.Scheduler(self.settings, self._database, with_schedules=False):
            feeder = Feeder(cluster, show)
            for path in archives:
                feeder.archive(crawl_id or 0, path)
            for _ in range(self.settings.max_attempts):
                absent = feeder.known_folders(refresh) if crawl_id is None else []
                empty = [path for path in folders if not feeder.folder(crawl_id or 0, path, refresh)]
                report = cluster.follow(crawl_id, on_progress)
                if not self._database.read(files.any_lost, crawl_id):
                    break
        scheduler.settle_alerts(self.settings, self._database)
        scheduler.forget_old_past(self.settings, self._database)
        notes = [f"The folder {path} is not on this machine, so it was left as it is." for path in absent]
        notes += [f"There is no image file in {path}." for path in empty]
        return replace(report, remarks=(*report.remarks, *notes))

    @explained()
    def cluster(self, workers: int | None = None) -> Cluster:
        from inkdex.cluster import Cluster

        return Cluster(self.settings, self._database, workers)

    @explained()
    def resume(self, crawl_id: int | None = None, *, refresh: bool = False) -> int:
        """Take up what `stop` skipped or, with `refresh`, revisit everything. Returns how many URLs."""
        if refresh:
            progress.close_crawls(
                self._database, *seeding.in_crawl(crawl_id, sites.c.id), schedules.ON_THE_WEB, but=crawl_id
            )
            return self._taken_up(crawl_id, self._database.write(seeding.refresh, crawl_id))
        return self._taken_up(crawl_id, self._database.write(seeding.resume, *seeding.in_crawl(crawl_id)))

    @explained()
    def stop(self, crawl_id: int | None = None) -> int:
        """Skip the URLs that are still to fetch. Returns how many."""
        return self._database.write(seeding.stop, crawl_id)

    @explained()
    def status(self, crawl_id: int | None = None) -> StatusWithTotals:
        return StatusWithTotals(self._database.read(progress.index_status, crawl_id))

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
            if (kept := closing.kept(connection, crawl_id, "problems")) is not None and not site:
                yield from [Problem(**each) for each in kept if each["state"] in states][:limit]
                return
            streaming = connection.execution_options(yield_per=1000)
            yield from reports.problems(streaming, *_within(site, crawl_id), states=states, limit=limit)

    @explained()
    def retry(self, *, site: str | None = None, crawl_id: int | None = None, skipped: bool = False) -> int:
        """Make failed URLs, and skipped ones if asked, pending again. Returns how many."""
        ended = urls.c.state.in_([FAILED, SKIPPED] if skipped else [FAILED])
        which = (ended, frontier.FETCHABLE, *_within(site, crawl_id))
        return self._taken_up(crawl_id, self._database.write(frontier.reopen, *which, **frontier.NO_VALIDATORS))

    @explained()
    def reindex(self, **reader: Any) -> tuple[int, int]:
        """Queue the images that another method, version or language read; `reader` names the wanted one.

        Returns how many were queued, and how many cannot be fetched again.
        """
        from inkdex.crawl_options import CrawlOptions

        _check_options(reader)
        recipe = CrawlOptions(**reader).recipe()
        return self._database.write(seeding.reread, recipe.label, {"recipe": asdict(recipe), "reread": True})

    @explained()
    def remove(self, target: str | Place) -> int:
        """Erase a site (a host, or a URL with no path), one URL, or a local folder or file, with its past.

        Returns how many URLs went.
        """
        if not isinstance(target, str) or is_written_as_path(target):
            return self._database.write(removal.remove_files, uri_of(as_path(fspath(target))))
        url = parse_target(target)
        if urlsplit(url)[2:] == ("/", "", ""):
            return self._database.write(removal.remove_site, hosts.on_host(*language.host_and_port(url)))
        return self._database.write(removal.remove_url, url)

    def _taken_up(self, crawl_id: int | None, count: int) -> int:
        """A crawl that is at work again tells of its URLs as they are now."""
        if crawl_id and count:
            self._database.write(closing.reopen, crawl_id)
        return count


def _check_options(given: Iterable[str], *more: str) -> None:
    from inkdex.crawl_options import CrawlOptions

    check_keywords(
        "crawl option", (name for name in given if name not in more), [each.name for each in fields(CrawlOptions)]
    )


def parse_target(text: str) -> str:
    from crawler.seeds import parse_seed
    from crawler.urls import BadUrl

    try:
        return parse_seed(text)
    except BadUrl as error:
        raise UsageError(f"{text!r} is no host or URL: {error}") from error


def _within(site: str | None, crawl_id: int | None) -> list[ColumnElement[bool]]:
    if site and site.startswith(FILE_URI):
        return [*seeding.in_crawl(crawl_id), hosts.at_or_under(urls.c.url, plain(site))]
    return seeding.in_crawl(crawl_id) + ([hosts.of_host(*language.host_and_port(site))] if site else [])
