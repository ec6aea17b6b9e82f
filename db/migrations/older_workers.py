"""Keeping an upgrade away from running workers that would not notice it.

Today a process looks at the schema in every transaction that writes, and stops at one that it does not know. Earlier
releases looked only when they started, so their workers would go on and write rows in the old form.
"""

import fcntl
import time
from pathlib import Path

from sqlalchemy import Connection, text

LAST_UNWATCHED = "0007"  # the newest schema that such a release may have
LOOKS, PAUSE_SECONDS = 10, 0.1  # a dispatcher of theirs asks for due rows three times a second

_OTHER_SESSIONS = text("""
    SELECT coalesce(host(client_addr), 'the database''s own machine') AS machine,
        strpos(query, 'due_at <= $') > 0 AND query_start > clock_timestamp() - interval '5 seconds' AS dispatches
    FROM pg_stat_activity
    WHERE datname = current_database() AND pid <> pg_backend_pid() AND backend_type = 'client backend'
""")


def running(connection: Connection, revision: str) -> str | None:
    """Where such workers run, if they do."""
    if revision > LAST_UNWATCHED:
        return None
    if connection.dialect.name == "sqlite":
        lock = Path(str(connection.engine.url.database)).with_name("cluster.lock")
        return "this machine" if _is_held(lock) else None
    for _ in range(LOOKS):
        connection.exec_driver_sql("SELECT pg_stat_clear_snapshot()")
        if not (sessions := connection.execute(_OTHER_SESSIONS).all()):
            break
        if machines := {each.machine for each in sessions if each.dispatches}:
            return ", ".join(sorted(machines))
        time.sleep(PAUSE_SECONDS)
    return None


def _is_held(lock: Path) -> bool:
    try:
        with lock.open() as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False
