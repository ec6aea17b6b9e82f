"""Indexing a WARC file: its records take the place of fetching, and its images go to the readers as usual.

A URL's newest capture is its present, unless the index has seen the URL since. All others become its past.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from sqlalchemy import Connection

from crawler.archives.warc import Captured, read_captures
from crawler.outcomes import Download, Failed, Page, Skipped
from crawler.scope import kind_of
from crawler.urls import BadUrl, normalise
from db.ledger import captures, frontier, pages, readings, seeding, visits
from db.ledger.budgets import Budget
from db.ledger.captures import Place, Version
from db.ledger.frontier import Entry
from db.schema import FAILED, IMAGE, PAGE, SKIPPED
from workers.context import WorkerContext
from workers.redis.spool import digest
from workers.tasks import recording

NOT_ARCHIVED = "not in the archive"
DATE_STEP = 1  # archives give their dates to the second


def index_archive(
    context: WorkerContext,
    crawl_id: int,
    path: Path,
    wait: Callable[[], None],
    on_origin: Callable[[str], None] = lambda origin: None,
) -> None:
    """`wait` is called for as long as the spool has no room, and `on_origin` before a site's first record."""
    history, origins = _History(crawl_id), set()
    for captured in read_captures(path, context.plan(crawl_id).rules):
        if (origin := "/".join(captured.url.split("/")[:3])) not in origins:
            origins.add(origin)
            on_origin(origin)
        blobs = recording.bytes_of(captured.outcome)
        context.spool.put_when_free(wait, *blobs)
        wanted = context.database.write(_record, crawl_id, captured, history)
        context.drop_unawaited({digest(data) for data in blobs} - wanted)
    for url in history.image_urls():
        context.database.write(history.place, url)


class _History:
    """The earlier captures of one archive. Which page showed which is known only once all are read."""

    def __init__(self, crawl_id: int) -> None:
        self._crawl_id = crawl_id
        self._versions: defaultdict[str, set[Version]] = defaultdict(set)
        self._showings: defaultdict[str, set[tuple[Place, float, float]]] = defaultdict(set)
        self._site_ids: dict[str, int] = {}

    def image_urls(self) -> list[str]:
        return list(self._site_ids)

    def add_image(self, connection: Connection, version: Version, site_id: int) -> frozenset[str]:
        """Returns the digest of its bytes if a reader will ask for them."""
        self._versions[version.url].add(version)
        self._site_ids[version.url] = site_id
        captures.keep(connection, version, site_id)
        if not (row := captures.row_to_read(connection, version, site_id)):
            return frozenset()
        readings.downloaded(connection, row, version.sha256, self._crawl_id, visited_at=version.last_seen)
        return frozenset([version.sha256])

    def add_page(self, connection: Connection, page: Page, span: tuple[float, float], site_id: int) -> frozenset[str]:
        wanted: frozenset[str] = frozenset()
        for image in page.images:
            self._showings[image.url].add((Place(page.url, page.title, image.alt), *span))
            self._site_ids.setdefault(image.url, site_id)
            if image.data is not None:
                wanted |= self.add_image(connection, Version(image.url, digest(image.data), *span), site_id)
        return wanted

    def place(self, connection: Connection, url: str) -> None:
        """An earlier page showed the versions of its time, or else the nearest. The rest go on today's pages."""
        earlier, site_id = self._versions[url], self._site_ids[url]
        versions, placed = [*earlier, *filter(None, [captures.served(connection, url)])], set()
        for place, first, last in self._showings[url] if versions else ():
            gaps = {each: max(each.first_seen - last, first - each.last_seen, 0) for each in versions}
            for version in (each for each, gap in gaps.items() if gap == min(gaps.values())):
                captures.keep(connection, version, site_id, place)
                placed.add(version)
        for version in earlier - placed:
            captures.keep(connection, version, site_id, *captures.places(connection, url))


def _record(connection: Connection, crawl_id: int, captured: Captured, history: _History) -> frozenset[str]:
    outcome, span = captured.outcome, (captured.first_seen, captured.last_seen)
    try:
        url = normalise(captured.url)
    except BadUrl:  # a damaged record is named by its place in the file
        refusal = getattr(outcome, "reason", NOT_ARCHIVED)
        frontier.add(connection, [Entry(PAGE, captured.url, refusal=refusal)], [None])
        return frozenset()
    kind = PAGE if isinstance(outcome, Page) else IMAGE if isinstance(outcome, Download) else kind_of(url)
    entry = recording.entry_for(kind, url, refusal=NOT_ARCHIVED)
    site_id = seeding.other_site(connection, crawl_id, entry.origin or "")
    url_id = frontier.ensure(connection, entry, site_id, archived=True)
    is_past = captured.is_earlier or captures.last_visit(connection, url_id) > captured.last_seen + DATE_STEP
    match outcome:
        case Page() if is_past:
            return history.add_page(connection, outcome, span, site_id)
        case Page():
            content = recording.content_of(outcome)
            named = [_unfetchable(each) for each in content.entries if each.kind == IMAGE]
            content = replace(content, entries=named, pruned=True, visited_at=captured.last_seen)
            ids = pages.record(connection, url_id, site_id, content, Budget(), archived=True)
            return recording.record_inline_images(connection, outcome, ids, crawl_id, visited_at=captured.last_seen)
        case Download(data=data) if is_past:
            return history.add_image(connection, Version(url, digest(data), *span), site_id)
        case Download(data=data):
            if captured.first_seen < captured.last_seen:
                captures.keep(connection, Version(url, digest(data), *span), site_id)
            if readings.downloaded(connection, url_id, digest(data), crawl_id, visited_at=captured.last_seen):
                return frozenset([digest(data)])
        case Skipped(reason) | Failed(reason):
            visits.explain(connection, url_id, SKIPPED if isinstance(outcome, Skipped) else FAILED, reason)
    return frozenset()


def _unfetchable(entry: Entry) -> Entry:
    return replace(entry, refusal=NOT_ARCHIVED) if entry.origin else entry
