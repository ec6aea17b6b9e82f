"""`inkdex worker`."""

import signal
import threading
from typing import Annotated

from typer import Argument, Option

from inkdex.cli import options
from inkdex.errors import UsageError
from workers.config import QUEUES


def worker(
    queues: Annotated[
        list[str] | None,
        Option(
            metavar="NAMES",
            envvar="INKDEX_QUEUES",
            help=f"Queues to serve, with commas between: {', '.join(QUEUES)}.",
            show_default="all",
        ),
    ] = None,
    more_queues: Annotated[list[str] | None, Argument(hidden=True)] = None,  # as in --queues pages downloads
    workers: options.Workers = None,
    health: Annotated[
        str | None, Option(metavar="HOST:PORT", envvar="INKDEX_HEALTH", help="Answer /healthz and /readyz here.")
    ] = None,
) -> None:
    """Do the fetching and reading for the cluster at INKDEX_REDIS_URL and INKDEX_DATABASE_URL.

    It runs until Ctrl-C or SIGTERM, then finishes what it holds. With no settings, it works on the embedded index.
    It also carries out schedules and sends alerts.
    """
    from inkdex.faults import explained
    from inkdex.index import Index
    from workers.supervision import logs
    from workers.supervision.health import serve_health

    chosen = {name.strip() for names in (*(queues or QUEUES), *(more_queues or ())) for name in names.split(",")}
    if unknown := chosen - set(QUEUES):
        raise UsageError(f"there is no queue {min(unknown)!r}: choose from {', '.join(QUEUES)}")
    host, _, port = (health or "").rpartition(":")
    if health and not (port.isascii() and port.isdigit() and int(port) < 2**16):
        raise UsageError(f"--health must look like 127.0.0.1:8766, not {health!r}")
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    with explained(), Index() as index:
        logs.configure(index.settings.log_format)
        cluster = index.cluster(workers)
        if health:
            serve_health(host or "127.0.0.1", int(port), cluster.is_ready)
        with index.scheduler():
            cluster.serve([queue for queue in QUEUES if queue in chosen], stop)
