"""The matches that each target has yet to get. One sender at a time holds a target, under a lease."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field

from sqlalchemy import Connection, delete, exists, func, select, update

from db.alerts.matching import AlertHit, hits
from db.ledger import leases
from db.ledger.leases import Lease, Work
from db.schema import alert_targets, deliveries

TARGETS = Work(alert_targets)
MOST_AT_ONCE = 20  # matches in one message


@dataclass(frozen=True)
class Delivery:
    lease: Lease
    url: str = field(repr=False)
    label: str
    guarded: bool
    failures: int
    hits: Sequence[AlertHit]


def take(connection: Connection, target_id: int | str, seconds: float) -> Delivery | None:
    """None if another sender has the target, or its matches have been removed from the index."""
    leases.queue(connection, TARGETS, [target_id], seconds)
    if not (lease := leases.claim(connection, TARGETS, target_id, seconds)):
        return None
    owed = select(deliveries.c.match_id).where(deliveries.c.target_id == target_id).order_by(deliveries.c.match_id)
    if not (found := hits(connection, connection.scalars(owed.limit(MOST_AT_ONCE)).all())):
        lease.change(connection, lease=None, due_at=None, failures=0, error=None)
        return None
    stored = select(*alert_targets.c["url", "label", "guarded", "failures"]).where(alert_targets.c.id == target_id)
    url, label, guarded, failures = connection.execute(stored).one()
    return Delivery(lease, url, label, guarded, failures, found)


def sent(connection: Connection, delivery: Delivery, count: int) -> None:
    """The first `count` matches have arrived, which holds even if the lease has run out."""
    lease, now = delivery.lease, time.time()
    its_own = deliveries.c.target_id == lease.id
    lease.change(connection, failures=0, error=None, sent_at=now)
    arrived = [hit.match_id for hit in delivery.hits[:count]]
    connection.execute(delete(deliveries).where(its_own, deliveries.c.match_id.in_(arrived)))
    lease.change(connection, lease=None, due_at=now if connection.scalar(select(exists().where(its_own))) else None)


def failed(connection: Connection, delivery: Delivery, error: str, wait: float) -> None:
    delivery.lease.change(
        connection, lease=None, due_at=time.time() + wait, failures=delivery.failures + 1, error=error
    )


def hurry(connection: Connection) -> None:
    """Make the targets that wait for another try due now."""
    resting = (alert_targets.c.lease.is_(None), alert_targets.c.due_at.is_not(None))
    connection.execute(update(alert_targets).where(*resting).values(due_at=time.time()))


def next_try(connection: Connection, most_failures: int) -> float | None:
    """Of the targets that no sender holds, and that have failed fewer times than this."""
    hopeful = (alert_targets.c.lease.is_(None), alert_targets.c.failures < most_failures)
    return connection.scalar(select(func.min(alert_targets.c.due_at)).where(*hopeful))
