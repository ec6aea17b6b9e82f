"""The Celery processes that serve one machine's queues."""

import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict

from redis import RedisError
from sqlalchemy.exc import SQLAlchemyError

from db.ledger import leases
from pipeline.cores import usable_cores
from workers.config import PAGES, READS, RENDERS
from workers.context import WorkerContext
from workers.supervision import launching
from workers.supervision.processes import ProcessGroup

HOSTS_A_PROCESS = 32  # at the usual delay, so many give about the pages that one core can take
LOOK_SECONDS = 2.0


class Consumers:
    """The one for rendering starts when a page first waits for it, and more for pages when many hosts have some. So
    other crawls never pay for them.
    """

    def __init__(self, group: ProcessGroup, context: WorkerContext, queues: Sequence[str], readers: int) -> None:
        self._group, self._context = group, context
        self._look_at = 0.0
        self._page_processes = 1
        cores = usable_cores()
        self._most_page_processes = min(cores, max(cores // 2, 2)) if PAGES in queues else 0
        self._may_render = RENDERS in queues
        self._scratch: tempfile.TemporaryDirectory[str] | None = None
        self.names: list[str] = []
        for name in launching.first_names(queues):
            self._start(name, readers if name == READS else context.config.fetch_threads * len(name.split(",")))
        self._share_out_pages()

    def tend(self) -> None:
        """Raises once a newer release has upgraded the database, as these processes can then write nothing."""
        self._group.revive()
        if time.monotonic() >= self._look_at:
            with suppress(SQLAlchemyError):  # it may be away for a while
                self._context.database.check_schema()
            self._share_out_pages()
            self._look_at = time.monotonic() + LOOK_SECONDS
        with suppress(RedisError):
            if self._may_render and RENDERS not in self.names and self._context.redis.llen(RENDERS):
                self._scratch = tempfile.TemporaryDirectory(prefix="inkdex-", ignore_cleanup_errors=True)
                browsers = self._context.config.browsers or max(usable_cores() // 2, 2)
                self._start(RENDERS, browsers, TMPDIR=self._scratch.name)

    def remove_scratch(self) -> None:
        """A browser that is killed leaves its profile behind."""
        if self._scratch:
            self._scratch.cleanup()

    def _share_out_pages(self) -> None:
        """A process uses one core, whatever its threads."""
        with suppress(SQLAlchemyError):
            while self._page_processes < self._most_page_processes and self._context.database.read(
                leases.has_more_than, leases.PAGE_LANES, HOSTS_A_PROCESS * self._page_processes
            ):
                self._page_processes += 1
                self._start(f"{PAGES} {self._page_processes}", self._context.config.fetch_threads)

    def _start(self, name: str, concurrency: int, **more: str) -> None:
        """A name starts with its queues."""
        orders = {"config": asdict(self._context.config), "concurrency": concurrency}
        self._group.start(name, launching.command(name), launching.environment() | more, orders, launching.take(name))
        self.names.append(name)
