"""`inkdex sites`."""

from dataclasses import asdict
from typing import TYPE_CHECKING

from inkdex.cli import options
from inkdex.terminal import counted, moment, plain, print_json, say

if TYPE_CHECKING:
    from inkdex.operations.watching import Site

BATCH = 1000


def sites(as_json: options.Json = False) -> None:
    """List each site and folder, with its counts, schedule and last visit."""
    from inkdex.index import Index

    last = 0
    with Index() as index:
        while batch := index.sites(after=last, limit=BATCH):
            last = batch[-1].id
            for site in batch:
                if as_json:
                    print_json(asdict(site))
                else:
                    print(plain(site.site), *_described(site), sep="\n  ")
    if not (last or as_json):
        say("Nothing has been crawled yet: run `inkdex crawl URL` first.")


def _described(site: "Site") -> list[str]:
    counts = [counted(site.pages.done, "page")] * (site.kind != "folder") + [counted(site.images.done, "image")]
    for state in ("pending", "failed"):
        count = getattr(site.pages, state) + getattr(site.images, state)
        counts += [f"{count:,} {state}"] if count else []
    visited = "last captured" if site.kind == "archive" else "last visited"
    times = [f"{visited} {moment(site.last_visit)}" if site.last_visit else "not visited yet"]
    times += [f"every {site.schedule}, next {moment(site.next_visit)}"] if site.next_visit else []
    return [", ".join(counts), "; ".join(times)]
