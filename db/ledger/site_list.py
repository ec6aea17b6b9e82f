"""Each site that was crawled, with its counts, schedule and last visit."""

from collections import Counter, defaultdict
from dataclasses import dataclass

from sqlalchemy import ColumnElement, Connection, func, select

from db.database import among
from db.ledger.reports import Counts
from db.schema import DONE, KINDS, crawls, schedules, sites, urls

ARCHIVE = 0  # the `parent_id` of a site that only an archive has


@dataclass(frozen=True)
class Site:
    id: int
    site: str  # its origin, or a local folder's URI
    kind: str  # "web", "archive" or "folder"
    pages: Counts
    images: Counts
    every: int | None  # seconds between refreshes
    next_visit: float | None
    last_visit: float | None
    crawl_id: int  # of its latest crawl


def listed(connection: Connection, *which: ColumnElement[bool], after: int = 0, limit: int | None = None) -> list[Site]:
    """In the order of their ids. A site that a seed redirects to counts towards the seed's."""
    chosen = (
        select(
            *sites.c["id", "origin", "parent_id", "crawl_id"], *schedules.c["seconds", "due_at"], crawls.c.created_at
        )
        .join_from(sites, crawls)
        .outerjoin(schedules)
        .where(func.coalesce(sites.c.parent_id, ARCHIVE) == ARCHIVE, sites.c.id > after, *which)
    )
    rows = connection.execute(chosen.order_by(sites.c.id).limit(limit)).all()
    owners = {row.id: row.id for row in rows}
    children = select(sites.c.id, sites.c.parent_id).where(among(connection, sites.c.parent_id, owners))
    owners |= dict(connection.execute(children).all())
    keys = (urls.c.site_id, urls.c.kind, urls.c.state)
    sums = select(*keys, func.count(), func.max(urls.c.visited_at)).where(among(connection, urls.c.site_id, owners))
    counts: defaultdict[tuple[int, str], Counter[str]] = defaultdict(Counter)
    visits: dict[int, float] = {}
    for site_id, kind, state, count, visited_at in connection.execute(sums.group_by(*keys)):
        counts[owners[site_id], kind][state] += count
        visits[owners[site_id]] = max(visits.get(owners[site_id], 0), visited_at or 0)
    found = []
    for row in rows:
        pages, images = (Counts(**counts[row.id, kind]) for kind in KINDS)
        kind = "archive" if row.parent_id == ARCHIVE else "web" if row.origin.startswith("http") else "folder"
        was_visited = any(counts[row.id, each][DONE] for each in KINDS)  # by a release that noted no times
        last_visit = visits.get(row.id) or (row.created_at if was_visited else None)
        found.append(Site(row.id, row.origin, kind, pages, images, row.seconds, row.due_at, last_visit, row.crawl_id))
    return found
