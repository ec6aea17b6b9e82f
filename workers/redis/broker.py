"""Connecting to Redis, and the small signals that pass through it beside the queues."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any, Literal

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from workers.config import QUEUES, ClusterError

SOCKET_SECONDS = 10
PRESENCE_SECONDS = 10
OLDEST = 6  # the first that waits for a fraction of a second

REMEDY = "start it, or mend INKDEX_REDIS_URL"
TOO_OLD = f"is too old: inkdex needs version {OLDEST} or later"

NUDGE = "inkdex:nudge"
PRESENCE = "inkdex:worker:"
LOST_READS = "inkdex:casualties"


@dataclass(frozen=True)
class Worker:
    name: str
    queues: tuple[str, ...]
    readers: int


@dataclass(frozen=True)
class LostRead:
    """A read that its own process could not settle."""

    sha256: str
    cause: Literal["crashed", "timed out", "unstored"]


def connect(url: str) -> Any:
    options: dict[str, Any] = {} if url.startswith("unix:") else {"socket_keepalive": True}
    try:
        return redis.Redis.from_url(
            url,
            socket_timeout=SOCKET_SECONDS,
            socket_connect_timeout=SOCKET_SECONDS / 2,
            retry=Retry(NoBackoff(), 1),  # once, for a connection from before a restart
            max_connections=1024,
            **options,
        )
    except ValueError:
        raise ClusterError("a Redis URL looks like redis://:password@host:6379/0, rediss://... or unix://...") from None


def reach(url: str) -> Any:
    """A client that is known to work."""
    client = connect(url)
    try:
        client.ping()
    except (redis.RedisError, TypeError) as error:
        if "unknown command" in str(error) and "hello" in str(error).lower():  # the client's greeting
            raise ClusterError(f"Redis at {without_password(url)} {TOO_OLD}") from None
        raise ClusterError(
            f"cannot reach Redis at {without_password(url)} ({str(error).rstrip('.')}): {REMEDY}"
        ) from None
    with suppress(redis.ResponseError):  # its user may not be allowed to ask
        if fault := _fault(client.info()):
            raise ClusterError(f"Redis at {without_password(url)} {fault}")
    return client


def _fault(info: dict[str, Any]) -> str | None:
    if info.get("cluster_enabled"):
        return "is in cluster mode, which Celery cannot use: put a single server in INKDEX_REDIS_URL"
    if info.get("role") == "slave" or "sentinel_masters" in info:
        return "is a replica or a sentinel, which takes no work: put the primary server in INKDEX_REDIS_URL"
    if int(str(info.get("redis_version", OLDEST)).partition(".")[0]) < OLDEST:
        return TOO_OLD
    return None


def without_password(url: str) -> str:
    return re.sub(r"(?<=//).*@", "***@", url).partition("?")[0]


def nudge(client: Any) -> None:
    """Tell the dispatcher that there may be new work."""
    client.pipeline(transaction=False).lpush(NUDGE, 1).ltrim(NUDGE, 0, 0).execute()


def await_nudge(client: Any, seconds: float) -> None:
    client.blpop([NUDGE], seconds)


def queue_lengths(client: Any) -> dict[str, int]:
    pipeline = client.pipeline(transaction=False)
    for queue in QUEUES:
        pipeline.llen(queue)
    return dict(zip(QUEUES, pipeline.execute(), strict=True))


def announce(client: Any, worker: Worker) -> None:
    client.set(PRESENCE + worker.name, json.dumps(asdict(worker)), ex=PRESENCE_SECONDS)


def withdraw(client: Any, worker: Worker) -> None:
    client.delete(PRESENCE + worker.name)


def present_workers(client: Any) -> list[Worker]:
    keys = sorted(client.scan_iter(PRESENCE + "*", count=10_000))
    found = [json.loads(value) for value in (client.mget(keys) if keys else ()) if value]
    return [Worker(each["name"], tuple(each["queues"]), each["readers"]) for each in found]


def report_lost_read(client: Any, lost: LostRead) -> None:
    client.rpush(LOST_READS, json.dumps(asdict(lost)))
    nudge(client)


def lost_reads(client: Any) -> Iterator[LostRead]:
    """Each leaves the list only when the next is asked for, so one that could not be settled comes again."""
    while first := client.lindex(LOST_READS, 0):
        yield LostRead(**json.loads(first))
        client.lrem(LOST_READS, 1, first)
