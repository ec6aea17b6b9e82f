"""`python -m workers.supervision.consumer QUEUE[,QUEUE]`: a Celery worker, configured by its parent."""

import gc
import importlib
import os
import signal
import socket
import sys
import warnings
from contextlib import suppress

import psutil

from workers.config import ABANDON, READS, RENDERS, Config
from workers.supervision import logs
from workers.supervision.processes import await_orders

# Once for all readers, which are forked. macOS's libraries do not survive that.
FOR_READING = ("pipeline.reader", "pipeline.localise.neural", "pipeline.recognise.hybrid", "db.index.perceptual_hash")


def main(queues: str) -> None:
    gc.set_threshold(20_000)  # the default of 700 spends much time among long-lived objects, and most in imports
    signal.signal(ABANDON, _abandon)
    from celery import signals
    from celery.exceptions import SecurityWarning

    from workers.app import make_app

    if queues == READS and sys.platform == "linux":
        for name in FOR_READING:
            importlib.import_module(name)
        importlib.import_module("pipeline.networks.models").runtime()
    elif queues not in (READS, RENDERS):
        with suppress(ImportError):  # its first task then fails, and tells `doctor` why
            importlib.import_module("workers.tasks.fetching")
    orders = await_orders()
    config = Config(**orders["config"])
    warnings.filterwarnings("ignore", category=SecurityWarning)  # about pickle under root; messages are JSON only
    signals.setup_logging.connect(lambda **_: logs.configure(config.log_format), weak=False)
    # Not through Celery's command line, whose imports would double the start-up.
    worker = make_app(config).Worker(
        queues=queues.split(","),
        pool_cls="prefork" if queues == READS else "threads",
        concurrency=orders["concurrency"],
        hostname=f"{queues.replace(',', '-')}-{os.getpid()}@{socket.gethostname()}",
        without_gossip=True,
        without_mingle=True,
        quiet=True,
    )
    gc.freeze()
    worker.start()
    sys.exit(worker.exitcode)


def _abandon(*_: object) -> None:
    """Exit at once, with no reader or browser left behind. Even Celery's cold shutdown takes two seconds."""
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            child.kill()
    with suppress(ChildProcessError):  # when none is left
        while True:
            os.wait()
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
