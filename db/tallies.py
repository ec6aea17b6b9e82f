"""Totals over the whole index. Triggers keep them, so reading one takes no longer with ten million URLs."""

from collections import Counter

from sqlalchemy import BigInteger, Column, Connection, Integer, MetaData, Table, Text, delete, func, select, tuple_

from db.database import upsert

URLS = "urls"  # by kind and state
IMAGES, PARTLY_READ = "images", "partly read"  # images that a URL serves, and those of them with unread lines
UNREAD_LINES, UNREAD_IMAGES = "unread lines", "unread by script"  # by script and reader
FOLDED = 0  # the writer that takes over the others' rows

# Apart from the other tables, since a copy of the index must not copy it: the copy's own triggers count its rows.
tallies = Table(
    "tallies",
    MetaData(),
    *(Column(name, Text, primary_key=True) for name in ("subject", "kind", "state")),
    Column("writer", Integer, primary_key=True),  # on PostgreSQL, the process of the session that added this much
    Column("amount", BigInteger, nullable=False),
)
_KEY = tallies.c["subject", "kind", "state"]
_OF_SESSIONS = select(*tallies.primary_key).where(tallies.c.writer != FOLDED)


def of(connection: Connection, subject: str) -> dict[tuple[str, str], int]:
    """Those that are not 0."""
    key = tallies.c["kind", "state"]
    rows = connection.execute(
        select(*key, func.sum(tallies.c.amount)).where(tallies.c.subject == subject).group_by(*key)
    )
    return {(kind, state): int(amount) for kind, state, amount in map(tuple, rows) if amount}


def total(connection: Connection, subject: str) -> int:
    return sum(of(connection, subject).values())


def are_scattered(connection: Connection) -> bool:
    return bool(connection.execute(_OF_SESSIONS.limit(1)).first())


def fold(connection: Connection) -> None:
    """Add up the rows that sessions leave behind. Those in use stay for the next time."""
    free = tuple_(*tallies.primary_key).in_(_OF_SESSIONS.with_for_update(skip_locked=True))
    sums = Counter[tuple[str, ...]]()
    for row in connection.execute(delete(tallies).where(free).returning(tallies)):
        sums[row.subject, row.kind, row.state] += row.amount
    insert = upsert(connection, tallies)
    more = {"amount": tallies.c.amount + insert.excluded.amount}
    for key, amount in sorted(sums.items()):
        folded = {**dict(zip(_KEY.keys(), key, strict=True)), "writer": FOLDED, "amount": amount}
        connection.execute(insert.on_conflict_do_update(tallies.primary_key, set_=more), folded)
