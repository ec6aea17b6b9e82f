"""`python -m workers.consumer QUEUE CONCURRENCY`: a Celery worker for one queue, configured by its parent."""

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


def main(queue: str, concurrency: str) -> None:
    gc.set_threshold(20_000)  # the default of 700 spends much of a fetching process's time among long-lived objects
    config = Config(**json.loads(os.environ.pop(CONFIG_VARIABLE)))
    warnings.filterwarnings("ignore", category=SecurityWarning)  # about pickle under root; messages are JSON only
    signals.setup_logging.connect(lambda **_: logs.configure(config.log_format), weak=False)
    make_app(config).worker_main(
        [
            *("--quiet", "worker", "--without-gossip", "--without-mingle"),
            f"--queues={queue}",
            f"--pool={'prefork' if queue == READS else 'threads'}",
            f"--concurrency={concurrency}",
            f"--hostname={queue}-{os.getpid()}@{socket.gethostname()}",
        ]
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
