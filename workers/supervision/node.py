"""One machine's share of a cluster: Celery workers for the chosen queues, and a dispatcher."""

import os
import signal
import socket
import threading
from collections.abc import Sequence
from contextlib import ExitStack, closing

from crawler.rendering.locate import find_browser
from workers.config import READS, RENDERS, Config
from workers.context import WorkerContext
from workers.dispatcher import Dispatcher
from workers.redis.broker import Worker
from workers.supervision.consumers import Consumers
from workers.supervision.processes import ProcessGroup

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


def start_dispatcher(context: WorkerContext, queues: Sequence[str], readers: int, alone: bool = False) -> Dispatcher:
    """One that is `alone` waits for no other worker to appear."""
    name = f"{socket.gethostname()}:{os.getpid()}"
    worker = Worker(name, servable(queues, context.config), readers if READS in queues else 0)
    dispatcher = Dispatcher(context, worker, alone)
    dispatcher.start()
    return dispatcher
