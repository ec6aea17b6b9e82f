"""Sending a test image through the queues, the workers and the database, and judging what comes back."""

import time
from contextlib import closing

from kombu.exceptions import OperationalError as BrokerError
from redis import RedisError

from inkdex.cluster import POLL_SECONDS, Cluster
from inkdex.errors import InkdexError
from workers.app import make_app
from workers.config import NEEDED_QUEUES, READS
from workers.plan import Plan
from workers.tasks import probe

LEASES_TO_WAIT = 2  # a busy queue is as long as its workers get through in less than one


def check(cluster: Cluster, image: bytes, text: str, plan: Plan) -> None:
    """Raises unless a worker of each queue uses this database, and a reader can store `text` for the image."""
    context = cluster.context
    seconds = LEASES_TO_WAIT * context.config.lease_seconds

    def wait(what: str, since: float) -> None:
        if time.monotonic() > since + seconds:
            log = "its log" if cluster.settings.redis_url else cluster.settings.home / "workers.log"
            raise InkdexError(f"{what} gave no answer in {seconds:g} s: see {log}")
        cluster.tend()
        time.sleep(POLL_SECONDS)

    began = time.monotonic()
    while not cluster.backlog():
        wait("the queue server", began)
    try:
        for queue in NEEDED_QUEUES:
            with closing(make_app(context.config)) as app:
                key = probe.send(app, queue, image, plan, seconds)
            sent = time.monotonic()
            while not (answer := probe.take_answer(context.redis, key)):
                wait(f"the worker for {queue}", sent)
            if fault := answer.fault or _fault(answer, context.database.identity(), text if queue == READS else None):
                raise InkdexError(f"the worker for {queue} on {answer.machine} cannot work: {fault}")
    except (BrokerError, RedisError) as error:
        raise InkdexError(f"Redis does not carry work: {error}") from error


def _fault(answer: probe.Answer, identity: str, text: str | None) -> str | None:
    if answer.identity != identity:
        return f"it uses another database, {answer.database}: give every machine the same INKDEX_DATABASE_URL"
    if answer.text != text:
        return f"it stored {answer.text!r} for {text!r}: install inkdex again there"
    return None
