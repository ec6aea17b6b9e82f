"""One machine's share of a cluster: Celery workers for the chosen queues, and a dispatcher."""

import os
import signal
import socket
import threading
from collections.abc import Sequence
from contextlib import ExitStack, closing
from typing import TYPE_CHECKING

from crawler.rendering.locate import find_browser
from workers.config import READS, RENDERS, Config
from workers.context import WorkerContext
from workers.redis.broker import Worker
from workers.supervision.consumers import Consumers
from workers.supervision.processes import ProcessGroup

if TYPE_CHECKING:
    from workers.dispatcher import Dispatcher

TEND_SECONDS = 0.25
GRACE_SECONDS = 25  # inside the 30 s that Kubernetes gives; what is left then is handed on by its lease


def servable(queues: Sequence[str], config: Config) -> tuple[str, ...]:
    """Rendering takes a browser."""
    return tuple(queue for queue in queues if queue != RENDERS or find_browser(config.browser))


def serve(context: WorkerContext, queues: Sequence[str], readers: int, stop: threading.Event) -> None:
    """Work on these servable queues until `stop` is set, then let the tasks under way finish."""
    with ExitStack() as afterwards, closing(ProcessGroup()) as group:
        consumers = Consumers(group, context, queues, readers)
        afterwards.callback(consumers.remove_scratch)
        dispatcher = start_dispatcher(context, queues, readers)
        try:
            while not stop.wait(TEND_SECONDS):
                consumers.tend()
        finally:
            dispatcher.stop()
            group.end(consumers.names, signal.SIGTERM, GRACE_SECONDS)


def start_dispatcher(context: WorkerContext, queues: Sequence[str], readers: int, alone: bool = False) -> "Dispatcher":
    """One that is `alone` waits for no other worker to appear."""
    from workers.app import make_app  # Celery is slow to load, so the consumers are started before it
    from workers.dispatcher import Dispatcher

    name = f"{socket.gethostname()}:{os.getpid()}"
    worker = Worker(name, servable(queues, context.config), readers if READS in queues else 0)
    dispatcher = Dispatcher(context, make_app(context.config), worker, alone)
    dispatcher.start()
    return dispatcher
