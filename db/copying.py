"""Copying a whole index into an empty database, from either kind to either."""

from collections.abc import Callable

from sqlalchemy import Connection, Table, func, select, text

from db import schema
from db.database import insert_many
from db.index import engines, tables
from db.index.keywords import Keywords
from db.ledger import leases

BATCH = 500
TABLES = (*schema.metadata.sorted_tables, *tables.metadata.sorted_tables)


class NotEmpty(Exception):
    """The target holds something already."""


def copy(source: Connection, target: Connection, on_table: Callable[[str, int], None]) -> None:
    """One transaction on each side: the copy is of one moment, and it arrives whole or not at all."""
    if source.dialect.name == "postgresql":
        source.execute(text("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"))
    if any(target.execute(select(table).limit(1)).first() for table in TABLES):
        raise NotEmpty
    for table in TABLES:
        count = 0
        for rows in source.execute(select(table).execution_options(yield_per=BATCH)).mappings().partitions():
            if table is tables.keywords:
                engines.add(target, [Keywords(**row) for row in rows])
            else:
                insert_many(target, table.insert(), [dict(row) for row in rows])
            count += len(rows)
        advance_ids(target, table)
        on_table(table.name, count)
    leases.take_back(target, held_too=True)
    if target.dialect.name == "postgresql":
        target.execute(text("ANALYZE"))


def advance_ids(target: Connection, table: Table) -> None:
    if target.dialect.name == "postgresql" and "id" in table.c:
        target.execute(select(func.setval(func.pg_get_serial_sequence(table.name, "id"), func.max(table.c.id))))
