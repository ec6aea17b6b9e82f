"""`inkdex status`."""

import time
from dataclasses import asdict
from datetime import timedelta
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from inkdex.cli import options
from inkdex.terminal import counted, plain, print_json

if TYPE_CHECKING:
    from inkdex.index import Index
    from inkdex.progress import Status

WATCH_SECONDS = 2


def status(
    as_json: options.Json = False,
    watch: Annotated[
        bool, Option("--watch", help="Keep showing it, with queues, workers, rates and time left.")
    ] = False,
) -> None:
    """Count the pages and images in each state, and the lines that could not be read."""
    from inkdex.index import Index

    with Index() as index:
        if watch:
            _watch(index, as_json)
        elif as_json:
            print_json(asdict(index.status().whole()))
        else:
            now = index.status()
            print(f"{_table(now)}\n{counted(now.distinct_images, 'distinct image')} in the index.")
            for sentence in now.unread.sentences:
                print(plain(sentence))


def _table(now: "Status") -> str:
    counts = {"pages": asdict(now.pages), "images": asdict(now.images)}
    rows = {"": list(counts["pages"]), **{kind: [f"{n:,}" for n in of.values()] for kind, of in counts.items()}}
    return "\n".join(f"{name:6}" + "".join(f"{cell:>12}" for cell in cells) for name, cells in rows.items())


def _watch(index: "Index", as_json: bool) -> None:
    from rich.console import Console

    from inkdex.cli.watching import Rate

    console, cluster = Console(), index.cluster()
    rates = {"pages": Rate(), "images": Rate()}
    while True:
        now, backlog = index.status(), cluster.backlog()
        per_second = {kind: round(rate.after(getattr(now, kind)), 2) for kind, rate in rates.items()}
        waits = [
            getattr(now, kind).pending / rate if rate else None
            for kind, rate in per_second.items()
            if getattr(now, kind).pending
        ]
        seconds_left = None if None in waits else round(max(filter(None, waits), default=0))
        live = {"per_second": per_second, "seconds_left": seconds_left, "backlog": backlog and asdict(backlog)}
        if as_json:
            print_json(asdict(now.whole()) | live)
        else:
            console.clear()
            print(_table(now), "", *_live_lines(**live), *map(plain, now.unread.sentences), "", sep="\n", flush=True)
        time.sleep(WATCH_SECONDS)


def _live_lines(per_second: Any, seconds_left: Any, backlog: Any) -> list[str]:
    left = "unknown" if seconds_left is None else f"{timedelta(seconds=seconds_left)} for the URLs known so far"
    lines = [f"Rate:      {per_second['pages']:.1f} pages/s, {per_second['images']:.1f} images/s", f"Time left: {left}"]
    if not backlog:
        return [*lines, "Queues:    Redis is not running"]
    queues = ", ".join(f"{name} {length:,}" for name, length in backlog["queues"].items())
    return [
        *lines,
        f"Queues:    {queues}",
        f"Spool:     {counted(backlog['spool_images'], 'image')}, {backlog['spool_bytes'] / 1e6:.1f} MB",
        f"Workers:   {len(backlog['workers'])}",
        *(
            plain(f"  {each['name']}: {', '.join(each['queues'])}; {counted(each['readers'], 'reader')}")
            for each in backlog["workers"]
        ),
    ]
