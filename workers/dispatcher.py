"""Tops up the queues from the rows that are due. Every worker runs one, and one at a time is active."""

import logging
import threading
import time
import uuid
from contextlib import suppress

from redis import RedisError

from db import tallies
from db.ledger import leases, removal, renders
from workers.config import DOWNLOADS, PAGES, READS, RENDERS, TASKS
from workers.context import WorkerContext, outages_logged
from workers.redis import broker, messages
from workers.redis.broker import Worker
from workers.tasks import reading

log = logging.getLogger(__name__)

WORK = {PAGES: leases.PAGE_LANES, DOWNLOADS: leases.IMAGE_LANES, READS: leases.READS, RENDERS: leases.RENDER_LANES}
# The work stays on disk: a queue holds only what bridges a few rounds.
QUEUE_LENGTH, READS_A_READER = 128, 16
SHORTEST_ROUND, LONGEST_ROUND = 0.05, 0.3
CHORES_SECONDS = 2.0
FIRST_RENDERER_SECONDS, LOST_RENDERER_SECONDS = 5, 30  # that pages wait for a worker with a browser, or for its return
LEADER_KEY, LEADER_MS = "inkdex:dispatcher", 5000
EPOCH = "inkdex:epoch"

HOLD_LEADERSHIP = """
local holder = redis.call('get', KEYS[1])
if holder and holder ~= ARGV[1] then return 0 end
redis.call('set', KEYS[1], ARGV[1], 'px', ARGV[2])
return 1
"""


class Dispatcher(threading.Thread):
    def __init__(self, context: WorkerContext, worker: Worker, alone: bool = False) -> None:
        super().__init__(name="dispatcher", daemon=True)
        self._context = context
        self._worker = worker
        self._token = uuid.uuid4().hex
        self._hold_leadership = context.redis.register_script(HOLD_LEADERSHIP)
        self._over = threading.Event()
        self._chores_at = 0.0
        self._has_renderer, self._readers = False, 0
        self._renderer_expected_until = 0 if alone else time.monotonic() + FIRST_RENDERER_SECONDS

    def run(self) -> None:
        while not self._over.is_set():
            rest = 1.0
            try:
                with outages_logged():
                    rest = self._round()
            except Exception:  # without a dispatcher nothing moves, so it outlives any fault
                log.exception("dispatching")
            self._over.wait(rest)

    def stop(self) -> None:
        self._over.set()
        with suppress(RedisError):
            broker.nudge(self._context.redis)  # it may be waiting for one
        self.join()
        with outages_logged():
            broker.withdraw(self._context.redis, self._worker)
            if self._context.redis.get(LEADER_KEY) == self._token.encode():
                self._context.redis.delete(LEADER_KEY)

    def _round(self) -> float:
        """Returns how long to rest."""
        client = self._context.redis
        chores_due = time.monotonic() >= self._chores_at
        if chores_due:
            self._chores_at = time.monotonic() + CHORES_SECONDS
            broker.announce(client, self._worker)
            self._count_workers()
        if not self._hold_leadership([LEADER_KEY], [self._token, LEADER_MS]):
            return 1.0
        if not client.exists(EPOCH):  # a new or wiped Redis has none of the messages that were sent
            self._context.database.write(leases.take_back, held_too=False)
            client.set(EPOCH, 1)
        for lost in broker.lost_reads(client):
            reading.handle_lost_read(self._context, lost)
        lengths = broker.queue_lengths(client)
        if not self._has_renderer:
            del lengths[RENDERS]
            self._do_without_browser()
        is_draining = False
        for queue, length in lengths.items():
            most = max(QUEUE_LENGTH, READS_A_READER * self._readers * (queue == READS))
            if length <= most // 2:
                is_draining |= self._top_up(queue, most - length) >= most // 2
        if chores_due:
            self._tidy()
        if not is_draining:
            broker.await_nudge(client, LONGEST_ROUND)
        return SHORTEST_ROUND

    def _top_up(self, queue: str, room: int) -> int:
        """Returns how many messages it sent."""
        context = self._context
        due = context.database.read(leases.due, WORK[queue], room)
        if not due or (queue == DOWNLOADS and context.spool.is_full()):
            return 0
        queued = context.database.write(leases.queue, WORK[queue], due, context.config.lease_seconds)
        messages.send(context.redis, queue, TASKS[queue], queued)
        return len(queued)

    def _count_workers(self) -> bool:
        """Returns whether one of them renders."""
        workers = broker.present_workers(self._context.redis)
        self._has_renderer = any(RENDERS in each.queues for each in workers)
        self._readers = sum(each.readers for each in workers)
        if self._has_renderer:
            self._renderer_expected_until = time.monotonic() + LOST_RENDERER_SECONDS
        return self._has_renderer

    def _do_without_browser(self) -> None:
        """So that a crawl ends, and says what it missed."""
        database = self._context.database
        if time.monotonic() < self._renderer_expected_until:
            return
        if (due := database.read(leases.due, WORK[RENDERS], QUEUE_LENGTH)) and not self._count_workers():
            database.write(renders.let_all_go, due)

    def _tidy(self) -> None:
        context = self._context
        if strays := context.database.read(removal.sweepable):
            context.database.write(removal.sweep, strays)
        if context.database.read(tallies.are_scattered):
            context.database.write(tallies.fold)
        context.drop_unawaited(context.spool.older_than(context.config.lease_seconds))  # left by a crash
