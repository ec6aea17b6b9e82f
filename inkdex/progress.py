"""How far a crawl has come, and how it ended."""

from dataclasses import asdict, dataclass

from sqlalchemy import ColumnElement, Connection

from db.database import Database
from db.ledger import closing, reports
from db.ledger.reports import Counts, Problem
from db.ledger.seeding import in_crawl
from db.schema import DONE, FAILED, IMAGE, PAGE, SKIPPED
from inkdex import misses, unread
from inkdex.unread import Unread, UnreadScript

MOST_REMARKS = 3
PROBLEMS_KEPT = 200  # with a closed crawl's report, of which a schedule makes many
NOTHING_REVISITED = "All this was crawled before, so nothing was revisited: `--refresh` looks for changes."


@dataclass(frozen=True)
class Status:
    """URLs by state."""

    pages: Counts
    images: Counts

    @property
    def pending(self) -> int:
        return self.pages.pending + self.images.pending


@dataclass(frozen=True)
class IndexStatus(Status):
    """As `inkdex status --json` and the HTTP API give it."""

    distinct_images: int
    unread: Unread


class StatusWithTotals(Status):
    """As Python gets it. The totals are no fields, since programs go through the fields as the kinds of URL."""

    def __init__(self, whole: IndexStatus) -> None:
        super().__init__(whole.pages, whole.images)
        self.distinct_images, self.unread = whole.distinct_images, whole.unread

    def whole(self) -> IndexStatus:
        return IndexStatus(self.pages, self.images, self.distinct_images, self.unread)


@dataclass(frozen=True)
class Report(Status):
    crawl_id: int | None  # None stands for all crawls
    finished: bool
    reached: bool  # whether any seed answered with something to index
    stopped: bool  # whether it has URLs that `resume` would take up
    remarks: tuple[str, ...]  # once finished: why a seed, or the whole crawl, gave nothing; and what it may have missed
    unread: Unread
    distinct_images: int
    closed: bool = False  # a later crawl has taken over its sites, and this is how it ended


def status(connection: Connection, crawl_id: int | None) -> Status:
    return Status(*reports.counts(connection, *in_crawl(crawl_id)))


def index_status(connection: Connection, crawl_id: int | None) -> IndexStatus:
    if kept := _kept(connection, crawl_id):
        return IndexStatus(kept.pages, kept.images, kept.distinct_images, kept.unread)
    now = status(connection, crawl_id)
    return IndexStatus(now.pages, now.images, _image_count(connection, crawl_id), unread.summary(connection, crawl_id))


def report(connection: Connection, crawl_id: int | None) -> Report:
    if kept := _kept(connection, crawl_id):
        return kept
    now = status(connection, crawl_id)
    finished = not now.pending and reports.is_finished(connection, crawl_id)
    reached = reports.reached_a_seed(connection, crawl_id)
    missed = list(misses.sentences(connection, crawl_id)) if finished else []
    remarks = _why_nothing(connection, crawl_id, now, bool(missed)) + missed if finished else []
    if finished and crawl_id and closing.revisited_nothing(connection, crawl_id):
        remarks.append(NOTHING_REVISITED)
    stopped, lines = reports.was_stopped(connection, crawl_id), unread.summary(connection, crawl_id)
    count = _image_count(connection, crawl_id)
    return Report(now.pages, now.images, crawl_id, finished, reached, stopped, tuple(remarks), lines, count)


def close_crawls(database: Database, *which: ColumnElement[bool], but: int | None = None) -> None:
    """Keep the reports of the finished crawls of these sites, which another is about to change."""
    for crawl_id in database.read(closing.open_crawls, but, *which):
        if database.read(reports.is_finished, crawl_id):
            with database.reading() as connection:
                ended = report(connection, crawl_id)
                problems = list(map(asdict, reports.problems(connection, *in_crawl(crawl_id), limit=PROBLEMS_KEPT)))
            if ended.finished:
                database.write(closing.close, crawl_id, asdict(ended), problems)


def _kept(connection: Connection, crawl_id: int | None) -> Report | None:
    if not (kept := closing.kept(connection, crawl_id, "report")):
        return None
    lines = kept["unread"]
    scripts = tuple(UnreadScript(**each) for each in lines["scripts"])
    parts = {kind: Counts(**kept[kind]) for kind in ("pages", "images")} | {"remarks": tuple(kept["remarks"])}
    missed = Unread(lines["lines"], lines["images"], scripts, tuple(lines["advice"]))
    return Report(**kept | parts | {"unread": missed, "closed": True})


def _image_count(connection: Connection, crawl_id: int | None) -> int:
    return closing.image_count(connection, crawl_id) if crawl_id else reports.image_count(connection)


def _why_nothing(connection: Connection, crawl_id: int | None, now: Status, is_explained: bool) -> list[str]:
    remarks = [_about_seed(problem) for problem in reports.seed_problems(connection, crawl_id, MOST_REMARKS)]
    if now.images.done:
        return remarks
    if now.images.total:
        reasons = reports.commonest_reasons(connection, crawl_id, IMAGE, [SKIPPED, FAILED], MOST_REMARKS)
        return remarks + [f"No image was read; {count:,} of {now.images.total:,}: {why}" for why, count in reasons]
    if now.pages.done and not is_explained:
        notes = reports.commonest_reasons(connection, crawl_id, PAGE, [DONE], MOST_REMARKS)
        remarks += [f"No images were found; {count:,} of {now.pages.done:,} pages: {why}" for why, count in notes]
        if not notes:
            remarks.append("No images were found: the pages within the depth and patterns show none")
    return remarks


def _about_seed(problem: Problem) -> str:
    return f"The seed {problem.url} {'failed' if problem.state == FAILED else 'was skipped'}: {problem.reason}"
