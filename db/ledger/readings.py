"""Downloaded bytes on their way to the index. Each distinct SHA-256 is read once."""

import time
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, bindparam, case, delete, or_, select, update

from db import unread_counts
from db.database import insert_new, lock
from db.index import copies, postings
from db.index.keywords import keywords_of
from db.ledger import captures, fallbacks, frontier, leases, past, removal, visits
from db.ledger.frontier import FETCHABLE, NO_VALIDATORS
from db.ledger.leases import Lease
from db.schema import DONE, FAILED, PENDING, SKIPPED, TO_FETCH, gone_images, images, reads, thumbnails, urls

LOST_FROM_ARCHIVE = "its bytes left the queue before they were read: index the archive again"

_IMAGE = (
    select(images.c.id, images.c.reader, gone_images.c.image_id.label("gone"))
    .outerjoin(gone_images)
    .where(images.c.sha256 == bindparam("digest"))
)
_ADD_IMAGE = images.insert().returning(images.c.id)
_COUNT_ATTEMPT = (
    update(reads)
    .where(reads.c.sha256 == bindparam("digest"))
    .values(attempts=reads.c.attempts + 1)
    .returning(reads.c.crawl_id, reads.c.attempts)
)
_CLOSE = delete(reads).where(reads.c.sha256 == bindparam("digest"), reads.c.lease == bindparam("token"))
_SERVED_BEFORE = (
    select(*urls.c["image_id", "archived"]).where(urls.c.awaits == bindparam("digest")).with_for_update(key_share=True)
)
_SERVE = (
    update(urls)
    .where(urls.c.awaits == bindparam("digest"))
    .values(
        state=DONE,
        awaits=None,
        image_id=bindparam("image"),
        first_seen=case((urls.c.image_id == bindparam("image"), urls.c.first_seen), else_=urls.c.visited_at),
        last_seen=urls.c.visited_at,
    )
)


@dataclass(frozen=True)
class Read:
    lease: Lease
    sha256: str
    crawl_id: int
    attempts: int  # before this one


@dataclass(frozen=True)
class Result:
    format: str
    width: int
    height: int
    byte_count: int
    reader: str
    lines: list[list[list[Any]]]
    thumbnail: bytes
    unread: Sequence[Sequence[Any]] = ()  # as in `images.unread`
    perceptual_hash: int | None = None


def downloaded(
    connection: Connection, url_id: int, sha256: str, crawl_id: int, *, by: str | None = None, **columns: Any
) -> bool:
    """Record that a URL serves these bytes. Returns whether they must be read: if new, or not yet read `by` that."""
    columns.setdefault("visited_at", time.time())
    lock(connection, sha256)
    image = connection.execute(_IMAGE, {"digest": sha256}).first()
    if image and by in (None, image.reader):
        visits.change(connection, url_id, state=DONE, reason=None, awaits=None, **columns)
        if not removal.repoint(connection, urls.c.id == url_id, image.id):
            visits.change(connection, url_id, last_seen=columns["visited_at"])
        if image.gone:
            past.bring_back(connection, image.id)
        return False
    visits.change(connection, url_id, state=PENDING, reason=None, awaits=sha256, **columns)
    row = {"sha256": sha256, "crawl_id": crawl_id, "due_at": time.time()}
    connection.execute(insert_new(connection, reads), row)
    return True


def unread(connection: Connection, url_ids: Collection[int]) -> set[int]:
    """Those of the URLs whose bytes are still wanted."""
    wanted = or_(TO_FETCH, urls.c.state == FAILED)
    return set(connection.scalars(select(urls.c.id).where(urls.c.id.in_(url_ids), wanted)))


def take(connection: Connection, sha256: str, seconds: float) -> Read | None:
    """Claim a read. The attempt counts from now, so bytes that kill their reader are not tried for ever."""
    if not (lease := leases.claim(connection, leases.READS, sha256, seconds)):
        return None
    crawl_id, attempts = connection.execute(_COUNT_ATTEMPT, {"digest": sha256}).one()
    return Read(lease, sha256, crawl_id, attempts - 1)


def hand_back(connection: Connection, read: Read, *, attempted: bool, seconds: float = 0) -> None:
    read.lease.change(connection, lease=None, due_at=time.time() + seconds, attempts=read.attempts + attempted)


def held(connection: Connection, sha256: str) -> Read | None:
    """The read as its holder took it, for whoever must act for a holder that was killed."""
    row = connection.execute(select(reads).where(reads.c.sha256 == sha256, reads.c.lease != leases.QUEUED)).first()
    return Read(Lease(leases.READS, sha256, row.lease), sha256, row.crawl_id, row.attempts - 1) if row else None


def store(connection: Connection, read: Read, result: Result) -> bool:
    """Commit an image's words, index entries and state together. False if the lease was lost."""
    if not _close(connection, read):
        return False
    if waiting := connection.execute(_SERVED_BEFORE, {"digest": read.sha256}).all():
        image_id = _save(connection, read.sha256, result)
        if before := {row.image_id for row in waiting} - {image_id, None}:
            past.keep_served(connection, urls.c.awaits == read.sha256, urls.c.image_id != image_id)
        connection.execute(_SERVE, {"digest": read.sha256, "image": image_id})
        removal.drop_unserved(connection, before)
        if any(row.archived for row in waiting):
            captures.settle(connection, image_id, read.sha256)
    return True


def reject(connection: Connection, read: Read, state: str, reason: str) -> bool:
    """End the URLs of bytes that gave no reading. Only bytes that are no image void what a URL served before."""
    if not _close(connection, read):
        return False
    waiting = urls.c.awaits == read.sha256
    if state == SKIPPED:
        removal.repoint(connection, waiting, None)
    else:  # the same bytes must come again if they are to be read
        connection.execute(update(urls).where(waiting).values(NO_VALIDATORS))
    ended = update(urls).where(waiting).values(state=state, reason=reason, awaits=None).returning(urls.c.id)
    for batch in frontier.batches(connection.scalars(ended)):
        fallbacks.stand_in(connection, urls.c.id.in_(batch))
    return True


def lose(connection: Connection, read: Read) -> None:
    """Redis no longer has the bytes: fetch them again. Attempts at reading them stay counted on their URLs."""
    if not _close(connection, read):
        return
    waiting = update(urls).where(urls.c.awaits == read.sha256).values(awaits=None, **NO_VALIDATORS)
    again = waiting.where(FETCHABLE).values(attempts=read.attempts, due_at=0)
    frontier.wake(connection, set(connection.scalars(again.returning(urls.c.lane_id))))
    connection.execute(waiting.where(urls.c.archived).values(state=FAILED, reason=LOST_FROM_ARCHIVE))
    inline = waiting.values(state=FAILED, reason="its bytes left the queue before they were read")
    pages = connection.scalars(inline.returning(urls.c.found_on)).all()
    frontier.reopen(connection, urls.c.id.in_(pages), FETCHABLE, **NO_VALIDATORS)


def awaited(connection: Connection, digests: list[str]) -> set[str]:
    return set(connection.scalars(select(reads.c.sha256).where(reads.c.sha256.in_(digests))))


def _close(connection: Connection, read: Read) -> bool:
    lock(connection, read.sha256)
    return bool(connection.execute(_CLOSE, {"digest": read.sha256, "token": read.lease.token}).rowcount)


def _save(connection: Connection, sha256: str, result: Result) -> int:
    columns = {
        "format": result.format,
        "width": result.width,
        "height": result.height,
        "byte_count": result.byte_count,
        "reader": result.reader,
        "lines": result.lines,
        "unread": result.unread,
    }
    if image_id := connection.scalar(_IMAGE, {"digest": sha256}):
        past.bring_back(connection, image_id)
        postings.remove(connection, image_id)
        copies.remove(connection, image_id)
        unread_counts.remove(connection, image_id)
        connection.execute(update(images).where(images.c.id == image_id), columns)
        connection.execute(delete(thumbnails).where(thumbnails.c.image_id == image_id))
    else:
        row = {**columns, "sha256": sha256, "indexed_at": time.time()}
        image_id = connection.execute(_ADD_IMAGE, row).scalar_one()
    connection.execute(thumbnails.insert(), {"image_id": image_id, "webp": result.thumbnail})
    postings.add(connection, [keywords_of(image_id, result.lines, result.width, result.height)])
    unread_counts.add(connection, image_id, result.reader, (script for script, *_ in result.unread))
    if result.perceptual_hash is not None:
        copies.add(connection, image_id, result.perceptual_hash, result.lines)
    return image_id
