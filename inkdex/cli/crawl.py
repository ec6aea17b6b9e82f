"""`inkdex crawl`."""

import os
import shlex
import stat
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, BinaryIO

from typer import Argument, Option

from crawler.rules import Rules
from inkdex.cli import options
from inkdex.cli.reading_flags import ReadingFlags, with_reading_flags
from inkdex.crawl_options import CrawlOptions
from inkdex.errors import InkdexError, UsageError
from inkdex.terminal import counted, say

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
    urls: Annotated[
        list[str] | None, Argument(metavar="[URL]...", help="Pages, images, sitemaps or host names.")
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
    """Crawl sites, read their images and index the words.

    Ctrl-C stops it, and the same command resumes. With no seeds, it resumes every unfinished crawl.
    """
    from inkdex.cli.watching import watch
    from inkdex.index import Index

    chosen = {
        **{"depth": depth, "max_pages": max_pages, "max_images": max_images, "subdomains": subdomains},
        **{"include": include or (), "exclude": exclude or (), "allow_private": allow_private},
        **{"delay": delay, "render": render, "user_agent": user_agent, "headers": _headers(header or [], cookie or [])},
        **vars(reading),
    }
    if detach and warc:
        raise UsageError("--warc feeds the readers from this process, so it cannot be used with --detach")
    with ExitStack() as stack:
        for path in warc or ():
            _open(path, "archive").close()
        given = _seeds(urls or [], seeds, stack, may_be_piped=not warc)
        index = stack.enter_context(Index())
        planted = None if given is None and not warc else _plant(index, given or iter(()), refresh, chosen)
        if planted is None:
            _take_up_all(index, refresh)
        elif not (planted.seeds or warc):
            raise InkdexError("no usable seed was given")
        crawl_id = planted.crawl_id if planted else None
        if detach:
            print(f"{counted(index.status(crawl_id).pending, 'URL')} pending. `inkdex worker` does the work.")
        elif not watch(index, crawl_id, workers, warc or ()).reached and planted and planted.seeds:
            raise InkdexError("no seed could be crawled")


def _headers(headers: list[str], cookies: list[str]) -> dict[str, str]:
    if any(":" not in each for each in headers):
        raise UsageError("--header must look like 'Name: value'")
    if any("=" not in each for each in cookies):
        raise UsageError("--cookie must look like name=value")
    parsed = {name.strip().title(): value for name, _, value in (each.partition(":") for each in headers)}
    if cookies:
        parsed["Cookie"] = "; ".join(each.strip("; ") for each in (parsed.get("Cookie"), *cookies) if each)
    return parsed


def _seeds(
    urls: list[str], path: Path | None, stack: ExitStack, *, may_be_piped: bool
) -> "Iterator[str | Seed | BadSeed] | None":
    """None if no source of seeds was named and nothing is piped in."""
    from crawler.seeds import read_seeds

    _refuse_files(urls)
    sources: list[Any] = [[url for url in urls if url != "-"]]
    if path and str(path) != "-":
        sources.append(read_seeds(stack.enter_context(_open(path, "seed list"))))
    if "-" in urls or str(path) == "-":
        sources.append(read_seeds(sys.stdin.buffer))
    elif not (urls or path):
        piped = read_seeds(sys.stdin.buffer) if may_be_piped and _is_piped() else iter(())
        if (first := next(piped, None)) is None:
            return None
        sources += [[first], piped]
    return chain.from_iterable(sources)


def _refuse_files(urls: list[str]) -> None:
    from crawler.seeds.filenames import ARCHIVE_PATH, names_a_file

    if name := next((url for url in urls if url != "-" and names_a_file(url)), None):
        flag = "--warc" if ARCHIVE_PATH.fullmatch(name) else "--seeds"
        raise UsageError(
            f"{name} names a file, not a site: use `inkdex crawl {flag} {shlex.quote(name)}`, "
            "or start a site's name with https://"
        )


def _is_piped() -> bool:
    mode = os.fstat(sys.stdin.fileno()).st_mode if sys.stdin else 0
    return stat.S_ISFIFO(mode) or stat.S_ISREG(mode)


def _open(path: Path, what: str) -> BinaryIO:
    try:
        return path.open("rb")
    except OSError as error:
        raise InkdexError(f"cannot read the {what} {path}: {error.strerror}; check the path") from error


def _plant(index: "Index", given: "Iterator[str | Seed | BadSeed]", refresh: bool, chosen: dict[str, Any]) -> "Seeding":
    def tell(count: int) -> None:
        if count % 150_000 == 0:
            say(f"{count:,} seeds so far")

    planted = index.seed(given, refresh=refresh, on_batch=tell, **chosen)
    for bad in planted.bad_seeds[:BAD_SEEDS_SHOWN]:
        what = bad.part or bad.text if bad.unit == "list" else f"{bad.place or 'the seed'} ({bad.text})"
        say(f"skipped {what}: {bad.reason}")
    if (more := planted.bad_seed_count - BAD_SEEDS_SHOWN) > 0:
        say(f"and {counted(more, 'more bad seed')}; `inkdex errors` lists them")
    return planted


def _take_up_all(index: "Index", refresh: bool) -> None:
    if not index.crawls(1):
        raise UsageError("there is nothing to resume: give a URL, as in `inkdex crawl https://example.org/`")
    index.resume(refresh=refresh)
