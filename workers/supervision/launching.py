"""Starting consumer processes. They load their libraries first, and only then wait to be told what to do.

So a command that is sure to need some can start them before it loads its own. Importing this loads none.
"""

import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from pipeline.cores import ONE_THREAD, usable_cores
from workers.config import DOWNLOADS, NEEDED_QUEUES, PAGES, READS

FEW_CORES = 2  # with no more, a second fetching process would have no core to itself, and only cost its start-up

_started_early: dict[str, subprocess.Popen[bytes]] = {}


def first_names(queues: Sequence[str]) -> list[str]:
    """Of the consumers that run from the start. A name is the queues that it serves."""
    fetching = [queue for queue in queues if queue in (PAGES, DOWNLOADS)]
    names = [",".join(fetching)] if fetching and usable_cores() <= FEW_CORES else fetching
    return [*names, READS] if READS in queues else names


def command(name: str) -> list[str]:
    # -P keeps a folder named `db` or `workers` in the current directory from being imported in place of ours.
    return [sys.executable, "-P", "-m", "workers.supervision.consumer", name.split()[0]]


def environment() -> dict[str, str]:
    return {**os.environ, **ONE_THREAD, "C_FORCE_ROOT": "1"}


@contextmanager
def head_start() -> Iterator[None]:
    """Those that nobody has taken by the end are stopped. One that fails is started again as usual, with a log."""
    try:
        for name in first_names(NEEDED_QUEUES):
            _started_early[name] = subprocess.Popen(
                command(name),
                env=environment(),
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                process_group=0,  # out of Ctrl-C's reach
            )
        yield
    finally:
        while _started_early:
            with _started_early.popitem()[1] as process:
                process.kill()


def take(name: str) -> subprocess.Popen[bytes] | None:
    return _started_early.pop(name, None)
