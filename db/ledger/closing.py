"""The reports of crawls whose sites a later crawl has taken over. The URLs' own rows tell only of the latest."""

from typing import Any

from sqlalchemy import ColumnElement, Connection, delete, exists, func, select

from db.database import insert_new
from db.ledger.seeding import in_crawl
from db.schema import DONE, IMAGE, STATES, crawl_reports, crawl_sites, crawls, sites, urls

MOST_CLOSED = 50  # at once, the newest first: an index from an earlier release may have thousands


def open_crawls(connection: Connection, but: int | None, *which: ColumnElement[bool]) -> list[int]:
    """Those that report on any of these sites, and have no report kept."""
    is_closed = exists().where(crawl_reports.c.crawl_id == crawl_sites.c.crawl_id)
    theirs = select(crawl_sites.c.crawl_id).distinct().join(sites).where(*which, ~is_closed)
    listed = theirs.where(crawl_sites.c.crawl_id != (but or 0)).order_by(crawl_sites.c.crawl_id.desc())
    return list(connection.scalars(listed.limit(MOST_CLOSED)))


def close(connection: Connection, crawl_id: int, report: dict[str, Any], problems: list[dict[str, Any]]) -> None:
    connection.execute(
        insert_new(connection, crawl_reports), {"crawl_id": crawl_id, "report": report, "problems": problems}
    )


def reopen(connection: Connection, crawl_id: int) -> None:
    connection.execute(delete(crawl_reports).where(crawl_reports.c.crawl_id == crawl_id))


def kept(connection: Connection, crawl_id: int | None, part: str) -> Any:
    """A closed crawl's `report` or `problems`, or else None."""
    its_own = select(crawl_reports.c[part]).where(crawl_reports.c.crawl_id == crawl_id)
    return connection.scalar(its_own) if crawl_id else None


def revisited_nothing(connection: Connection, crawl_id: int) -> bool:
    """Whether all that the crawl has done was done by earlier ones."""
    began = select(crawls.c.created_at).where(crawls.c.id == crawl_id).scalar_subquery()
    done = (urls.c.state == DONE, *in_crawl(crawl_id))
    is_fresh = exists().where(*done, urls.c.archived | (urls.c.visited_at >= began))
    had_earlier = exists().where(crawl_sites.c.crawl_id < crawl_id, *in_crawl(crawl_id, crawl_sites.c.site_id))
    return all(connection.scalar(select(each)) for each in (~is_fresh, exists().where(*done), had_earlier))


def image_count(connection: Connection, crawl_id: int) -> int:
    """Distinct images. Naming every state lets the index of a site's URLs pass over its pages."""
    its_own = (*in_crawl(crawl_id), urls.c.state.in_(STATES), urls.c.kind == IMAGE)
    return connection.execute(select(func.count(urls.c.image_id.distinct())).where(*its_own)).scalar_one()
