"""Who may work on a lane or a read, and until when.

A row is free, queued or held. Queued and held rows fall due again unless their lease is renewed, so a lost
message or a dead worker costs time and nothing else. A message is only an id: the first task to claim the row works.
"""

import time
import uuid
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, Table, Update, bindparam, func, select, update

from db.schema import IMAGE, PAGE, RENDER, TO_FETCH, lanes, reads, urls

QUEUED = "queued"


@dataclass(frozen=True, eq=False)
class Work:
    """One kind of row that is leased."""

    table: Table
    filters: tuple[ColumnElement[bool], ...] = ()

    @property
    def key(self) -> ColumnElement[Any]:
        return self.table.primary_key.columns[0]

    # Building a statement costs more than running it, so those that run for every URL are built once.

    @cached_property
    def select_due(self) -> Select[Any]:
        due_at = self.table.c.due_at
        return (
            select(self.key).where(*self.filters, due_at <= bindparam("now")).order_by(due_at).limit(bindparam("most"))
        )

    @cached_property
    def change_held(self) -> Update:
        return update(self.table).where(self.key == bindparam("row"), self.table.c.lease == bindparam("token"))


PAGE_LANES = Work(lanes, (lanes.c.kind == PAGE,))
IMAGE_LANES = Work(lanes, (lanes.c.kind == IMAGE,))
RENDER_LANES = Work(lanes, (lanes.c.kind == RENDER,))
READS = Work(reads)


@dataclass(frozen=True)
class Lease:
    work: Work
    id: int | str
    token: str

    def change(self, connection: Connection, **columns: Any) -> bool:
        """Change the row, if this lease still holds it."""
        return bool(
            connection.execute(self.work.change_held, {"row": self.id, "token": self.token, **columns}).rowcount
        )


def due(connection: Connection, work: Work, limit: int) -> list[int | str]:
    """Longest waiting first, which is what serves hosts fairly."""
    return list(connection.scalars(work.select_due, {"now": time.time(), "most": limit}))


def has_more_than(connection: Connection, work: Work, count: int) -> bool:
    """Rows with work left, whether free, queued or held."""
    beyond = select(work.key).where(*work.filters, work.table.c.due_at.is_not(None)).offset(count).limit(1)
    return connection.scalar(beyond) is not None


def queue(connection: Connection, work: Work, ids: list[int | str], seconds: float) -> list[int | str]:
    """Mark those of `ids` that are still due as queued, which also revokes an expired lease."""
    now = time.time()
    free = select(work.key).where(work.key.in_(ids), work.table.c.due_at <= now).with_for_update(skip_locked=True)
    change = update(work.table).where(work.key.in_(free)).values(lease=QUEUED, due_at=now + seconds)
    marked = set(connection.scalars(change.returning(work.key)))
    return [id_ for id_ in ids if id_ in marked]


def claim(connection: Connection, work: Work, id_: int | str, seconds: float) -> Lease | None:
    token = uuid.uuid4().hex
    is_ours = Lease(work, id_, QUEUED).change(connection, lease=token, due_at=time.time() + seconds)
    return Lease(work, id_, token) if is_ours else None


def renew(connection: Connection, lease: Lease, seconds: float) -> bool:
    """False if the lease was lost. If not, it cannot be until this transaction ends."""
    return lease.change(connection, due_at=time.time() + seconds)


def release_lane(connection: Connection, lease: Lease, not_before: float = 0.0) -> None:
    """Free the lane until its next URL is due."""
    if not renew(connection, lease, 0):
        return
    now = time.time()
    waiting = select(urls.c.due_at).where(TO_FETCH, urls.c.lane_id == lease.id)
    soonest = connection.scalar(waiting.where(urls.c.due_at <= now).limit(1))
    if soonest is None:
        soonest = connection.scalar(waiting.with_only_columns(func.min(urls.c.due_at)))
    due_at = None if soonest is None else max(soonest, not_before, now)
    lease.change(connection, lease=None, due_at=due_at)


def take_back(connection: Connection, *, held_too: bool) -> None:
    """Free the queued rows, whose messages are known to be lost, and held ones if no worker is alive."""
    for table in (lanes, reads):
        lost = table.c.lease.is_not(None) if held_too else table.c.lease == QUEUED
        connection.execute(update(table).where(lost).values(lease=None, due_at=time.time()))


def refund(connection: Connection) -> None:
    """Uncount the attempts that were under way when all workers were stopped on purpose."""
    held_lanes = select(lanes.c.id).where(lanes.c.lease != QUEUED)
    under_way = (TO_FETCH, urls.c.lane_id.in_(held_lanes), urls.c.attempts > 0, urls.c.due_at <= time.time())
    connection.execute(update(urls).where(*under_way).values(attempts=urls.c.attempts - 1))
    connection.execute(update(reads).where(reads.c.lease != QUEUED).values(attempts=reads.c.attempts - 1))
