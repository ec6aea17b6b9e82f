"""The Celery tasks. A message is a row's id in JSON; all else is in SQL.

They are plain functions of a module, so a process that is spawned rather than forked finds them by importing it.
"""

import os
import threading
from functools import cached_property
from typing import TYPE_CHECKING, Any

import billiard
from billiard.exceptions import WorkerLostError
from celery import Task, shared_task, signals
from celery.worker.request import Request

from db.ledger.leases import IMAGE_LANES, PAGE_LANES, RENDER_LANES
from workers.config import DOWNLOADS, PAGES, READS, RENDERS, TASKS
from workers.context import WorkerContext, outages_logged
from workers.redis import broker
from workers.redis.broker import LostRead
from workers.tasks import reading

if TYPE_CHECKING:
    from workers.tasks.fetching import Fetcher


class _TaskContext(WorkerContext):
    """One that fetches and renders too, when first asked to."""

    @cached_property
    def fetcher(self) -> "Fetcher":
        from workers.tasks.fetching import Fetcher

        return Fetcher(self)

    @cached_property
    def renderer(self) -> "Fetcher":
        from workers.tasks.rendering import RenderingFetcher

        return RenderingFetcher(self)


_contexts: dict[int, _TaskContext] = {}  # by process id, as connections must be made after a fork
_creation = threading.Lock()


def _context(task: Task) -> _TaskContext:
    with _creation:
        if os.getpid() not in _contexts:
            _contexts[os.getpid()] = _TaskContext(task.app.conf.inkdex_config)
        return _contexts[os.getpid()]


class _WatchedRequest(Request):
    """Runs in the pool's parent, which forks and so must never open SQLite: it tells the dispatcher instead."""

    def on_timeout(self, soft: bool, timeout: float) -> None:
        super().on_timeout(soft, timeout)
        self._report(LostRead(self.args[0], "timed out"))

    def on_failure(self, exc_info: Any, *args: Any, **kwargs: Any) -> None:
        super().on_failure(exc_info, *args, **kwargs)
        if issubclass(exc_info.type, WorkerLostError):
            self._report(LostRead(self.args[0], "crashed"))

    def _report(self, lost: LostRead) -> None:
        with outages_logged(), broker.connect(self.app.conf.inkdex_config.redis_url) as client:
            broker.report_lost_read(client, lost)


@shared_task(name=TASKS[PAGES], bind=True)
def fetch_pages(task: Task, lane_id: int) -> None:
    with outages_logged():
        _context(task).fetcher.take_turn(PAGE_LANES, lane_id)


@shared_task(name=TASKS[DOWNLOADS], bind=True)
def download_images(task: Task, lane_id: int) -> None:
    with outages_logged():
        _context(task).fetcher.take_turn(IMAGE_LANES, lane_id)


@shared_task(name=TASKS[RENDERS], bind=True)
def render_pages(task: Task, lane_id: int) -> None:
    with outages_logged():
        _context(task).renderer.take_turn(RENDER_LANES, lane_id)


@shared_task(name=TASKS[READS], bind=True, Request=_WatchedRequest)
def read_image(task: Task, sha256: str) -> None:
    with outages_logged():
        reading.read_image(_context(task), sha256)


@signals.worker_init.connect
def _announce_spawning(**_: Any) -> None:
    if billiard.get_start_method() != "fork":
        os.environ["FORKED_BY_MULTIPROCESSING"] = "1"  # or Celery takes each child to have its parent's memory


@signals.worker_shutting_down.connect
def _end_turns(**_: Any) -> None:
    for each in _contexts.values():
        each.stopping.set()
