"""One machine's share of a cluster: Celery workers for the chosen queues, and a dispatcher."""

import json
import os
import signal
import socket
import sys
import threading
from collections.abc import Sequence
from contextlib import closing
from dataclasses import asdict
from typing import TYPE_CHECKING

from pipeline.cores import ONE_THREAD, usable_cores
from workers.config import CONFIG_VARIABLE, READS, Config
from workers.context import WorkerContext
from workers.redis.broker import Worker
from workers.supervision.processes import ProcessGroup

if TYPE_CHECKING:
    from workers.dispatcher import Dispatcher

FEW_CORES = 2  # with no more, a second fetching process would have no core to itself, and only cost its start-up
TEND_SECONDS = 0.5
GRACE_SECONDS = 25  # inside the 30 s that Kubernetes gives; what is left then is handed on by its lease


def serve(context: WorkerContext, queues: Sequence[str], readers: int, stop: threading.Event) -> None:
    """Work in a cluster until `stop` is set, then let the tasks under way finish."""
    with closing(ProcessGroup()) as group:
        consumers = start_consumers(group, context.config, queues, readers)
        dispatcher = start_dispatcher(context, queues, readers)
        try:
            while not stop.wait(TEND_SECONDS):
                group.revive()
        finally:
            dispatcher.stop()
            group.end(consumers, signal.SIGTERM, GRACE_SECONDS)


def start_consumers(group: ProcessGroup, config: Config, queues: Sequence[str], readers: int) -> list[str]:
    """Returns their names, which are their queues."""
    environment = {**os.environ, **ONE_THREAD, CONFIG_VARIABLE: json.dumps(asdict(config)), "C_FORCE_ROOT": "1"}
    fetching = [queue for queue in queues if queue != READS]
    if fetching and usable_cores() <= FEW_CORES:
        fetching = [",".join(fetching)]
    for name in (names := [*fetching, *(queue for queue in queues if queue == READS)]):
        concurrency = readers if name == READS else config.fetch_threads * len(name.split(","))
        # -P keeps a folder named `db` or `workers` in the current directory from being imported in place of ours.
        group.start(
            name, [sys.executable, "-P", "-m", "workers.supervision.consumer", name, str(concurrency)], environment
        )
    return names


def start_dispatcher(context: WorkerContext, queues: Sequence[str], readers: int) -> "Dispatcher":
    from workers.app import make_app  # Celery is slow to load, so the consumers are started before it
    from workers.dispatcher import Dispatcher

    worker = Worker(f"{socket.gethostname()}:{os.getpid()}", tuple(queues), readers if READS in queues else 0)
    dispatcher = Dispatcher(context, make_app(context.config), worker)
    dispatcher.start()
    return dispatcher
