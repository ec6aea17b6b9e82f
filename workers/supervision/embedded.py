"""The cluster on one machine with no settings: a private Redis-compatible server and real workers.

Whichever process holds the data folder's lock runs it. Others on the same folder use that one, and take over
when its owner leaves.
"""

import fcntl
import os
import time
from contextlib import ExitStack
from pathlib import Path

from db.ledger import leases
from workers.config import ABANDON, QUEUES, ClusterError
from workers.context import WorkerContext
from workers.redis import broker, queue_server
from workers.supervision import node
from workers.supervision.consumers import Consumers
from workers.supervision.processes import ProcessGroup

START_SECONDS = 20
STOP_SECONDS = 5


class EmbeddedCluster:
    def __init__(self, context: WorkerContext, home: Path, readers: int, *, dispatching: bool = True) -> None:
        """Without `dispatching`, the workers get only what is sent to them, and the index's own work stays as it is."""
        self._dispatching = dispatching
        self._context = context
        self._home = home
        self._readers = readers
        self._consumers: Consumers | None = None
        self._stack = ExitStack()
        try:
            self._lock = (home / "cluster.lock").open("w")
        except OSError as error:
            raise ClusterError(f"cannot write in {home}: {error.strerror}; set INKDEX_HOME to another folder") from None
        self.log_path = home / "workers.log"

    def tend(self) -> None:
        """Call this often: it starts the cluster if nobody runs it, and restarts whatever has died."""
        try:
            if self._consumers:
                self._consumers.tend()
            elif self._take_lock():
                self._start()
        except ClusterError as error:
            raise ClusterError(f"{error}; see {self.log_path}") from None

    def close(self) -> None:
        with self._lock:
            self._stack.close()

    def _take_lock(self) -> bool:
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        return True

    def _start(self) -> None:
        database, later = self._context.database, self._stack.callback
        if self._dispatching:
            database.write(leases.take_back, held_too=True)
        path = queue_server.socket_path(self._home)
        log = self._stack.enter_context(self.log_path.open("a"))
        if self._dispatching:
            log.truncate(0)
        group = ProcessGroup(log, [self._lock.fileno()])
        if self._dispatching:
            later(database.write, leases.refund)
        later(path.unlink, missing_ok=True)
        afterwards = self._stack.enter_context(ExitStack())
        later(group.close)
        queues = node.servable(QUEUES, self._context.config)
        self._consumers = Consumers(group, self._context, queues, self._readers)  # the slowest to start
        afterwards.callback(self._consumers.remove_scratch)
        later(group.end, self._consumers.names, ABANDON, STOP_SECONDS)  # nothing under way is worth waiting for
        group.start("queue server", queue_server.command(path, self._home), os.environ)
        self._await_server(group)
        if self._dispatching:
            later(node.start_dispatcher(self._context, queues, self._readers, alone=True).stop)

    def _await_server(self, group: ProcessGroup) -> None:
        deadline = time.monotonic() + START_SECONDS
        while True:
            try:
                broker.reach(self._context.config.redis_url).close()
                return
            except ClusterError:
                if time.monotonic() > deadline:
                    raise
            group.revive()
            time.sleep(0.02)
