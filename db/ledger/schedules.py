"""Sites that are refreshed again and again."""

import time

from sqlalchemy import ColumnElement, Connection, delete, exists, literal, select, update

from db.database import upsert
from db.ledger.seeding import family_of
from db.schema import PENDING, schedules, sites, urls

ON_THE_WEB = sites.c.origin.startswith("http")  # rather than a local folder


def set_for(connection: Connection, seconds: int | None, *which: ColumnElement[bool]) -> int:
    """Give the seeded sites among these a schedule or, with None, end theirs. Returns for how many.

    One that has this schedule already keeps its turn, so that repeating a command does not put it off.
    """
    chosen = select(sites.c.id).where(sites.c.parent_id.is_(None), ON_THE_WEB, *which)
    if seconds is None:
        return connection.execute(delete(schedules).where(schedules.c.site_id.in_(chosen))).rowcount
    rows = chosen.add_columns(literal(seconds), literal(time.time() + seconds))
    insert = upsert(connection, schedules).from_select(["site_id", "seconds", "due_at"], rows)
    changes = {name: insert.excluded[name] for name in ("seconds", "due_at")}
    connection.execute(
        insert.on_conflict_do_update(index_elements=["site_id"], set_=changes, where=schedules.c.seconds != seconds)
    )
    return len(connection.scalars(chosen).all())


def due(connection: Connection, limit: int) -> list[int]:
    """The sites whose turn has come, the longest waiting first. One that is still being crawled waits for the end."""
    busy = exists().where(family_of(schedules.c.site_id), urls.c.site_id == sites.c.id, urls.c.state == PENDING)
    waiting = select(schedules.c.site_id).where(schedules.c.due_at <= time.time(), ~busy)
    return list(connection.scalars(waiting.order_by(schedules.c.due_at).limit(limit)))


def claim(connection: Connection, site_id: int) -> bool:
    """True for one caller only. The next turn counts from now, so those missed during downtime make one."""
    now = time.time()
    is_due = update(schedules).where(schedules.c.site_id == site_id, schedules.c.due_at <= now)
    return bool(connection.execute(is_due.values(due_at=now + schedules.c.seconds)).rowcount)


def postpone(connection: Connection, site_id: int) -> None:
    """The site has just been refreshed by hand."""
    its_own = update(schedules).where(schedules.c.site_id == site_id)
    connection.execute(its_own.values(due_at=time.time() + schedules.c.seconds))
