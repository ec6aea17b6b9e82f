"""One machine's share of a cluster: a Celery worker for each chosen queue, and a dispatcher."""

import json
import os
import signal
import socket
import sys
import threading
from collections.abc import Sequence
from contextlib import closing
from dataclasses import asdict

from pipeline.cores import ONE_THREAD
from workers.app import make_app
from workers.broker import Worker
from workers.config import CONFIG_VARIABLE, READS, Config
from workers.dispatcher import Dispatcher
from workers.processes import ProcessGroup
from workers.station import Station

TEND_SECONDS = 0.5
GRACE_SECONDS = 25  # inside the 30 s that Kubernetes gives; what is left then is handed on by its lease


def serve(station: Station, queues: Sequence[str], readers: int, stop: threading.Event) -> None:
    """Work in a cluster until `stop` is set, then let the tasks under way finish."""
    with closing(ProcessGroup()) as group:
        start_consumers(group, station.config, queues, readers)
        dispatcher = start_dispatcher(station, queues, readers)
        try:
            while not stop.wait(TEND_SECONDS):
                group.revive()
        finally:
            dispatcher.stop()
            group.end(dict.fromkeys(queues, signal.SIGTERM), GRACE_SECONDS)


def start_consumers(group: ProcessGroup, config: Config, queues: Sequence[str], readers: int) -> None:
    environment = {**os.environ, **ONE_THREAD, CONFIG_VARIABLE: json.dumps(asdict(config)), "C_FORCE_ROOT": "1"}
    for queue in queues:
        concurrency = readers if queue == READS else config.fetch_threads
        # -P keeps a folder named `db` or `workers` in the current directory from being imported in place of ours.
        group.start(queue, [sys.executable, "-P", "-m", "workers.consumer", queue, str(concurrency)], environment)


def start_dispatcher(station: Station, queues: Sequence[str], readers: int) -> Dispatcher:
    worker = Worker(f"{socket.gethostname()}:{os.getpid()}", tuple(queues), readers if READS in queues else 0)
    dispatcher = Dispatcher(station, make_app(station.config), worker)
    dispatcher.start()
    return dispatcher
