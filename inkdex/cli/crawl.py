"""`inkdex crawl`."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from crawler.rules import Rules
from inkdex import intervals
from inkdex.cli import options
from inkdex.cli.reading_flags import ReadingFlags, with_reading_flags
from inkdex.crawl_options import CrawlOptions, headers_from
from inkdex.errors import InkdexError, UsageError
from inkdex.settings import Settings
from inkdex.terminal import counted, json_line, print_json, say
from workers.redis.queue_server import socket_path
from workers.supervision import launching

if TYPE_CHECKING:
    from crawler.seeds import BadSeed, Seed
    from inkdex.index import Index
    from inkdex.seeding import Seeding

SCOPE, REQUESTS = "Scope", "Requests"
BAD_SEEDS_SHOWN = 10


def _option(panel: str, name: str, text: str, **more: Any) -> Any:
    return Option(
        f"--{name}", help=text, rich_help_panel=panel, envvar=f"INKDEX_{name.upper().replace('-', '_')}", **more
    )


@with_reading_flags()
def crawl(
    reading: ReadingFlags,
    arguments: Annotated[
        list[str] | None,
        Argument(
            metavar="[URL_OR_PATH]...", help="Pages, images, sitemaps or host names; or local folders and images."
        ),
    ] = None,
    seeds: Annotated[
        Path | None,
        Option(
            "--seeds",
            metavar="FILE",
            help="A list of URLs: text, CSV, a workbook, JSON, bookmarks, a sitemap or a feed; - is standard input.",
        ),
    ] = None,
    warc: Annotated[
        list[Path] | None,
        Option("--warc", metavar="FILE", help="Index a WARC, ARC or WACZ file, with no network. Repeatable."),
    ] = None,
    refresh: Annotated[bool, Option("--refresh", help="Revisit what is done, and index what has changed.")] = False,
    every: Annotated[
        str | None,
        Option("--every", metavar="INTERVAL", help="Refresh these sites so often, as in 6h or 1d; never ends it."),
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the summary as one JSON object.")] = False,
    detach: options.Detach = False,
    workers: options.Workers = None,
    depth: Annotated[int, _option(SCOPE, "depth", "Links to follow from a seed.")] = Rules.depth,
    max_pages: Annotated[int, _option(SCOPE, "max-pages", "Most pages for each seed's site.")] = CrawlOptions.max_pages,
    max_images: Annotated[int | None, _option(SCOPE, "max-images", "Most images for each seed's site.")] = None,
    include: Annotated[
        list[str] | None, _option(SCOPE, "include", "Follow only links that match. Repeatable.", metavar="PATTERN")
    ] = None,
    exclude: Annotated[
        list[str] | None, _option(SCOPE, "exclude", "Leave out URLs that match. Repeatable.", metavar="PATTERN")
    ] = None,
    subdomains: Annotated[bool, _option(SCOPE, "subdomains", "Follow links to a seed's subdomains.")] = False,
    allow_private: Annotated[
        bool, _option(SCOPE, "allow-private", "Fetch from private addresses that are not seeds.")
    ] = False,
    delay: Annotated[float, _option(REQUESTS, "delay", "Seconds between requests to one host.")] = Rules.delay,
    user_agent: Annotated[str | None, _option(REQUESTS, "user-agent", "Say who is crawling.")] = None,
    header: Annotated[
        list[str] | None,
        Option(metavar="'NAME: VALUE'", help="Sent to the seeds' sites only. Repeatable.", rich_help_panel=REQUESTS),
    ] = None,
    cookie: Annotated[
        list[str] | None,
        _option(REQUESTS, "cookie", "Sent to the seeds' sites only. Repeatable.", metavar="NAME=VALUE"),
    ] = None,
    render: Annotated[
        str, _option(REQUESTS, "render", "When to run a page's scripts in a browser.", metavar="auto|always|never")
    ] = Rules.render,
) -> None:
    """Crawl sites or folders, read their images and index the words.

    Ctrl-C stops it, and the same command resumes. With no seeds, it resumes every unfinished crawl.
    """
    chosen = {
        **{"depth": depth, "max_pages": max_pages, "max_images": max_images, "subdomains": subdomains},
        **{"include": include or (), "exclude": exclude or (), "allow_private": allow_private},
        **{
            "delay": delay,
            "render": render,
            "user_agent": user_agent,
            "headers": headers_from(header or [], cookie or []),
        },
        **vars(reading),
    }
    seconds = None if every is None else intervals.parse(every)
    if detach and warc:
        raise UsageError("--warc feeds the readers from this process, so it cannot be used with --detach")
    with ExitStack() as stack:
        settings = Settings.from_environment()
        if not (detach or settings.redis_url or socket_path(settings.home).exists()):
            stack.enter_context(launching.head_start())  # while this process loads what follows
        from inkdex.cli import sources
        from inkdex.cli.watching import watch
        from inkdex.index import Index
        from inkdex.operations.crawling import NO_SCHEDULE_FOR_FILES

        urls, paths = sources.sort_out(arguments or [])
        is_local = bool(warc or paths)
        if every is not None and is_local and not (urls or seeds):
            raise UsageError(NO_SCHEDULE_FOR_FILES)
        for path in warc or ():
            sources.opened(path, "archive").close()
        given = sources.seeds_of(urls, seeds, stack, may_be_piped=not is_local)
        index = stack.enter_context(Index())
        if detach and paths and not settings.redis_url:
            raise UsageError("local files wait for the readers in Redis, so --detach needs INKDEX_REDIS_URL")
        is_only_ending = every is not None and not (seconds or refresh or seeds or is_local)
        if is_only_ending and _end_schedules(index, urls, given is not None, as_json):
            return
        planted = None
        if given is None and not is_local:
            _take_up_all(index, refresh, every)
        elif not (planted := _plant(index, given or iter(()), refresh, every, chosen)).seeds and not is_local:
            raise InkdexError("no usable seed was given")
        crawl_id = planted.crawl_id if planted else None
        local: dict[str, Any] = {"warc": warc or (), "paths": paths, "refresh": refresh}
        if detach:
            _detach(index, crawl_id, paths, refresh, as_json)
        elif not watch(index, crawl_id, workers, as_json, **local).reached and planted and planted.seeds and not paths:
            raise InkdexError("no seed could be crawled")
        if seconds:
            say(f"Refreshed every {intervals.written(seconds)} for as long as `inkdex serve` or `inkdex worker` runs.")


def _end_schedules(index: "Index", urls: list[str], has_seeds: bool, as_json: bool) -> bool:
    """Sites that are known are not crawled again, which would also give them this command's flags."""
    from crawler.seeds import Seed, seed_from

    named = [each.url for each in map(seed_from, urls) if isinstance(each, Seed)]
    are_known = all(any(site.kind == "web" for site in index.sites(url)) for url in named)
    if has_seeds and not (named and len(named) == len(urls) and are_known):
        return False
    count = (
        sum(index.schedule(url, intervals.NEVER) for url in named) if named else index.schedule(None, intervals.NEVER)
    )
    print(json_line({"schedules_ended": count}) if as_json else f"Ended {counted(count, 'schedule')}.")
    return True


def _detach(index: "Index", crawl_id: int | None, paths: list[Path], refresh: bool, as_json: bool) -> None:
    from inkdex.faults import explained
    from inkdex.feeding import Feeder
    from inkdex.progress import NOTHING_REVISITED

    for path in paths:
        with explained():
            Feeder(index.cluster()).folder(crawl_id or 0, path, refresh)
    if as_json:
        print_json(asdict(index.report(crawl_id)))
    elif (pending := index.status(crawl_id).pending) or NOTHING_REVISITED not in index.report(crawl_id).remarks:
        print(f"{counted(pending, 'URL')} pending. `inkdex worker` does the work.")
    else:
        print(f"0 URLs pending. {NOTHING_REVISITED}")


def _plant(
    index: "Index", given: "Iterator[str | Seed | BadSeed]", refresh: bool, every: str | None, chosen: dict[str, Any]
) -> "Seeding":
    def tell(count: int) -> None:
        if count % 150_000 == 0:
            say(f"{count:,} seeds so far")

    planted = index.seed(given, refresh=refresh, every=every, on_batch=tell, **chosen)
    for bad in planted.bad_seeds[:BAD_SEEDS_SHOWN]:
        what = bad.part or bad.text if bad.unit == "list" else f"{bad.place or 'the seed'} ({bad.text})"
        say(f"skipped {what}: {bad.reason}")
    if (more := planted.bad_seed_count - BAD_SEEDS_SHOWN) > 0:
        say(f"and {counted(more, 'more bad seed')}; `inkdex errors` lists them")
    return planted


def _take_up_all(index: "Index", refresh: bool, every: str | None) -> None:
    from inkdex.progress import NOTHING_REVISITED

    if not index.crawls(1):
        raise UsageError("there is nothing to resume: give a URL, as in `inkdex crawl https://example.org/`")
    if every is not None:
        index.schedule(None, every)
    if not (index.resume(refresh=refresh) or refresh or index.status().pending):
        say(NOTHING_REVISITED)
