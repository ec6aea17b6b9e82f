"""Following a crawl in a terminal: its progress on standard error, then its summary."""

import signal
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

import typer
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from db.ledger.reports import Counts
from inkdex.cli.alert import tell_of_failures
from inkdex.index import Index
from inkdex.operations.crawling import OnProgress
from inkdex.progress import Report, Status
from inkdex.terminal import counted, plain, print_json, say

RATE_SECONDS = 30
LOG_SECONDS = 5  # between lines, where standard error is no terminal
INTERRUPTED = 130


class Rate:
    """Things done a second, over the last half minute."""

    def __init__(self) -> None:
        self._seen: deque[tuple[float, int]] = deque()

    def after(self, counts: Counts) -> float:
        now, done = time.monotonic(), counts.total - counts.pending
        self._seen.append((now, done))
        while len(self._seen) > 2 and now - self._seen[0][0] > RATE_SECONDS:
            self._seen.popleft()
        then, before = self._seen[0]
        return max(done - before, 0) / (now - then) if now > then else 0.0


def watch(index: Index, crawl_id: int | None, workers: int | None, as_json: bool = False, **local: Any) -> Report:
    """Follow a crawl and print its summary. Ctrl-C and SIGTERM stop it cleanly. `local` is for `Index.follow`."""
    began = time.monotonic()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with _display() as show:
            report = index.follow(crawl_id, **local, workers=workers, on_progress=show)
    except KeyboardInterrupt:
        left = counted(index.status(crawl_id).pending, "URL")
        going_on = "The workers go on with them." if index.settings.redis_url else "The same command resumes."
        say(f"Stopped with {left} pending. {going_on}")
        raise typer.Exit(INTERRUPTED) from None
    alerts = index.alerts()
    tell_of_failures(alerts)
    if as_json:
        print_json(asdict(report) | {"seconds": round(time.monotonic() - began, 1)})
        return report
    print(f"Finished in {time.monotonic() - began:.1f} s.")
    print(f"Pages:  {describe(report.pages)}\nImages: {describe(report.images)}")
    for remark in (*report.remarks, *report.unread.sentences):
        print(plain(remark))
    if any(counts.skipped or counts.failed for counts in (report.pages, report.images)):
        print("`inkdex errors` lists what was skipped or failed, and why.")
    if news := sum(each.unchecked for each in alerts):
        print(f"Alerts have {news:,} new {'match' if news == 1 else 'matches'}: `inkdex alert check` lists them.")
    if not index.settings.redis_url and (others := index.status().pending):
        print(f"Other crawls have {counted(others, 'URL')} pending; `inkdex crawl` resumes them.")
    return report


def describe(counts: Counts) -> str:
    pending = f", {counts.pending:,} pending" if counts.pending else ""
    return f"{counts.done:,} done, {counts.skipped:,} skipped, {counts.failed:,} failed{pending}"


@contextmanager
def _display() -> Iterator[OnProgress]:
    console = Console(stderr=True)
    columns = (BarColumn(24), TextColumn("{task.description}", markup=False))
    page_rate, image_rate = Rate(), Rate()
    logged_at = time.monotonic()
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bars:
        pages, images = bars.add_task("starting", total=None), bars.add_task("", total=None)
        noticed = ""

        def show(status: Status, notice: str) -> None:
            nonlocal logged_at, noticed
            lines = []
            for bar, name, counts, rate in (
                (pages, "pages ", status.pages, page_rate),
                (images, "images", status.images, image_rate),
            ):
                ended = counts.total - counts.pending
                lines.append(f"{name} {ended:,}/{counts.total:,}, {rate.after(counts):.1f}/s, {counts.failed:,} failed")
                bars.update(bar, description=lines[-1], completed=ended, total=counts.total or None)
            if notice and notice != noticed:
                console.print(plain(notice), markup=False, highlight=False, emoji=False, soft_wrap=True)
            noticed = notice
            if not console.is_terminal and time.monotonic() - logged_at >= LOG_SECONDS:
                logged_at = time.monotonic()
                say("; ".join(lines))

        yield show
