"""PostgreSQL, reached directly or through a pooler such as PgBouncer."""

from typing import Any

from sqlalchemy import URL, Connection, create_engine, event

from db.backends import BUSY_SECONDS, name_of
from db.errors import Unsuitable

OLDEST = 11  # the first that knows all of SETTINGS
SETTINGS = {
    "jit": "off",  # this and the next cost more than a search takes
    "max_parallel_workers_per_gather": "0",
    "work_mem": "32MB",  # with less, a large match is noted by the page and tested again
}
FROZEN_WRITER_TIMEOUT = "20s"  # under a lease, so a frozen worker's row locks are gone when its work is handed on
CONNECTING = {"connect_timeout": "10", "keepalives_idle": "20", "tcp_user_timeout": "30000"}


class PostgreSQL:
    """A pooler may give each transaction another session. Behind one, nothing is left in a session: the settings are
    made in every transaction, and no statement is prepared. Locks and cursors always end with their transaction.
    """

    read_only = False

    def __init__(self, address: URL) -> None:
        self._name = name_of(address)
        chosen = str(address.query.get("options", ""))  # what the URL sets stays as it is
        self._settings = {name: value for name, value in SETTINGS.items() if f"{name}=" not in chosen}
        self._pooled = False
        self.engine = create_engine(
            address.set(query={**CONNECTING, **address.query, "client_encoding": "UTF8"}),
            isolation_level="READ COMMITTED",  # the ledger relies on it, whatever the server's default
            pool_size=4,
            max_overflow=4,
            pool_timeout=BUSY_SECONDS,
            pool_pre_ping=True,
            hide_parameters=True,
        )
        event.listen(self.engine, "connect", self._prepare, insert=True)

    @property
    def reads_in_transactions(self) -> bool:
        """A transaction costs round trips, and its end drops the prepared statements."""
        return self._pooled

    def begin_reading(self, connection: Connection) -> None:
        if self._pooled and self._settings:
            connection.exec_driver_sql(_setting("LOCAL", self._settings))

    def begin_writing(self, connection: Connection) -> None:
        settings = self._settings if self._pooled else {}
        timeout = {"idle_in_transaction_session_timeout": FROZEN_WRITER_TIMEOUT}
        connection.exec_driver_sql(_setting("LOCAL", settings | timeout))

    def identity(self, connection: Connection) -> str:
        started = "extract(epoch FROM pg_postmaster_start_time())"
        return str(connection.exec_driver_sql(f"SELECT {started}, current_database(), 'urls'::regclass::oid").one())

    def close(self) -> None:
        self.engine.dispose()

    def _prepare(self, connection: Any, _record: object) -> None:
        process, encoding, version = connection.execute(
            "SELECT pg_backend_pid(), current_setting('server_encoding'), current_setting('server_version_num')::int"
        ).fetchone()
        if fault := _fault(encoding, version // 10_000):
            connection.close()
            raise Unsuitable(f"{self._name} {fault}")
        if process != connection.info.backend_pid:  # a pooler makes up the id that it greets its client with
            self._pooled, connection.prepare_threshold = True, None
        elif self._settings:
            connection.execute(_setting("SESSION", self._settings))
        connection.commit()


def _fault(encoding: str, version: int) -> str | None:
    if version < OLDEST:
        return f"is on PostgreSQL {version}, and inkdex needs {OLDEST} or later: upgrade the server"
    if encoding != "UTF8":
        return (
            f"has the encoding {encoding}, and inkdex needs UTF8: "
            "use a database made with `createdb --encoding UTF8 --locale C --template template0 NAME`"
        )
    return None


def _setting(scope: str, settings: dict[str, str]) -> str:
    return "; ".join(f"SET {scope} {name} = '{value}'" for name, value in settings.items())
