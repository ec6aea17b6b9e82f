"""Giving the readers what is on this machine's disk: archives and folders. Workers never open them."""

import multiprocessing
import os
import time
from collections.abc import Callable
from contextlib import closing
from multiprocessing.connection import Connection
from pathlib import Path
from typing import TypeVar

from redis import RedisError

from crawler.files import path_of, uri_of
from db.database import Database
from db.hosts import at_or_under
from db.ledger import files, seeding
from db.schema import sites
from inkdex import progress
from inkdex.cluster import POLL_SECONDS, Cluster
from inkdex.errors import InkdexError, UsageError
from inkdex.faults import explained
from inkdex.settings import Settings
from workers.tasks.archive import index_archive
from workers.tasks.folders import index_folder

T = TypeVar("T")

REDIS_SECONDS = 60  # for another process to start the embedded server
SHOW_SECONDS = 1


class BadArchive(InkdexError):
    """The file is no archive that can be indexed."""


class Feeder:
    def __init__(self, cluster: Cluster, on_wait: Callable[[], None] = lambda: None) -> None:
        self._cluster, self._context, self._on_wait = cluster, cluster.context, on_wait
        self._show_at = 0.0

    def archive(self, crawl_id: int, path: Path) -> None:
        def close_earlier(origin: str) -> None:
            progress.close_crawls(self._context.database, sites.c.origin == origin, but=crawl_id)

        try:
            self._feed(lambda: index_archive(self._context, crawl_id, path, self._wait, close_earlier))
        except OSError as error:
            raise InkdexError(f"cannot read {path}: {error.strerror or error}") from error
        except ValueError as error:
            raise BadArchive(f"cannot index {path}: {error}") from error

    def folder(self, crawl_id: int, path: Path, refresh: bool) -> int:
        """Returns how many files it has."""
        progress.close_crawls(self._context.database, at_or_under(sites.c.origin, uri_of(path)), but=crawl_id)
        return self._feed(lambda: index_folder(self._context, crawl_id, path, refresh, self._wait))

    def known_folders(self, refresh: bool) -> list[Path]:
        """Go on with unfinished folders or, with `refresh`, revisit all. Returns those that are not here."""
        database, absent = self._context.database, []
        for uri, options, is_unfinished in database.read(files.roots):
            if refresh or is_unfinished:
                if os.path.exists(path := path_of(uri)):  # noqa: PTH110
                    self.folder(database.write(seeding.begin, options), path, refresh)
                else:
                    absent.append(path)
        return absent

    def _feed(self, work: Callable[[], T]) -> T:
        deadline = time.monotonic() + REDIS_SECONDS
        self._cluster.tend()
        while not self._cluster.backlog() and time.monotonic() < deadline:
            self._wait()
        try:
            return work()
        except RedisError as error:
            raise InkdexError(f"Redis went away ({error}): run the same command again") from error

    def _wait(self) -> None:
        self._cluster.tend()
        if time.monotonic() >= self._show_at:
            self._on_wait()
            self._show_at = time.monotonic() + SHOW_SECONDS
        time.sleep(POLL_SECONDS)


def archive_apart(settings: Settings, crawl_id: int, path: Path) -> None:
    """Index an uploaded archive in a process of its own, which is all that a harmful file can bring down."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe(duplex=False)
    process = context.Process(target=_archive, args=(settings, crawl_id, path, theirs), daemon=True)
    process.start()
    theirs.close()
    try:
        with ours:
            error = ours.recv()
    except EOFError:
        error = BadArchive("the archive crashed the process that was reading it")
    process.join()
    if isinstance(error, BadArchive):
        raise UsageError(str(error).replace(str(path), path.name))
    if error:
        raise error


def _archive(settings: Settings, crawl_id: int, path: Path, answer: Connection) -> None:
    try:
        with explained(), closing(Database(settings.database())) as database:
            Feeder(Cluster(settings, database)).archive(crawl_id, path)
    except InkdexError as error:
        answer.send(error)
    else:
        answer.send(None)
