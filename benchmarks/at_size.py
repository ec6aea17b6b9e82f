"""Counting among millions of URLs, and how many reads one dispatcher can send."""

import argparse
import base64
import json
import multiprocessing
import tempfile
import time
from collections.abc import Callable
from functools import partial
from statistics import median

from fastapi.testclient import TestClient
from sqlalchemy import Connection, delete, text, true

from benchmarks import harness
from db.database import Database, among
from db.ledger import reports, seeding
from db.schema import reads
from inkdex.index import Index
from inkdex.web import guard
from inkdex.web.app import create_app
from tests.running import RedisServer
from workers.config import READS
from workers.dispatcher import Dispatcher
from workers.redis import broker

READERS, READ_SECONDS, DISPATCH_SECONDS = 400, 0.1, 20  # they could take 4,000 images a second
PARTS = ("counting", "dispatching")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--urls", type=int, default=10_000_000)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    given = parser.parse_args()
    harness.print_heading("Database", "Measure", "Result")
    with tempfile.TemporaryDirectory() as scratch, harness.postgresql() as postgresql:
        redis = RedisServer(scratch)
        try:
            for name, url in (("SQLite", f"sqlite:///{scratch}/index.db"), ("PostgreSQL", postgresql)):
                with Index(scratch, database_url=url, redis_url=redis.url) as index:
                    if "counting" in given.parts:
                        counting(name, index, given.urls)
                    if "dispatching" in given.parts:
                        redis.client.flushall()
                        dispatching(name, index, url, redis.url)
        finally:
            redis.stop()


def counting(name: str, index: Index, count: int) -> None:
    database = index.cluster().context.database
    database.write(_fill, count)
    assert index.status().pages.total + index.status().images.total == count
    with TestClient(create_app(index, guard.Access()), base_url="http://127.0.0.1") as client:
        asked = {"`Index.status`": index.status, "`/metrics`": lambda: client.get("/metrics").raise_for_status()}
        for measure, ask in asked.items():
            harness.print_row(name, f"{measure}, {count:,} URLs", f"{median(_timed(ask) for _ in range(20)):.0f} ms")
    harness.print_row(name, "Counting the rows", f"{_timed(partial(database.read, reports.counts, true())):.0f} ms")


def _timed(call: Callable[[], object]) -> float:
    began = time.perf_counter()
    call()
    return 1000 * (time.perf_counter() - began)


def _fill(connection: Connection, count: int) -> None:
    """One URL in ten has an image, and one image in five has unread lines."""
    on_sqlite = connection.dialect.name == "sqlite"
    key = "CAST(printf('%016d', n) AS BLOB)" if on_sqlite else "int8send(0) || int8send(n)"
    for statement in (
        f"""INSERT INTO images (id, sha256, format, width, height, byte_count, reader, indexed_at, lines)
        SELECT n, n, 'png', 1, 1, 1, 'hybrid/3 eng', 0, '[]' FROM {_numbers(count // 10)}""",
        "INSERT INTO unread_counts SELECT id, 'Georgian', reader, 2 FROM images WHERE id % 5 = 0",
        f"""INSERT INTO urls (key, url, kind, state)
        SELECT {key}, 'https://site.example/' || n, CASE WHEN n % 2 = 0 THEN 'page' ELSE 'image' END,
            CASE WHEN n % 50 = 0 THEN 'failed' ELSE 'done' END FROM {_numbers(count)}""",
    ):
        connection.execute(text(statement))


def _numbers(count: int) -> str:
    steps = f"SELECT 1 UNION ALL SELECT n + 1 FROM up WHERE n < {count}"
    return f"(WITH RECURSIVE up(n) AS ({steps}) SELECT n FROM up) AS numbers"


def dispatching(name: str, index: Index, database_url: str, redis_url: str) -> None:
    context = index.cluster().context
    with context.database.writing() as connection:
        crawl_id = seeding.begin(connection, {})
        rows = f"SELECT n, {crawl_id}, 0 FROM {_numbers(500_000)}"
        connection.execute(text(f"INSERT INTO reads (sha256, crawl_id, due_at) {rows}"))
    dispatcher = Dispatcher(context, broker.Worker("stand-ins", (READS,), READERS), alone=True)
    dispatcher.start()
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        began = time.process_time()
        done = pool.apply(_sleep_and_finish, (database_url, redis_url))
    dispatcher.stop()
    cost = f"{1e6 * (time.process_time() - began) / done:.0f} µs of its CPU each"
    measure = f"One dispatcher, {READERS} stand-in readers that only sleep"
    harness.print_row(name, measure, f"{done / DISPATCH_SECONDS:.0f} images a second, {cost}")


def _sleep_and_finish(database_url: str, redis_url: str) -> int:
    """All the readers in one process, with no Celery: each round takes their messages and ends their rows at once."""
    database, client, done = Database(database_url), broker.connect(redis_url), 0
    start = time.monotonic()
    for turn in range(1, round(DISPATCH_SECONDS / READ_SECONDS) + 1):
        messages = client.rpop(READS, READERS) or []
        if digests := [json.loads(base64.b64decode(json.loads(each)["body"]))[0][0] for each in messages]:
            with database.writing() as connection:
                done += connection.execute(delete(reads).where(among(connection, reads.c.sha256, digests))).rowcount
        time.sleep(max(start + turn * READ_SECONDS - time.monotonic(), 0))
    return round(done * DISPATCH_SECONDS / (time.monotonic() - start))


if __name__ == "__main__":
    main()
