"""Reading many files on several cores. A file that crashes or hangs its process costs only itself."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Generator, Sequence
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any
from weakref import WeakSet

from pipeline.cores import ONE_THREAD
from pipeline.errors import SetupError, UnreadableImage
from pipeline.methods import Recipe
from pipeline.results import Reading

Outcome = Reading | str
"""A reading, or why there is none."""

Source = Path | str | bytes
"""A file, a URL, or an image's bytes."""

_our_ends: WeakSet[Connection] = WeakSet()


def read_files(
    paths: Sequence[Source], recipe: Recipe, processes: int, seconds: float
) -> Generator[Outcome, None, None]:
    """In the order of `paths`."""
    os.environ.update(ONE_THREAD)
    waiting = iter(enumerate(paths))
    slots = [_Slot(recipe, seconds) for _ in range(min(processes, len(paths)))]
    finished: dict[int, Outcome] = {}
    try:
        for wanted in range(len(paths)):
            while wanted not in finished:
                for slot in slots:
                    if slot.job is None and (job := next(waiting, None)):
                        slot.give(*job)
                busy = [slot for slot in slots if slot.job is not None]
                wait([slot.pipe for slot in busy], max(min(slot.deadline for slot in busy) - time.monotonic(), 0))
                finished.update(result for slot in busy if (result := slot.collect()))
            yield finished.pop(wanted)
    finally:
        for slot in slots:
            slot.end()


def read_apart(data: bytes, recipe: Recipe, seconds: float) -> tuple[Reading, bytes] | str:
    """One image's reading and WebP thumbnail, or why there are none, from a process that ends with it."""
    os.environ.update(ONE_THREAD)
    slot = _Slot(recipe, seconds, with_thumbnails=True)
    try:
        slot.give(0, data)
        while not (result := slot.collect()):
            slot.pipe.poll(max(slot.deadline - time.monotonic(), 0))
        return result[1]
    finally:
        slot.end()


class _Slot:
    def __init__(self, recipe: Recipe, seconds: float, with_thumbnails: bool = False) -> None:
        self._with_thumbnails = with_thumbnails
        self._recipe = recipe
        self._seconds = seconds
        self.job: int | None = None
        self.deadline = 0.0
        self._start()

    def give(self, job: int, path: Source) -> None:
        self.job, self.deadline = job, time.monotonic() + self._seconds
        self.pipe.send(path)

    def collect(self) -> tuple[int, Any] | None:
        if self.job is None or not (self.pipe.poll() or time.monotonic() >= self.deadline):
            return None
        job, self.job = self.job, None
        try:
            if self.pipe.poll():
                if isinstance(outcome := self.pipe.recv(), SetupError):
                    raise outcome
                return job, outcome
            reason = f"reading took more than {self._seconds:g} s"
        except (EOFError, ConnectionError):
            reason = "it crashed its reader"
        self.end()
        self._start()
        return job, reason

    def end(self) -> None:
        self._process.kill()
        self._process.join()
        self.pipe.close()

    def _start(self) -> None:
        # A fork saves a seventh of a second, and is safe while nothing has threads or has set how many it will have.
        may_fork = sys.platform == "linux" and threading.active_count() == 1 and "numpy" not in sys.modules
        context: Any = multiprocessing.get_context("fork" if may_fork else "spawn")
        self.pipe, theirs = context.Pipe()
        _our_ends.add(self.pipe)
        self._process = context.Process(target=_serve, args=(theirs, self._recipe, self._with_thumbnails), daemon=True)
        self._process.start()
        theirs.close()


def _serve(pipe: Connection, recipe: Recipe, with_thumbnails: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends this process
    for end in _our_ends:  # a fork has them too, and would never see the parent go
        end.close()
    gc.disable()  # imports make many objects and no garbage
    from inkdex.reading import read_by, read_with_thumbnail

    gc.freeze()
    gc.enable()
    while True:
        try:
            path = pipe.recv()
        except (EOFError, ConnectionError):
            return
        try:
            pipe.send(read_with_thumbnail(recipe, path) if with_thumbnails else read_by(recipe, path))
        except UnreadableImage as error:
            pipe.send(str(error))
        except SetupError as error:
            pipe.send(error)
        except Exception as error:  # a fault of ours costs this file, and says so
            pipe.send(f"internal error while reading: {error!r}")
