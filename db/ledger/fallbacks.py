"""When the largest size of a picture gives nothing, the next takes its place on the same pages."""

from urllib.parse import urlsplit

from sqlalchemy import ColumnElement, Connection, delete, select

from db.database import insert_new
from db.ledger import frontier, removal
from db.ledger.frontier import Entry
from db.schema import FAILED, IMAGE, SKIPPED, appearances, urls


def stand_in(connection: Connection, *which: ColumnElement[bool]) -> None:
    """For those of these URLs that have ended with no image. The larger size vouches for the smaller's appearances."""
    ended = (urls.c.state.in_((FAILED, SKIPPED)), urls.c.image_id.is_(None), urls.c.fallbacks.is_not(None))
    for row in connection.execute(select(urls).where(*which, *ended)).all():
        shown = connection.execute(select(appearances).where(appearances.c.url_id == row.id)).all()
        sizes = row.fallbacks.split("\n")
        for place, url in enumerate(sizes, 1):
            parts, refusal = urlsplit(url), row.reason if row.archived else None
            host = parts.netloc.removesuffix(f":{parts.port}")
            entry = Entry(
                IMAGE, url, f"{parts.scheme}://{parts.netloc}", host, 0, refusal, fallbacks=tuple(sizes[place:])
            )
            smaller = frontier.ensure(connection, entry, row.site_id, found_on=row.found_on, archived=row.archived)
            rows = [
                {"page_id": each.page_id, "url_id": smaller, "source_id": row.id, "alt": each.alt, "role": each.role}
                for each in shown
            ]
            if rows:
                connection.execute(insert_new(connection, appearances), rows)
            if frontier.known(connection, [entry.key])[entry.key].state not in (FAILED, SKIPPED):
                break


def stand_down(connection: Connection, url_id: int) -> None:
    """The larger size has come after all."""
    vouched = delete(appearances).where(appearances.c.source_id == url_id, appearances.c.url_id != url_id)
    removal.mark_strays(connection, set(connection.scalars(vouched.returning(appearances.c.url_id))))
