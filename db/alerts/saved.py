"""Saving, listing and removing alerts."""

import secrets
import time
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Connection, delete, func, select

from db.alerts.matching import add_matches
from db.database import insert_new
from db.index.matches import LARGEST_FETCH
from db.index.ordering import Ordering
from db.index.query import Query
from db.index.search import in_time
from db.schema import alert_matches, alert_targets, alerts, deliveries


@dataclass(frozen=True)
class Target:
    target: str  # with its secrets masked
    waiting: int  # matches that it has yet to get
    failures: int  # in a row
    error: str | None
    sent_at: float | None
    next_try: float | None


@dataclass(frozen=True)
class Alert:
    id: int
    name: str
    query: str
    exact: bool
    created_at: float
    feed: str  # the path of its Atom feed on the server, which needs no token
    matches: int  # since it was saved
    unchecked: int  # of those, how many `alert check` has yet to give
    last_match: float | None
    notify: tuple[Target, ...]


def matching_now(connection: Connection, query: Query, exact: bool) -> set[int]:
    with in_time(connection):
        ordering = Ordering(connection, query, exact=exact)
        batches = (rows for each in ordering.matches(ordering.last_kind) for rows in each.walk(LARGEST_FETCH))
        return {row[0] for rows in batches for row in rows}


def add(
    connection: Connection,
    name: str,
    query: Query,
    exact: bool,
    known: Collection[int],
    targets: Sequence[dict[str, object]],
) -> int | None:
    """None if the name is taken. The `known` images match already, and are never reported."""
    phrases = (*query.unwanted, *(phrase for group in query.wanted for phrase in group))
    about_pages = any(each.context for each in phrases) or any(f.site for f in (*query.filters, *query.not_filters))
    row = {"name": name, "query": query.text, "exact": exact, "asks_about_pages": about_pages}
    row |= {"feed_key": secrets.token_urlsafe(18), "created_at": time.time()}
    if alert_id := connection.scalar(insert_new(connection, alerts).returning(alerts.c.id), row):
        add_matches(connection, alert_id, known, None)
        for target in targets:
            connection.execute(alert_targets.insert(), {**target, "alert_id": alert_id, "failures": 0})
    return alert_id


def remove(connection: Connection, alert_id: int) -> None:
    connection.execute(delete(alerts).where(alerts.c.id == alert_id))


def listed(connection: Connection, *which: ColumnElement[bool]) -> list[Alert]:
    chosen = select(alerts.c.id).where(*which)
    found = alert_matches.c
    sums = select(found.alert_id, func.count(), func.count().filter(found.unchecked), func.max(found.found_at))
    sums = sums.where(found.alert_id.in_(chosen), found.found_at.is_not(None)).group_by(found.alert_id)
    counts = {alert_id: rest for alert_id, *rest in connection.execute(sums)}
    waiting = select(func.count()).where(deliveries.c.target_id == alert_targets.c.id).scalar_subquery()
    told = select(
        *alert_targets.c["alert_id", "label"], waiting, *alert_targets.c["failures", "error", "sent_at", "due_at"]
    )
    targets = defaultdict(list)
    for alert_id, *rest in connection.execute(
        told.where(alert_targets.c.alert_id.in_(chosen)).order_by(alert_targets.c.id)
    ):
        targets[alert_id].append(Target(*rest))
    rows = connection.execute(select(alerts).where(*which).order_by(alerts.c.id))
    return [_alert(row, *counts.get(row.id, (0, 0, None)), tuple(targets[row.id])) for row in rows]


def _alert(row: Any, *activity: Any) -> Alert:
    return Alert(row.id, row.name, row.query, row.exact, row.created_at, f"/feeds/{row.feed_key}.atom", *activity)
