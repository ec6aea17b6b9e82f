"""The workers behind an index: embedded ones that this process may run, or others behind INKDEX_REDIS_URL."""

import logging
import shutil
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from types import TracebackType
from typing import TYPE_CHECKING

from redis import RedisError
from sqlalchemy.exc import OperationalError

from crawler.rendering.locate import REMEDY
from db.database import Database
from db.ledger import removal, reports
from inkdex import progress
from inkdex.errors import InkdexError, UsageError
from inkdex.progress import Report
from inkdex.settings import Settings
from pipeline.cores import usable_cores
from workers.config import NEEDED_QUEUES, READS, RENDERS
from workers.context import WorkerContext
from workers.redis import broker

if TYPE_CHECKING:
    from workers.supervision.embedded import EmbeddedCluster

log = logging.getLogger(__name__)

POLL_SECONDS = 0.1
COUNT_SECONDS = 0.5
FAR_FROM_END = 20  # pending URLs for each reader, with which the end need not be looked for so often
POLL_SHARE = 0.03  # counting a large frontier is slow, so it gets at most this share of the time
OUTAGE_SECONDS = 120  # how long the database may be away before whoever follows a crawl gives up
NOTICE_SECONDS = 5
FULL_DISK_BYTES = 1_000_000


@dataclass(frozen=True)
class Backlog:
    """What Redis holds at this moment."""

    queues: dict[str, int]
    workers: tuple[broker.Worker, ...]
    spool_images: int
    spool_bytes: int


class Cluster:
    """As a context manager, it stops on exit whatever it has started."""

    def __init__(
        self, settings: Settings, database: Database, readers: int | None = None, *, dispatching: bool = True
    ) -> None:
        """Without `dispatching`, the workers that it starts leave the index's crawls alone."""
        if readers is not None and readers < 1:
            raise UsageError(f"workers must be 1 or more, not {readers}")
        self.settings = settings
        self.readers = readers or usable_cores()
        self.context = WorkerContext(settings.cluster(), database)
        self._dispatching = dispatching
        self._embedded: EmbeddedCluster | None = None

    @property
    def is_embedded(self) -> bool:
        """Whether workers would run in this process's care. A read-only index has none."""
        return not (self.settings.redis_url or self.context.database.read_only)

    def __enter__(self) -> "Cluster":
        self.check()
        if self.is_embedded:
            from workers.supervision.embedded import EmbeddedCluster

            home = self.settings.ensure_home()
            self._embedded = EmbeddedCluster(self.context, home, self.readers, dispatching=self._dispatching)
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        if self._embedded:
            self._embedded.close()
        self.context.redis.close()

    def check(self) -> None:
        self.context.database.check_writable()
        if self.settings.redis_url:
            broker.reach(self.settings.redis_url).close()

    def tend(self) -> None:
        """Keep the embedded workers running. Call it a few times a second."""
        if self._embedded:
            self._embedded.tend()

    def serve(self, queues: Sequence[str], stop: threading.Event) -> None:
        """Work until `stop` is set."""
        from workers.supervision import node

        if not self.settings.redis_url and not set(queues) >= set(NEEDED_QUEUES):
            raise UsageError("choosing queues needs a cluster: set INKDEX_REDIS_URL")
        if (served := node.servable(queues, self.context.config)) != tuple(queues):
            if not served:
                raise InkdexError(f"there is no browser to render with: {REMEDY}")
            log.warning("not serving %s, as there is no browser: %s", RENDERS, REMEDY)
        queues = served
        with self:
            log.info("serving %s; reading processes: %d", ", ".join(queues), self.readers * (READS in queues))
            if self._embedded:
                while not stop.wait(POLL_SECONDS):
                    self.tend()
            else:
                node.serve(self.context, queues, self.readers, stop)

    def is_ready(self) -> bool:
        try:
            self.context.database.read(reports.recent_crawls, 1, None)
        except OperationalError:
            return False
        return bool(self.backlog())

    def backlog(self) -> Backlog | None:
        """None if Redis is not there, as between embedded crawls."""
        client = self.context.redis
        try:
            return Backlog(
                broker.queue_lengths(client), tuple(broker.present_workers(client)), *self.context.spool.usage()
            )
        except RedisError:
            return None

    def follow(self, crawl_id: int | None, on_progress: Callable[[progress.Status, str], None] | None) -> Report:
        """Wait for the end of a crawl. `on_progress` gets its counts, and a notice when they stand still."""
        database = self.context.database
        answered = changed = count_at = time.monotonic()
        shown = None
        while True:
            try:
                if database.read(reports.is_finished, crawl_id):
                    return self._conclude(crawl_id)
                self.tend()
                if on_progress and (began := time.monotonic()) >= count_at:
                    if (now := database.read(progress.status, crawl_id)) != shown:
                        shown, changed = now, began
                    on_progress(now, self.notice(crawl_id) if began - changed > NOTICE_SECONDS else "")
                    count_at = began + max((time.monotonic() - began) / POLL_SHARE, COUNT_SECONDS)
                answered = time.monotonic()
            except OperationalError:
                if time.monotonic() - answered > OUTAGE_SECONDS:
                    raise
            time.sleep(COUNT_SECONDS if shown and shown.pending > FAR_FROM_END * self.readers else POLL_SECONDS)

    def _conclude(self, crawl_id: int | None) -> Report:
        database = self.context.database
        removal.sweep_all(database)
        return database.read(progress.report, crawl_id)

    def notice(self, crawl_id: int | None) -> str:
        """What a crawl is waiting for, if anything."""
        if not self.settings.database_url and shutil.disk_usage(self.settings.home).free < FULL_DISK_BYTES:
            return f"the disk of {self.settings.home} is full: the crawl goes on once there is room"
        if not (backlog := self.backlog()):
            return "waiting for Redis"
        served = {queue for worker in backlog.workers for queue in worker.queues}
        if unserved := [queue for queue in NEEDED_QUEUES if queue not in served]:
            return f"no worker serves {', '.join(unserved)}: start one with `inkdex worker`"
        reason = self.context.database.read(reports.reason_for_waiting, crawl_id)
        return f"will try again: {reason}" if reason else ""
