"""Indexing a WARC file: its records take the place of fetching, and its images go to the readers as usual."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from sqlalchemy import Connection

from crawler.archives.warc import read_warc
from crawler.outcomes import Download, Failed, Outcome, Page, Skipped
from crawler.scope import kind_of
from crawler.urls import BadUrl, normalise
from db.ledger import frontier, pages, readings, seeding, visits
from db.ledger.budgets import Budget
from db.ledger.frontier import Entry
from db.schema import FAILED, IMAGE, PAGE, SKIPPED
from workers.context import WorkerContext
from workers.redis.spool import digest
from workers.tasks import recording

NOT_ARCHIVED = "not in the archive"


def index_archive(context: WorkerContext, crawl_id: int, path: Path, wait: Callable[[], None]) -> None:
    """`wait` is called for as long as the spool has no room."""
    for url, outcome in read_warc(path, context.plan(crawl_id).rules):
        blobs = recording.bytes_of(outcome)
        while blobs and (context.spool.is_full() or not context.spool.put(*blobs)):
            wait()
        wanted = context.database.write(_record, crawl_id, url, outcome)
        context.drop_unawaited({digest(data) for data in blobs} - wanted)


def _record(connection: Connection, crawl_id: int, url: str, outcome: Outcome) -> frozenset[str]:
    try:
        url = normalise(url)
    except BadUrl:  # a damaged record is named by its place in the file
        frontier.add(connection, [Entry(PAGE, url, refusal=getattr(outcome, "reason", NOT_ARCHIVED))], [None])
        return frozenset()
    kind = PAGE if isinstance(outcome, Page) else IMAGE if isinstance(outcome, Download) else kind_of(url)
    entry = recording.entry_for(kind, url, refusal=NOT_ARCHIVED)
    site_id = seeding.other_site(connection, crawl_id, entry.origin or "")
    url_id = frontier.ensure(connection, entry, site_id, archived=True)
    match outcome:
        case Page():
            content = recording.content_of(outcome)
            named = [_unfetchable(each) for each in content.entries if each.kind == IMAGE]
            content = replace(content, entries=named, pruned=True)
            ids = pages.record(connection, url_id, site_id, content, Budget(), archived=True)
            return recording.record_inline_images(connection, outcome, ids, crawl_id)
        case Download(data=data) if readings.downloaded(connection, url_id, digest(data), crawl_id):
            return frozenset([digest(data)])
        case Skipped(reason) | Failed(reason):
            visits.explain(connection, url_id, SKIPPED if isinstance(outcome, Skipped) else FAILED, reason)
    return frozenset()


def _unfetchable(entry: Entry) -> Entry:
    return replace(entry, refusal=NOT_ARCHIVED) if entry.origin else entry
