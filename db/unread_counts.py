"""How many lines were found but not read, by script, for one image and summed over a crawl."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from sqlalchemy import ColumnElement, Connection, delete, func, select

from db import tallies
from db.schema import IMAGE, STATES, images, unread_counts, urls

UNKNOWN_SCRIPT = ""  # a primary key cannot hold null


@dataclass(frozen=True)
class Total:
    """The unread lines of one script, in the images that one reader read."""

    script: str | None
    reader: str
    lines: int
    images: int
    example: str  # the SHA-256 of the newest of those images


def add(connection: Connection, image_id: int, reader: str, scripts: Iterable[str | None]) -> None:
    """`scripts` has an entry for each unread line."""
    if counts := Counter(script or UNKNOWN_SCRIPT for script in scripts):
        rows = [{"image_id": image_id, "script": name, "reader": reader, "lines": n} for name, n in counts.items()]
        connection.execute(unread_counts.insert(), rows)


def remove(connection: Connection, image_id: int) -> None:
    connection.execute(delete(unread_counts).where(unread_counts.c.image_id == image_id))


def totals(connection: Connection, *which: ColumnElement[bool]) -> tuple[int, list[Total]]:
    """Over the images that these URLs serve, or over all: how many have unread lines, and the totals.

    The total with the newest image comes first.
    """
    if not which:
        return tallies.total(connection, tallies.PARTLY_READ), _totals_of_all(connection)
    # Naming every state lets the index of a site's URLs pass over its pages.
    served = select(urls.c.image_id).where(*which, urls.c.state.in_(STATES), urls.c.kind == IMAGE)
    chosen = select(unread_counts).where(unread_counts.c.image_id.in_(served)).cte("chosen")
    sums = (
        select(
            chosen.c.script,
            chosen.c.reader,
            func.sum(chosen.c.lines).label("lines"),
            func.count().label("images"),
            func.max(chosen.c.image_id).label("newest"),
        )
        .group_by(chosen.c.script, chosen.c.reader)
        .subquery()
    )
    image_count = select(func.count(chosen.c.image_id.distinct())).scalar_subquery().label("image_count")
    query = select(sums, images.c.sha256, image_count).join_from(sums, images, images.c.id == sums.c.newest)
    found = connection.execute(query.order_by(sums.c.newest.desc())).all()
    listed = [Total(row.script or None, row.reader, row.lines, row.images, row.sha256) for row in found]
    return found[0].image_count if found else 0, listed


def _totals_of_all(connection: Connection) -> list[Total]:
    lines, totals = tallies.of(connection, tallies.UNREAD_LINES), []
    for (script, reader), count in tallies.of(connection, tallies.UNREAD_IMAGES).items():
        alike = (unread_counts.c.script == script, unread_counts.c.reader == reader)
        newest = select(func.max(unread_counts.c.image_id)).where(*alike).scalar_subquery()
        if image := connection.execute(select(images.c.id, images.c.sha256).where(images.c.id == newest)).first():
            totals.append(
                (image.id, Total(script or None, reader, lines.get((script, reader), 0), count, image.sha256))
            )
    return [total for _, total in sorted(totals, key=lambda pair: -pair[0])]
