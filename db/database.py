"""Connections and transactions, alike on SQLite and PostgreSQL."""

import hashlib
import importlib
import json
import logging
import random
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
    exc,
    func,
    literal,
    literal_column,
    make_url,
    select,
)

from db import migrations
from db.backends import Backend, name_of
from db.backends.postgresql import PostgreSQL
from db.backends.sqlite import SQLite
from db.errors import DatabaseError, Unsuitable
from db.migrations import older_workers

P = ParamSpec("P")
T = TypeVar("T")

log = logging.getLogger(__name__)

DEADLOCK_ATTEMPTS = 8
DEADLOCK = "40P01"
JOIN_FROM = 50  # rows; for fewer, the one prepared statement is quicker
COPY_FROM = 10  # rows, from which COPY is quicker than INSERT


class Database:
    """An open database whose schema is up to date."""

    def __init__(self, url: str) -> None:
        address = _parse(url)
        self.name = name_of(address)
        on_sqlite = address.get_backend_name() == "sqlite"
        self._backend: Backend = SQLite(address) if on_sqlite else PostgreSQL(address)
        self._untransacted = self.engine.execution_options(isolation_level="AUTOCOMMIT")
        # SQLite's busy handler sleeps and polls; a lock hands over between threads at once.
        self._writer: AbstractContextManager[Any] = threading.Lock() if on_sqlite else nullcontext()
        self._revisions = migrations.revisions()
        self.read_only = False  # until a copy of an old, read-only index is upgraded
        try:
            self._migrate()
        except BaseException as error:
            self.close()
            if isinstance(error, exc.DBAPIError):
                raise DatabaseError(f"cannot open the database {self.name}: {describe(error)}") from error
            raise
        self.read_only = self._backend.read_only

    @property
    def engine(self) -> Engine:
        return self._backend.engine

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with self.engine.connect() as connection:
            self._backend.begin_reading(connection)
            yield connection

    @contextmanager
    def writing(self, *, keep: bool = True) -> Iterator[Connection]:
        """Without `keep`, all is done as usual and then rolled back."""
        with self._transaction(keep) as connection:
            self._refuse_newer(migrations.stored(connection))
            yield connection

    def read(self, query: Callable[Concatenate[Connection, P], T], *args: P.args, **kwargs: P.kwargs) -> T:
        with self.reading() if self._backend.reads_in_transactions else self._untransacted.connect() as connection:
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

    def identity(self) -> str:
        """The same for one database under any URL, and different for any other."""
        return self.read(self._backend.identity)

    def check_schema(self) -> None:
        """Raises if a newer release has upgraded the database since it was opened."""
        self._refuse_newer(self.read(migrations.stored))

    def check_writable(self) -> None:
        if self.read_only:
            raise Unsuitable(
                f"{self.name} is read-only, so it can only be searched and exported: "
                "make the file and its folder writable, or set INKDEX_HOME to another folder"
            )

    def close(self) -> None:
        self._backend.close()

    @contextmanager
    def _transaction(self, keep: bool = True) -> Iterator[Connection]:
        self.check_writable()
        with self._writer, self.engine.begin() as connection:
            self._backend.begin_writing(connection)
            deferred = connection.info["before commit"] = {}
            yield connection
            for apply, gathered in deferred.items():
                apply(connection, gathered)
            if not keep:
                connection.rollback()

    def _refuse_newer(self, revision: str | None) -> None:
        if revision is not None and revision not in self._revisions:
            raise Unsuitable(f"{self.name} has schema {revision}, newer than this inkdex knows: upgrade inkdex")

    def _migrate(self) -> None:
        self._refuse_newer(found := self.read(migrations.current))
        if found == self._revisions[-1] and not self.read(migrations.has_work_left):
            return
        if isinstance(self._backend, SQLite) and self._backend.read_only:
            log.warning("%s is read-only and from an older inkdex, so a temporary copy is upgraded.", self.name)
            self._backend.move_to_copy()
        with self._transaction() as connection:
            lock(connection, "migrations")
            self._refuse_newer(found := migrations.current(connection))  # another process may have been first
            if found != self._revisions[-1]:
                if found and (where := older_workers.running(connection, found)):
                    raise Unsuitable(
                        f"{self.name} needs an upgrade, but workers of an older inkdex are using it on {where}: "
                        "stop every `inkdex worker`, `crawl` and `serve`, then run this again"
                    )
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


def insert_many(connection: Connection, insert: Any, rows: Sequence[dict[str, Any]]) -> None:
    """On PostgreSQL, many rows go in one statement only if it returns something. A statement for each row would add to
    the running totals as often, and within a transaction each such addition is slower than the last.
    """
    if connection.dialect.name == "postgresql" and len(rows) >= JOIN_FROM:
        insert = insert.returning(literal_column("1"))
    connection.execute(insert, rows)


def upsert(connection: Connection, table: Table) -> Any:
    """An INSERT that has `on_conflict_do_nothing` and `on_conflict_do_update`."""
    return insert_in(connection.dialect.name, table)


def insert_new(connection: Connection, table: Table) -> Any:
    """An INSERT that passes over the rows which are there already."""
    return _insert_new(connection.dialect.name, table)


def insert_in(dialect: str, table: Table) -> Any:
    return importlib.import_module(f"sqlalchemy.dialects.{dialect}").insert(table)


@cache
def _insert_new(dialect: str, table: Table) -> Any:
    return insert_in(dialect, table).on_conflict_do_nothing()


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
