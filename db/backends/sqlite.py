"""A SQLite file, which may be one that this process can only read."""

import os
import sqlite3
import tempfile
import time
from contextlib import closing
from pathlib import Path

from sqlalchemy import URL, Connection, Engine, NullPool, create_engine, event

from db.backends import BUSY_SECONDS
from db.errors import Unsuitable

OLDEST = (3, 35)  # the first with RETURNING
EXTENSIONS = {"FTS5": "CREATE VIRTUAL TABLE probe USING fts5(words)", "JSON1": "SELECT * FROM json_each('[]')"}
REMEDY = "use a Python with a newer SQLite, or PostgreSQL in INKDEX_DATABASE_URL"
CACHE = "cache_size = -32000"


class SQLite:
    reads_in_transactions = True

    def __init__(self, address: URL) -> None:
        _check_library()
        self.path = Path(str(address.database)).resolve()
        self._copy: tempfile.TemporaryDirectory[str] | None = None
        exists = os.access(self.path, os.F_OK)
        self.read_only = _is_closed(self.path.parent) or _is_closed(self.path)
        if self.read_only and not exists:
            raise Unsuitable(f"there is no index in {self.path.parent}, and none can be made there: set INKDEX_HOME")
        if self.read_only:  # with no pool, since each connection must see afresh whether somebody is writing
            self.engine = create_engine(
                address, creator=self._connect_read_only, poolclass=NullPool, hide_parameters=True
            )
        else:
            self.engine = _writable_engine(address)

    def begin_reading(self, connection: Connection) -> None:
        connection.exec_driver_sql("BEGIN")

    def begin_writing(self, connection: Connection) -> None:
        connection.exec_driver_sql("BEGIN IMMEDIATE")

    def identity(self, connection: Connection) -> str:
        status = self.path.stat()
        return f"{status.st_dev}:{status.st_ino}"

    def close(self) -> None:
        self.engine.dispose()
        if self._copy:
            self._copy.cleanup()

    def move_to_copy(self) -> None:
        """From now on use a temporary copy of the file, which can be written."""
        self._copy = tempfile.TemporaryDirectory(prefix="inkdex-index-")
        path = Path(self._copy.name, self.path.name)
        try:
            with closing(self._connect_read_only()) as original, closing(sqlite3.connect(path)) as copy:
                original.backup(copy)
        except sqlite3.Error as error:
            raise Unsuitable(f"cannot copy {self.path} to {path} ({error}): set TMPDIR to a folder with room") from None
        self.path, self.engine = path, _writable_engine(URL.create("sqlite", database=str(path)))

    def _connect_read_only(self) -> sqlite3.Connection:
        """SQLite wants a log and the log's index beside the file, and cannot make them here."""
        has_log, has_log_index = (Path(f"{self.path}-{part}").exists() for part in ("wal", "shm"))
        if not has_log:  # so nobody is writing, and the file is whole
            mode, setting = "immutable=1", CACHE
        elif has_log_index:
            mode, setting = "mode=ro", CACHE
        else:  # a copy that was made while in use; this keeps the log's index in memory
            mode, setting = "mode=ro&vfs=unix-none", "locking_mode = EXCLUSIVE"
        connection = sqlite3.connect(
            f"{self.path.as_uri()}?{mode}", BUSY_SECONDS, isolation_level=None, check_same_thread=False, uri=True
        )
        connection.execute(f"PRAGMA {setting}")
        return connection


def _is_closed(path: Path) -> bool:
    return os.access(path, os.F_OK) and not os.access(path, os.W_OK)


def _check_library() -> None:
    if sqlite3.sqlite_version_info < OLDEST:
        found, wanted = (".".join(map(str, each)) for each in (sqlite3.sqlite_version_info, OLDEST))
        raise Unsuitable(f"this Python has SQLite {found}, and inkdex needs {wanted} or later: {REMEDY}")
    with closing(sqlite3.connect(":memory:")) as connection:
        for name, statement in EXTENSIONS.items():
            try:
                connection.execute(statement)
            except sqlite3.OperationalError:
                raise Unsuitable(f"this Python's SQLite was built without {name}: {REMEDY}") from None


def _writable_engine(address: URL) -> Engine:
    engine = create_engine(
        address,
        connect_args={"timeout": BUSY_SECONDS, "isolation_level": None},  # transactions are begun by hand
        max_overflow=-1,
        pool_use_lifo=True,
        hide_parameters=True,
    )
    event.listen(engine, "connect", _prepare)
    return engine


def _prepare(connection: sqlite3.Connection, _record: object) -> None:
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
    for setting in ("synchronous = NORMAL", "foreign_keys = ON", CACHE):
        connection.execute(f"PRAGMA {setting}")
