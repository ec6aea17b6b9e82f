"""Connections and transactions, alike on SQLite and PostgreSQL."""

import hashlib
import importlib
import json
import random
import sqlite3
import threading
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from functools import cache
from typing import Any, Concatenate, ParamSpec, TypeVar

from sqlalchemy import (
    JSON,
    URL,
    BigInteger,
    ColumnElement,
    Connection,
    Engine,
    Table,
    Text,
    any_,
    cast,
    create_engine,
    event,
    exc,
    func,
    literal,
    make_url,
    select,
)

from db import migrations

P = ParamSpec("P")
T = TypeVar("T")

BUSY_SECONDS = 60
DEADLOCK_ATTEMPTS = 8
DEADLOCK = "40P01"
COPY_FROM = 10  # rows, from which COPY is quicker than INSERT
FROZEN_WRITER_TIMEOUT = "20s"  # under a lease, so a frozen worker's row locks are gone when its work is handed on


class DatabaseError(Exception):
    """The database cannot be used. The message names the cause and holds no password."""


class Database:
    """An open database whose schema is up to date."""

    def __init__(self, url: str) -> None:
        address = _parse(url)
        self.name = address.set(drivername=address.get_backend_name(), query={}).render_as_string()
        self._sqlite = address.get_backend_name() == "sqlite"
        self.engine = _sqlite_engine(address) if self._sqlite else _postgresql_engine(address)
        self._untransacted = self.engine.execution_options(isolation_level="AUTOCOMMIT")
        # SQLite's busy handler sleeps and polls; a lock hands over between threads at once.
        self._writer: AbstractContextManager[Any] = threading.Lock() if self._sqlite else nullcontext()
        try:
            self._migrate()
        except exc.DBAPIError as error:
            self.close()
            raise DatabaseError(f"cannot open the database {self.name}: {describe(error)}") from error

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with self.engine.connect() as connection:
            if self._sqlite:
                connection.exec_driver_sql("BEGIN")
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        with self._writer, self.engine.begin() as connection:
            connection.exec_driver_sql(
                "BEGIN IMMEDIATE"
                if self._sqlite
                else f"SET LOCAL idle_in_transaction_session_timeout = '{FROZEN_WRITER_TIMEOUT}'"
            )
            deferred = connection.info["before commit"] = {}
            yield connection
            for apply, gathered in deferred.items():
                apply(connection, gathered)

    def read(self, query: Callable[Concatenate[Connection, P], T], *args: P.args, **kwargs: P.kwargs) -> T:
        """On PostgreSQL this needs no transaction, which would cost two round trips and the prepared statements."""
        with self.reading() if self._sqlite else self._untransacted.connect() as connection:
            return query(connection, *args, **kwargs)

    def write(self, change: Callable[Concatenate[Connection, P], T], *args: P.args, **kwargs: P.kwargs) -> T:
        """Run `change` in a transaction of its own, and again if it loses a deadlock."""
        attempt = 1
        while True:
            try:
                with self.writing() as connection:
                    return change(connection, *args, **kwargs)
            except exc.OperationalError as error:
                if getattr(error.orig, "sqlstate", None) != DEADLOCK or attempt == DEADLOCK_ATTEMPTS:
                    raise
            time.sleep(random.uniform(0, 0.05 * attempt))
            attempt += 1

    def close(self) -> None:
        self.engine.dispose()

    def _migrate(self) -> None:
        known = migrations.revisions()
        found = self.read(migrations.current)
        if found is not None and found not in known:
            self.close()
            raise DatabaseError(f"{self.name} has schema {found}, newer than this inkdex knows: upgrade inkdex")
        if found != known[-1]:
            with self.writing() as connection:
                lock(connection, "migrations")
                migrations.upgrade(connection)
        if self.read(migrations.has_work_left):
            from db.index import rebuild  # it imports this module

            rebuild.finish(self)


def lock(connection: Connection, *names: str) -> None:
    """Hold named locks until the transaction ends. On SQLite a writer is alone already."""
    if connection.dialect.name == "postgresql":
        keys = sorted(int.from_bytes(hashlib.sha256(name.encode()).digest()[:8], signed=True) for name in names)
        connection.exec_driver_sql(
            f"SELECT {', '.join(['pg_advisory_xact_lock(%s::bigint)'] * len(keys))}", tuple(keys)
        )


def before_commit(connection: Connection, apply: Callable[[Connection, dict[Any, Any]], None]) -> dict[Any, Any]:
    """A dictionary to gather changes in. It is given to `apply` once, as the last step of the transaction."""
    return connection.info["before commit"].setdefault(apply, {})


@contextmanager
def time_limit(connection: Connection, seconds: float) -> Iterator[None]:
    """Cancels the statements that run after this long, and raises `TimeoutError`."""
    driver: Any = connection.connection.driver_connection
    cancel = driver.interrupt if connection.dialect.name == "sqlite" else driver.cancel_safe
    ended, overdue = threading.Event(), threading.Event()

    def watch() -> None:
        while not ended.wait(0.01 if overdue.is_set() else seconds):  # a cancel between two statements is lost
            overdue.set()
            cancel()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    except exc.OperationalError as error:
        if overdue.is_set():
            raise TimeoutError from error
        raise
    finally:
        ended.set()
        watcher.join()


def among(connection: Connection, column: ColumnElement[Any], values: Collection[Any]) -> ColumnElement[bool]:
    """`column IN values`, as one parameter however many they are."""
    listed = literal(json.dumps(list(values)), Text)
    if connection.dialect.name == "sqlite":
        return column.in_(select(func.json_each(listed).table_valued("value").c.value))
    value = func.json_array_elements_text(cast(listed, JSON))
    typed = value if isinstance(next(iter(values), 0), str) else cast(value, BigInteger)
    return column == any_(func.array(select(typed).scalar_subquery()))


def insert_rows(connection: Connection, table: str, columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """The driver's quickest way, for values that need no conversion."""
    target, on_sqlite = f"{table} ({', '.join(columns)})", connection.dialect.name == "sqlite"
    if not on_sqlite and len(rows) >= COPY_FROM:
        with closing(connection.connection.cursor()) as cursor, cursor.copy(f"COPY {target} FROM STDIN") as copy:
            for row in rows:
                copy.write_row(row)
    elif rows:
        places = ", ".join(["?" if on_sqlite else "%s"] * len(columns))
        connection.exec_driver_sql(f"INSERT INTO {target} VALUES ({places})", list(map(tuple, rows)))


def upsert(connection: Connection, table: Table) -> Any:
    """An INSERT that has `on_conflict_do_nothing` and `on_conflict_do_update`."""
    return _insert(connection.dialect.name, table)


def insert_new(connection: Connection, table: Table) -> Any:
    """An INSERT that passes over the rows which are there already."""
    return _insert_new(connection.dialect.name, table)


def _insert(dialect: str, table: Table) -> Any:
    return importlib.import_module(f"sqlalchemy.dialects.{dialect}").insert(table)


@cache
def _insert_new(dialect: str, table: Table) -> Any:
    return _insert(dialect, table).on_conflict_do_nothing()


def describe(error: exc.DBAPIError) -> str:
    """The driver's own first line, without the statement and its parameters."""
    return str(error.orig).strip().partition("\n")[0]


def _parse(url: str) -> URL:
    try:
        address = make_url(url)
    except (exc.ArgumentError, ValueError):
        address = None
    if address and address.get_backend_name() in ("postgresql", "postgres"):
        return address.set(drivername="postgresql+psycopg")
    if address and address.get_backend_name() == "sqlite" and address.database not in (None, "", ":memory:"):
        return address
    raise DatabaseError("a database URL looks like postgresql://user:password@host/name or sqlite:///path/to/file")


def _postgresql_engine(address: URL) -> Engine:
    defaults = {"connect_timeout": "10", "keepalives_idle": "20", "tcp_user_timeout": "30000"}
    defaults["options"] = "-c jit=off -c max_parallel_workers_per_gather=0"  # each costs more than a search takes
    defaults["options"] += " -c work_mem=32MB"  # with less, a large match is noted by the page and tested again
    return create_engine(
        address.set(query={**defaults, **address.query}),
        pool_size=4,
        max_overflow=4,
        pool_timeout=BUSY_SECONDS,
        pool_pre_ping=True,
        hide_parameters=True,
    )


def _sqlite_engine(address: URL) -> Engine:
    engine = create_engine(
        address,
        connect_args={"timeout": BUSY_SECONDS, "isolation_level": None},  # transactions are begun by hand
        max_overflow=-1,
        pool_use_lifo=True,
        hide_parameters=True,
    )
    event.listen(engine, "connect", _prepare_sqlite)
    return engine


def _prepare_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    # Switching a new file to WAL ignores the busy timeout when another process is doing the same.
    deadline = time.monotonic() + BUSY_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            break
        except sqlite3.OperationalError as error:
            if "locked" not in str(error) or time.monotonic() > deadline:
                raise
            time.sleep(0.02)
    for setting in ("synchronous = NORMAL", "foreign_keys = ON", "cache_size = -32000"):
        connection.execute(f"PRAGMA {setting}")
