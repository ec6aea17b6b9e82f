"""Filling the parts of the index that a migration left empty, from the words and thumbnails that are stored.

Each batch commits together with how far it got, so an interrupted rebuild goes on from there, and processes that open
the database at once take turns.
"""

import io
import logging
import os
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Any

from sqlalchemy import Column, Connection, bindparam, delete, exc, func, select, update

from db.database import lock
from db.index import copies, engines, postings
from db.index.keywords import keywords_of
from db.index.tables import rebuilds
from db.index.tokens import context_tokens
from db.schema import appearances, images, page_texts, thumbnails

if TYPE_CHECKING:
    from db.database import Database

log = logging.getLogger(__name__)

BATCH = 2000
REPORT_SECONDS = 10


def finish(database: "Database") -> None:
    report_at = time.monotonic() + REPORT_SECONDS
    while True:
        try:
            if not (progress := database.write(_step)):
                return
        except exc.OperationalError as error:
            if "database is locked" not in str(error):  # by another process, at the same work
                raise
            progress = "waiting for another process"
        if time.monotonic() > report_at:
            log.warning("Upgrading the index (%s). If stopped, this goes on from there next time.", progress)
            report_at = time.monotonic() + REPORT_SECONDS


def _step(connection: Connection) -> str | None:
    """Does one batch, and says how far that is. None when all is done."""
    lock(connection, "migrations")
    if not (left := connection.execute(select(rebuilds).order_by(rebuilds.c.part)).all()):
        return None
    if connection.dialect.name == "postgresql":  # decoding thumbnails takes longer than a writer is let idle
        connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = 0")
    part, after = left[0]
    key, fill = PARTS[part]
    batch = select(key).where(key > after).order_by(key).limit(BATCH).subquery()
    if end := connection.scalar(select(func.max(batch.c[0]))):
        fill(connection, key.between(after + 1, end))
        connection.execute(update(rebuilds).where(rebuilds.c.part == part).values(last_id=end))
        return f"{part}: {end / connection.execute(select(func.max(key))).scalar_one():.0%}"
    connection.execute(delete(rebuilds).where(rebuilds.c.part == part))
    if len(left) == 1:
        engines.finish_loading(connection)
    return f"{part}: 100%"


def _images(connection: Connection, which: Any) -> None:
    stored = select(*images.c["id", "lines", "width", "height"], thumbnails.c.webp).outerjoin(thumbnails)
    rows = connection.execute(stored.where(which).order_by(images.c.id)).all()
    postings.add(connection, [keywords_of(*row[:4]) for row in rows])
    with ThreadPoolExecutor(os.cpu_count()) as threads:  # decoding is most of the work
        hashes = list(threads.map(_hash, (row.webp for row in rows)))
    for row, picture_hash in zip(rows, hashes, strict=True):
        if picture_hash is not None:
            copies.add(connection, row.id, picture_hash, row.lines, alone=True)


def _hash(webp: bytes | None) -> int | None:
    """An image whose thumbnail is lost or damaged stays a result of its own."""
    from PIL import Image  # a new index comes through this module too, and a search of it must start quickly

    from db.index.perceptual_hash import perceptual_hash

    try:
        return perceptual_hash(Image.open(io.BytesIO(webp))) if webp else None
    except OSError:
        return None


def _tokenizing(text: Column[str], tokens: Column[str]) -> Callable[[Connection, Any], None]:
    keys = list(text.table.primary_key)
    change = update(text.table).where(*(key == bindparam(f"its_{key.name}") for key in keys))

    def fill(connection: Connection, which: Any) -> None:
        rows = [
            {
                tokens.name: context_tokens(written),
                **{f"its_{key.name}": id_ for key, id_ in zip(keys, ids, strict=True)},
            }
            for written, *ids in connection.execute(select(text, *keys).where(which, text != "").order_by(*keys))
        ]
        if rows:
            connection.execute(change, rows)

    return fill


PARTS = {
    "images": (images.c.id, _images),
    "alts": (appearances.c.page_id, _tokenizing(appearances.c.alt, appearances.c.alt_tokens)),
    "titles": (page_texts.c.page_id, _tokenizing(page_texts.c.title, page_texts.c.title_tokens)),
}
