"""The Celery app. A message is a row's id in JSON; all else is in SQL."""

import logging
import os
import ssl
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, Any

from billiard.exceptions import WorkerLostError
from celery import Celery, signals
from celery.worker.request import Request
from kombu import Queue
from redis import RedisError
from sqlalchemy.exc import OperationalError

from db.database import DatabaseError, describe
from db.ledger.leases import IMAGE_LANES, PAGE_LANES
from workers.config import DOWNLOADS, PAGES, QUEUES, READS, Config
from workers.context import WorkerContext
from workers.redis import broker
from workers.redis.broker import LostRead
from workers.tasks import reading

if TYPE_CHECKING:
    from workers.tasks.fetching import Fetcher

log = logging.getLogger(__name__)

TASKS = {PAGES: "inkdex.fetch_pages", DOWNLOADS: "inkdex.download_images", READS: "inkdex.read_image"}
READER_KIB = 1_500_000  # a reading process that has grown past this is replaced after its task


class Process(WorkerContext):
    """A context that fetches too, when first asked to."""

    @cached_property
    def fetcher(self) -> "Fetcher":
        from workers.tasks.fetching import Fetcher

        return Fetcher(self)


def make_app(config: Config) -> Celery:
    app = Celery("inkdex", set_as_current=False)
    app.conf.update(_settings(config))
    contexts: dict[int, Process] = {}  # by process id, as connections must be made after the fork
    creation = threading.Lock()

    def context() -> Process:
        with creation:
            if os.getpid() not in contexts:
                contexts[os.getpid()] = Process(config)
            return contexts[os.getpid()]

    @app.task(name=TASKS[PAGES], shared=False)
    def fetch_pages(lane_id: int) -> None:
        with outages_logged():
            context().fetcher.take_turn(PAGE_LANES, lane_id)

    @app.task(name=TASKS[DOWNLOADS], shared=False)
    def download_images(lane_id: int) -> None:
        with outages_logged():
            context().fetcher.take_turn(IMAGE_LANES, lane_id)

    @app.task(name=TASKS[READS], shared=False, time_limit=config.read_seconds, Request=_watched_request(config))
    def read_image(sha256: str) -> None:
        with outages_logged():
            reading.read_image(context(), sha256)

    def end_turns(**_: Any) -> None:
        for each in contexts.values():
            each.stopping.set()

    signals.worker_shutting_down.connect(end_turns, weak=False)
    return app


@contextmanager
def outages_logged() -> Iterator[None]:
    """Redis or SQL is away. The work's lease runs out, and it is handed on."""
    try:
        yield
    except (RedisError, DatabaseError) as error:
        log.warning("%s", error)
    except OperationalError as error:
        log.warning("the database failed: %s", describe(error))


def _watched_request(config: Config) -> type[Request]:
    class WatchedRequest(Request):
        """Runs in the pool's parent, which forks and so must never open SQLite: it tells the dispatcher instead."""

        def on_timeout(self, soft: bool, timeout: float) -> None:
            super().on_timeout(soft, timeout)
            self._report(LostRead(self.args[0], "timed out"))

        def on_failure(self, exc_info: Any, *args: Any, **kwargs: Any) -> None:
            super().on_failure(exc_info, *args, **kwargs)
            if issubclass(exc_info.type, WorkerLostError):
                self._report(LostRead(self.args[0], "crashed"))

        def _report(self, lost: LostRead) -> None:
            with outages_logged(), broker.connect(config.redis_url) as client:
                broker.report_lost_read(client, lost)

    return WatchedRequest


def _settings(config: Config) -> dict[str, Any]:
    with broker.connect(config.redis_url) as client:
        given = client.connection_pool.connection_kwargs
    settings: dict[str, Any] = {
        "broker_url": config.redis_url.partition("?")[0],
        # Leases bring back a dead worker's messages, so Redis need not keep a copy of each until it is acknowledged.
        "broker_transport_options": {"socket_timeout": broker.SOCKET_SECONDS, "max_retries": 1, "ack_emulation": False},
        "broker_connection_retry_on_startup": True,
        "broker_connection_max_retries": None,
        "broker_channel_error_retry": True,
        "accept_content": ["json"],
        "task_ignore_result": True,
        "task_queues": [Queue(name, routing_key=name) for name in QUEUES],
        "task_routes": {task: {"queue": queue} for queue, task in TASKS.items()},
        "task_publish_retry": False,
        "worker_prefetch_multiplier": 1,
        "worker_enable_prefetch_count_reduction": False,
        "worker_lost_wait": 1.0,
        "worker_max_memory_per_child": READER_KIB,
    }
    if "path" in given:
        password = config.redis_url.removeprefix("unix://").rpartition("@")[0]
        settings["broker_url"] = (
            f"redis+socket://{password and password + '@'}{given['path']}?virtual_host={given.get('db', 0)}"
        )
    else:
        settings["broker_transport_options"] |= {
            "socket_keepalive": True,
            "socket_connect_timeout": broker.SOCKET_SECONDS,
        }
    if config.redis_url.startswith("rediss:"):  # left alone, Celery would accept any certificate
        tls = {name: value for name, value in given.items() if name.startswith("ssl_")}
        settings["broker_use_ssl"] = {"ssl_cert_reqs": ssl.CERT_REQUIRED} | tls
    return settings
