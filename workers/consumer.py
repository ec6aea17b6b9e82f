"""`python -m workers.consumer QUEUE[,QUEUE] CONCURRENCY`: a Celery worker, configured by its parent."""

import gc
import json
import os
import socket
import sys
import warnings

from celery import signals
from celery.exceptions import SecurityWarning

from workers import logs
from workers.app import make_app
from workers.config import CONFIG_VARIABLE, READS, Config


def main(queues: str, concurrency: str) -> None:
    gc.set_threshold(20_000)  # the default of 700 spends much of a fetching process's time among long-lived objects
    config = Config(**json.loads(os.environ.pop(CONFIG_VARIABLE)))
    warnings.filterwarnings("ignore", category=SecurityWarning)  # about pickle under root; messages are JSON only
    signals.setup_logging.connect(lambda **_: logs.configure(config.log_format), weak=False)
    # Not through Celery's command line, whose imports would double the start-up.
    worker = make_app(config).Worker(
        queues=queues.split(","),
        pool_cls="prefork" if queues == READS else "threads",
        concurrency=int(concurrency),
        hostname=f"{queues.replace(',', '-')}-{os.getpid()}@{socket.gethostname()}",
        without_gossip=True,
        without_mingle=True,
        quiet=True,
    )
    gc.freeze()
    worker.start()
    sys.exit(worker.exitcode)


if __name__ == "__main__":
    main(*sys.argv[1:])
