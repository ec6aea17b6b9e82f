"""Local image files. Their rows have no lane, so only the process that was given their path ever opens them."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, exists, select, update

from db.hosts import at_or_under
from db.ledger import frontier, readings, visits
from db.ledger.frontier import Entry
from db.ledger.schedules import ON_THE_WEB
from db.schema import FAILED, IMAGE, PENDING, crawls, sites, urls


@dataclass(frozen=True)
class Known:
    id: int
    state: str
    stamp: str | None  # of the file's size and times, when it was last opened


def known(connection: Connection, uri: str) -> dict[str, Known]:
    """The files in a folder, by URI, whichever folder they were indexed with."""
    local = urls.c.site_id.in_(select(sites.c.id).where(~ON_THE_WEB))
    rows = connection.execute(select(*urls.c["url", "id", "state", "etag"]).where(local, at_or_under(urls.c.url, uri)))
    return {url: Known(*rest) for url, *rest in rows}


def roots(connection: Connection) -> list[tuple[str, dict[str, Any], bool]]:
    """Each file or folder that was given, the options of its last crawl, and whether it has files that wait."""
    waits = exists().where(urls.c.site_id == sites.c.id, urls.c.state == PENDING)
    listed = select(sites.c.origin, crawls.c.options, waits).join_from(sites, crawls).where(~ON_THE_WEB)
    return [(uri, options, waiting) for uri, options, waiting in connection.execute(listed.order_by(sites.c.id))]


def arrived(connection: Connection, uri: str, site_id: int, sha256: str, crawl_id: int, stamp: str) -> bool:
    """Returns whether the bytes must be read."""
    return readings.downloaded(
        connection, _row(connection, uri, site_id), sha256, crawl_id, etag=stamp, site_id=site_id
    )


def refused(connection: Connection, uri: str, site_id: int, state: str, reason: str, stamp: str | None) -> None:
    """A file that could not be opened keeps the words that it had. One that is no image loses them."""
    url_id = _row(connection, uri, site_id)
    (visits.fail if state == FAILED else visits.skip)(connection, url_id, reason)
    visits.change(connection, url_id, etag=stamp, site_id=site_id, awaits=None)


def change_all(connection: Connection, url_ids: list[int], **columns: Any) -> None:
    for batch in frontier.batches(url_ids):
        connection.execute(update(urls).where(urls.c.id.in_(batch)).values(columns))


def _row(connection: Connection, uri: str, site_id: int) -> int:
    return frontier.ensure(connection, Entry(IMAGE, uri), site_id, seed=True)
