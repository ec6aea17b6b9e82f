"""How far a crawl has come, and how it ended."""

from dataclasses import dataclass

from sqlalchemy import Connection

from db.ledger import reports
from db.ledger.reports import Counts, Problem
from db.ledger.seeding import in_crawl
from db.schema import DONE, FAILED, IMAGE, PAGE, SKIPPED
from inkdex import misses, unread
from inkdex.unread import Unread

MOST_REMARKS = 3


@dataclass(frozen=True)
class Status:
    """URLs by state."""

    pages: Counts
    images: Counts

    @property
    def pending(self) -> int:
        return self.pages.pending + self.images.pending


@dataclass(frozen=True)
class Report(Status):
    crawl_id: int | None  # None stands for all crawls
    finished: bool
    reached: bool  # whether any seed answered with something to index
    stopped: bool  # whether it has URLs that `resume` would take up
    remarks: tuple[str, ...]  # once finished: why a seed, or the whole crawl, gave nothing; and what it may have missed
    unread: Unread


def status(connection: Connection, crawl_id: int | None) -> Status:
    return Status(*reports.counts(connection, *in_crawl(crawl_id)))


def report(connection: Connection, crawl_id: int | None) -> Report:
    now = status(connection, crawl_id)
    finished = not now.pending and reports.is_finished(connection, crawl_id)
    reached = reports.reached_a_seed(connection, crawl_id)
    missed = list(misses.sentences(connection, crawl_id)) if finished else []
    remarks = _why_nothing(connection, crawl_id, now, bool(missed)) + missed if finished else []
    stopped, lines = reports.was_stopped(connection, crawl_id), unread.summary(connection, crawl_id)
    return Report(now.pages, now.images, crawl_id, finished, reached, stopped, tuple(remarks), lines)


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
