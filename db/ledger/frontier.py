"""Putting URLs on the frontier, for the first time or again."""

import hashlib
import time
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

from sqlalchemy import ColumnElement, Connection, and_, bindparam, case, select, update

from db.database import insert_many, insert_new
from db.schema import PENDING, SKIPPED, lanes, urls

T = TypeVar("T")

PARAMETERS_A_STATEMENT = 15_000  # twice this is still within the limits of both databases
FETCHABLE = and_(urls.c.lane_id.is_not(None), ~urls.c.archived)
NO_VALIDATORS = {"etag": None, "last_modified": None}

_KNOWN = select(urls.c.key, urls.c.id, *urls.c["depth", "pruned", "state", "low_priority", "fallbacks"]).where(
    urls.c.key.in_(bindparam("keys", expanding=True))
)
_LANES = select(lanes.c.kind, lanes.c.origin, lanes.c.id).where(lanes.c.origin.in_(bindparam("of", expanding=True)))
# Every lane is written, even a busy one: its row lock makes a task that is about to call it empty see the new URLs.
_WAKE = (
    update(lanes)
    .where(lanes.c.id.in_(bindparam("ids", expanding=True)))
    .values(due_at=case((lanes.c.due_at.is_(None), bindparam("now")), else_=lanes.c.due_at))
)


@dataclass(frozen=True)
class Entry:
    """A URL for the ledger. One with no origin cannot be fetched; one with a `refusal` goes in as skipped."""

    kind: str
    url: str
    origin: str | None = None
    host: str = ""
    depth: int = 0
    refusal: str | None = None
    low_priority: bool = False
    fallbacks: tuple[str, ...] = ()

    @cached_property
    def key(self) -> bytes:
        return key_of(self.kind, self.url)


def key_of(kind: str, url: str) -> bytes:
    return hashlib.blake2b(f"{kind} {url}".encode(), digest_size=16).digest()


def batches(items: Iterable[T]) -> Iterator[list[T]]:
    listed = list(items)
    for start in range(0, len(listed), PARAMETERS_A_STATEMENT):
        yield listed[start : start + PARAMETERS_A_STATEMENT]


def known(connection: Connection, keys: Iterable[bytes]) -> dict[bytes, Any]:
    return {row.key: row for batch in batches(keys) for row in connection.execute(_KNOWN, {"keys": batch}).all()}


def add(connection: Connection, entries: Sequence[Entry], site_ids: Sequence[int | None], **columns: Any) -> None:
    """Insert each entry under its site, unless it is there already."""
    if not entries:
        return
    lane_ids = lanes_for(connection, entries)
    rows = [
        {
            "key": entry.key,
            "url": entry.url,
            "kind": entry.kind,
            "site_id": site_id,
            "lane_id": lane_ids.get((entry.kind, entry.origin)),
            "depth": entry.depth,
            "state": SKIPPED if entry.refusal else PENDING,
            "reason": entry.refusal,
            "low_priority": entry.low_priority,
            "fallbacks": "\n".join(entry.fallbacks) or None,
            **columns,
        }
        for entry, site_id in zip(entries, site_ids, strict=True)
    ]
    insert_many(connection, insert_new(connection, urls), rows)
    wake(connection, {row["lane_id"] for row in rows if row["lane_id"] and row["state"] == PENDING})


def ensure(connection: Connection, entry: Entry, site_id: int, **columns: Any) -> int:
    """The id of the entry's row, which is added if need be."""
    if not (found := known(connection, [entry.key])):
        add(connection, [entry], [site_id], **columns)
        found = known(connection, [entry.key])
    return found[entry.key].id


def reopen(connection: Connection, *which: ColumnElement[bool], **columns: Any) -> int:
    """Make finished URLs pending again, with all their attempts. What they gave stays searchable meanwhile."""
    changed = connection.scalars(
        update(urls)
        .where(urls.c.state != PENDING, urls.c.lane_id.is_not(None), *which)
        .values({"state": PENDING, "reason": None, "attempts": 0, "due_at": 0, "archived": False, **columns})
        .returning(urls.c.lane_id)
    ).all()
    wake(connection, set(changed))
    return len(changed)


def wake(connection: Connection, lane_ids: Collection[int]) -> None:
    for batch in batches(sorted(lane_ids)):
        connection.execute(_WAKE, {"ids": batch, "now": time.time()})


def lane_of(kind: str, origin: str | ColumnElement[str]) -> ColumnElement[int]:
    return select(lanes.c.id).where(lanes.c.kind == kind, lanes.c.origin == origin).scalar_subquery()


def lanes_for(connection: Connection, entries: Sequence[Entry]) -> dict[tuple[str, str | None], int]:
    hosts = {(entry.kind, entry.origin): entry.host for entry in entries if entry.origin}

    def existing() -> dict[tuple[str, str | None], int]:
        origins = batches({origin for _, origin in hosts})
        return {(kind, origin): id_ for of in origins for kind, origin, id_ in connection.execute(_LANES, {"of": of})}

    found = existing()
    if missing := sorted(lane for lane in hosts if lane not in found):
        rows = [{"kind": kind, "origin": origin, "host": hosts[kind, origin]} for kind, origin in missing]
        connection.execute(insert_new(connection, lanes), rows)
        found = existing()
    return found
