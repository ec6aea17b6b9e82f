"""The work that time brings: refreshing sites that are due, trying and delivering alerts, and forgetting the old past.

Any number of processes may run it at once, since each piece is claimed in SQL.
"""

import logging
import threading
import time
from collections.abc import Callable

from sqlalchemy import Connection

from db.alerts import matching, outbox
from db.database import Database
from db.ledger import removal, schedules, seeding
from inkdex import progress
from inkdex.settings import Settings
from workers.alerts.delivery import deliver_due
from workers.context import outages_logged

log = logging.getLogger(__name__)

TICK_SECONDS = 1.0
CPU_SHARE = 0.02  # of one core, for trying alerts: the more there are, the more images each try covers
CPU_CREDIT = 0.4  # seconds of that share that may be saved up, as for loading word lists
SITES_A_TICK = 100
STOP_SECONDS = 10  # for a message that is on its way
LONGEST_RETRY = 10  # seconds that a command waits to try a target again; a later try is left to the next one
DAY = 86_400


class Scheduler:
    """As a context manager, it works in threads of its own. A command that ends by itself takes on no schedules."""

    def __init__(self, settings: Settings, database: Database, *, with_schedules: bool) -> None:
        self._settings, self._database = settings, database
        self._stop = threading.Event()
        first = TICK_SECONDS if with_schedules else 30 * TICK_SECONDS  # a short crawl settles all at its end
        self._credit, self._credited_at = CPU_CREDIT if with_schedules else 0.0, time.monotonic()
        chores: list[tuple[Callable[[], None], float]] = [(self._try_alerts, first), (self._deliver, first)]
        chores += [(self.refresh_due, 0), (self._forget, 0)] if with_schedules else []
        self._threads = [threading.Thread(target=self._repeat, args=each, daemon=True) for each in chores]
        if database.read_only:
            self._threads.clear()

    def __enter__(self) -> "Scheduler":
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        deadline = time.monotonic() + STOP_SECONDS
        for thread in self._threads:
            thread.join(max(deadline - time.monotonic(), 0))

    def _repeat(self, chore: Callable[[], None], rest: float) -> None:
        while not self._stop.wait(rest):
            try:
                with outages_logged():
                    chore()
            except Exception:  # nothing else would do this work, so it outlives any fault
                log.exception("scheduling")
            rest = TICK_SECONDS

    def _try_alerts(self) -> None:
        now, began = time.monotonic(), time.thread_time()
        self._credit, self._credited_at = min(self._credit + (now - self._credited_at) * CPU_SHARE, CPU_CREDIT), now
        if self._credit > 0:
            matching.catch_up(self._database)
            self._credit -= time.thread_time() - began

    def _deliver(self) -> None:
        deliver_due(self._database, self._settings.cluster(), self._stop)

    def _forget(self) -> None:
        forget_old_past(self._settings, self._database)

    def refresh_due(self) -> None:
        for site_id in self._database.read(schedules.due, SITES_A_TICK):
            removal.sweep_all(self._database)  # which waits for a site to be idle, as this one soon will not be
            progress.close_crawls(self._database, seeding.family_of(site_id))
            self._database.write(_refresh_if_due, site_id)


def settle_alerts(settings: Settings, database: Database) -> None:
    """Find and send what is new, for a command that is about to end."""
    matching.catch_up(database)
    while (due_at := database.read(outbox.next_try, settings.max_attempts)) and due_at < time.time() + LONGEST_RETRY:
        time.sleep(max(due_at - time.time(), 0))
        deliver_due(database, settings.cluster(), threading.Event())
    deliver_due(database, settings.cluster(), threading.Event())


def forget_old_past(settings: Settings, database: Database) -> None:
    before = time.time() - settings.keep_past_days * DAY
    while database.read(removal.has_expired_past, before):
        database.write(removal.expire_past, before)


def _refresh_if_due(connection: Connection, site_id: int) -> None:
    if schedules.claim(connection, site_id):
        seeding.refresh_site(connection, site_id)
