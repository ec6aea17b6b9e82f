"""Trying every alert on the images that have come since the last time, and listing what they found.

Storing an image only notes it as a candidate. A batch of candidates goes in the same transaction as its matches and
their deliveries come, so a crash loses none, and a unique index keeps two processes from reporting one twice.
"""

import time
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from sqlalchemy import ColumnElement, Connection, Double, case, delete, literal, select, text, update

from db import catalogue
from db.database import Database, among, upsert
from db.index import query as language
from db.index import ranking
from db.index.batch import Batch
from db.index.highlights import highlights
from db.index.query import Query
from db.index.ranking import Kind
from db.index.search import FOUND_AS, Hit
from db.schema import alert_candidates, alert_matches, alert_targets, alerts, deliveries, images

BATCH = 2000
UNCHECKED = text("unchecked")  # as its partial index has it

_OLDEST = select(alert_candidates.c.id, alert_candidates.c.image_id).order_by(alert_candidates.c.id).limit(BATCH)


@dataclass(frozen=True)
class AlertHit(Hit):
    alert: str  # its name
    alert_id: int
    found_at: float
    match_id: int  # later matches have higher ones


def catch_up(database: Database) -> None:
    """Try the alerts on every candidate that there is by now."""
    while not database.read_only:
        with database.reading() as connection:
            waiting: dict[int, int] = dict(connection.execute(_OLDEST).all())
            if not waiting:
                return
            found = _matches(connection, set(waiting.values()))
        database.write(_record, list(waiting), found)
        if len(waiting) < BATCH:
            return


def add_matches(connection: Connection, alert_id: int, image_ids: Collection[int], found_at: float | None) -> list[int]:
    """Returns the ids of those that the alert did not have. The alert or an image may have been removed meanwhile."""
    pairs = select(alerts.c.id, images.c.id, literal(found_at, Double), literal(bool(found_at)))
    pairs = pairs.join_from(alerts, images, among(connection, images.c.id, image_ids)).where(alerts.c.id == alert_id)
    pairs = pairs.order_by(images.c.id).with_for_update(read=True, key_share=True)
    insert = upsert(connection, alert_matches).from_select(["alert_id", "image_id", "found_at", "unchecked"], pairs)
    return list(connection.scalars(insert.on_conflict_do_nothing().returning(alert_matches.c.id)))


def check(connection: Connection, limit: int, *which: ColumnElement[bool]) -> list[AlertHit]:
    """The oldest matches that no check has given, which no other will."""
    oldest = select(alert_matches.c.id).where(UNCHECKED, *which).order_by(alert_matches.c.id).limit(limit)
    ids = connection.scalars(oldest.with_for_update(skip_locked=True, key_share=True)).all()
    connection.execute(update(alert_matches).where(among(connection, alert_matches.c.id, ids)).values(unchecked=False))
    return hits(connection, ids)


def latest(connection: Connection, alert_id: int, limit: int, before: int | None) -> list[AlertHit]:
    found = alert_matches.c
    listed = select(found.id).where(found.alert_id == alert_id, found.found_at.is_not(None))
    listed = listed.where(found.id < before) if before else listed
    return hits(connection, connection.scalars(listed.order_by(found.id.desc()).limit(limit)).all())[::-1]


def hits(connection: Connection, match_ids: Sequence[int]) -> list[AlertHit]:
    """The oldest first."""
    listed = select(alert_matches, *alerts.c["name", "query"]).join(alerts).order_by(alert_matches.c.id)
    rows = connection.execute(listed.where(among(connection, alert_matches.c.id, match_ids))).all()
    image_ids = list({row.image_id for row in rows})
    batch, stored = Batch(connection, image_ids), catalogue.load(connection, image_ids, catalogue.MOST_SOURCES)
    return [_hit(row, batch, stored[row.image_id]) for row in rows if row.image_id in stored]


def _hit(row: Any, batch: Batch, image: catalogue.Image) -> AlertHit:
    kind, points, groups = batch.scored(_parsed(row.query), row.image_id)
    return AlertHit(
        **vars(image),
        score=ranking.score(kind, points, sum(each.share for each in groups)),
        found_as=FOUND_AS[kind],
        matches=tuple(highlights(image.words, groups)),
        copies=(),
        alert=row.name,
        alert_id=row.alert_id,
        found_at=row.found_at,
        match_id=row.id,
    )


def _matches(connection: Connection, image_ids: set[int]) -> dict[int, set[int]]:
    batch = Batch(connection, image_ids)
    return {
        alert_id: ids
        for alert_id, query, exact in connection.execute(select(*alerts.c["id", "query", "exact"])).all()
        if (ids := batch.matching(_parsed(query), Kind.TYPED if exact else Kind.MISREADING))
    }


def _record(connection: Connection, candidate_ids: list[int], found: dict[int, set[int]]) -> None:
    connection.execute(delete(alert_candidates).where(among(connection, alert_candidates.c.id, candidate_ids)))
    now = time.time()
    new = [id_ for alert_id, ids in sorted(found.items()) for id_ in add_matches(connection, alert_id, ids, now)]
    owed = select(alert_targets.c.id, alert_matches.c.id).where(among(connection, alert_matches.c.id, new))
    owed = owed.join_from(alert_matches, alert_targets, alert_targets.c.alert_id == alert_matches.c.alert_id)
    added = deliveries.insert().from_select(["target_id", "match_id"], owed).returning(deliveries.c.target_id)
    if target_ids := set(connection.scalars(added)):
        # Busy ones are written too: the row's lock makes a sender that is about to call it idle see these.
        due_at = case((alert_targets.c.due_at.is_(None), now), else_=alert_targets.c.due_at)
        connection.execute(
            update(alert_targets).where(among(connection, alert_targets.c.id, target_ids)).values(due_at=due_at)
        )


@lru_cache(10_000)
def _parsed(query: str) -> Query:
    """Its limits were checked when it was saved. An image that has gone again by now is still worth a report."""
    return replace(language.parse(query, len(query), len(query)), past=True)
