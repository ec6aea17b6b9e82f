"""Delivering matches. One is owed until its target has taken it, so a crash can repeat a message but never lose one."""

import json
import logging
import select
import subprocess
import sys
import threading
import time
from contextlib import closing, suppress

from db.alerts import outbox
from db.alerts.outbox import Delivery
from db.database import Database
from db.ledger import leases
from workers.alerts import messages
from workers.config import Config

log = logging.getLogger(__name__)

SEND_SECONDS = 60
BACK_OFF, LONGEST_WAIT = 4, 3600  # each wait is this many times the one before, and a target is never given up
LONGEST_ERROR = 300


def deliver_due(database: Database, config: Config, stop: threading.Event) -> None:
    """Send to each target that is due until it has all, or fails. Once `stop` is set, no new message is begun."""
    failed: set[int | str] = set()
    with closing(_Sender(database, config)) as sender:
        while due := [
            each for each in database.read(leases.due, outbox.TARGETS, 100 + len(failed)) if each not in failed
        ]:
            for target_id in due:
                if stop.is_set():
                    return
                delivery = database.write(outbox.take, target_id, config.lease_seconds)
                if not (delivery and _deliver(database, config, sender, delivery)):
                    failed.add(target_id)


def _deliver(database: Database, config: Config, sender: "_Sender", delivery: Delivery) -> bool:
    count, error = sender.send(delivery)
    if count:
        database.write(outbox.sent, delivery, count)
    else:
        error = messages.inert(error)[:LONGEST_ERROR]
        log.info("could not notify %s: %s", delivery.label, error)
        wait = min(config.retry_seconds * BACK_OFF ** min(delivery.failures, 20), LONGEST_WAIT)
        database.write(outbox.failed, delivery, error, wait)
    return bool(count)


class _Sender:
    """The process of `workers.alerts.sender`, started when it is first needed."""

    def __init__(self, database: Database, config: Config) -> None:
        self._database, self._lease_seconds = database, config.lease_seconds
        self._process: subprocess.Popen[bytes] | None = None

    def send(self, delivery: Delivery) -> tuple[int, str]:
        """Returns how many of its matches went, or else why none did."""
        if not self._process:
            command = [sys.executable, "-P", "-m", "workers.alerts.sender"]
            pipe = subprocess.PIPE
            self._process = subprocess.Popen(
                command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, process_group=0
            )
        jobs, answers = self._process.stdin, self._process.stdout
        assert jobs
        assert answers
        entries, name = list(map(messages.entry, delivery.hits)), messages.inert(delivery.hits[0].alert)
        job = {"url": delivery.url, "guarded": delivery.guarded, "name": name, "entries": entries}
        deadline, reason = time.monotonic() + SEND_SECONDS, "the sending process ended with no answer"
        with suppress(OSError, ValueError):
            jobs.write(json.dumps(job).encode() + b"\n")
            jobs.flush()
            while not select.select([answers], [], [], self._lease_seconds / 3)[0]:
                if time.monotonic() > deadline:
                    reason = f"no answer in {SEND_SECONDS} s"
                    break
                self._database.write(leases.renew, delivery.lease, self._lease_seconds)
            else:
                count, error = json.loads(answers.readline())
                return count, error
        self.close()
        return 0, reason

    def close(self) -> None:
        if process := self._process:
            self._process = None
            process.kill()
            with suppress(OSError):
                process.communicate()
