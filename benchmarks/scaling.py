"""How a cluster over Redis and PostgreSQL scales: with cores, with reading slots, and with its frontier."""

import argparse
import os
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import psutil
from PIL import Image
from sqlalchemy import create_engine

from benchmarks import harness, sleeping_reader
from demo.server import served
from inkdex.index import Index
from tests.running import RedisServer, eventually
from tests.server import free_port

SLOTS, SLEEPING_IMAGES, SLEEPING_HOSTS = 32, 1500, 8
PARTS = ("cores", "crawl", "slots")


@dataclass(frozen=True)
class Cluster:
    index: Index
    redis: RedisServer
    settings: dict[str, object]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("images", type=Path, help="a folder of images")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--rounds", type=int, default=3, help="how often the runs that are compared take turns")
    given = parser.parse_args()
    harness.print_heading("Run", "Images a second", "Ratio", "Notes")
    if "cores" in given.parts:
        with_cores(given.images, sorted(os.sched_getaffinity(0))[:2], given.rounds)
    if "crawl" in given.parts:
        against_bare_reading(given.images, sorted(os.sched_getaffinity(0)), given.rounds)
    if "slots" in given.parts:
        with_slots()


def with_cores(images: Path, cores: list[int], rounds: int) -> None:
    """A worker lives long, so its first crawl, in which it loads its networks, is not counted."""
    count, seconds = len(list(images.iterdir())), [0.0, 0.0]
    with ExitStack() as stack:
        address = stack.enter_context(served(images))
        clusters = [stack.enter_context(cluster()) for _ in seconds]
        for each, used in zip(clusters, (cores[:1], cores), strict=True):
            stack.enter_context(workers(each, [[core] for core in used], 1))
            each.index.crawl(address, delay=0)
        for _, (place, each) in product(range(rounds), enumerate(clusters)):
            each.index.remove(address)
            began = time.perf_counter()
            each.index.crawl(address, delay=0)
            seconds[place] += time.perf_counter() - began
        for name, taken, each in zip(("One one-core worker", "Two"), seconds, clusters, strict=True):
            harness.print_row(name, f"{rounds * count / taken:.1f}", f"{seconds[0] / taken:.2f}", cost_in_sql(each))


def against_bare_reading(images: Path, cores: list[int], rounds: int) -> None:
    count, bare, whole = len(list(images.iterdir())), 0.0, 0.0
    for _ in range(rounds):
        bare += harness.run([*harness.INKDEX, "read", "--json", images], cores).seconds
        with tempfile.TemporaryDirectory() as home, served(images) as address:
            whole += harness.run(
                [*harness.INKDEX, "crawl", address, "--delay", 0], cores, {"INKDEX_HOME": home}
            ).seconds
    for name, taken in (("inkdex read", bare), ("inkdex crawl", whole)):
        harness.print_row(f"`{name}`, whole process", f"{rounds * count / taken:.1f}", f"{bare / taken:.2f}", "")


def with_slots() -> None:
    """The frontier is filled with URLs of closed ports, on a host whose delay keeps them pending."""
    ideal = SLOTS / sleeping_reader.SECONDS
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as stack:
        sleeping_reader.install(Path(scratch))
        sys.path.append(scratch)
        for number in range(2 * SLEEPING_IMAGES):
            Image.new("RGB", (32, 32), (number % 256, number // 256, 0)).save(Path(scratch, f"{number}.png"))
        addresses = [stack.enter_context(served(Path(scratch))) for _ in range(SLEEPING_HOSTS)]
        each = stack.enter_context(cluster())
        each.settings["PYTHONPATH"] = os.pathsep.join([scratch, str(Path(__file__).parents[1])])
        stack.enter_context(workers(each, [()], SLOTS))
        closed = f"http://127.0.0.1:{free_port()}"
        for run, (first, last) in enumerate(((0, 10_000), (10_000, 1_000_000))):
            each.index.seed((f"{closed}/{number}" for number in range(first, last)), delay=3600)
            numbers = range(run * SLEEPING_IMAGES, (run + 1) * SLEEPING_IMAGES)
            seeds = [f"{addresses[number % SLEEPING_HOSTS]}{number}.png" for number in numbers]
            each.index.follow(each.index.seed(seeds, delay=0, **sleeping_reader.OPTIONS).crawl_id)
            times = sorted(image.indexed_at for image in each.index.export())[-SLEEPING_IMAGES // 2 : -SLOTS]
            rate = (len(times) - 1) / (times[-1] - times[0])
            peak = each.redis.client.info("memory")["used_memory_peak"] / 1e6
            name = f"{SLOTS} sleeping readers, {each.index.status().pending:,} URLs pending"
            harness.print_row(name, f"{rate:.1f}", f"{rate / ideal:.2f}", f"Redis peaked at {peak:.0f} MB")


@contextmanager
def cluster() -> Iterator[Cluster]:
    with tempfile.TemporaryDirectory() as scratch, harness.postgresql() as database_url:
        redis = RedisServer(scratch)
        try:
            with Index(database_url=database_url, redis_url=redis.url) as index:
                yield Cluster(index, redis, {"INKDEX_DATABASE_URL": database_url, "INKDEX_REDIS_URL": redis.url})
        finally:
            redis.stop()


@contextmanager
def workers(each: Cluster, pinnings: Sequence[Sequence[int]], readers: int) -> Iterator[None]:
    started = [
        harness.launch([*harness.INKDEX, "worker", "--workers", readers], cores, each.settings) for cores in pinnings
    ]
    try:
        # Each has a keeper, two or three Celery workers, and its readers.
        eventually(lambda: all(len(psutil.Process(worker.pid).children(True)) >= 3 + readers for worker in started))
        yield
    finally:
        for worker in started:
            worker.kill()
            worker.wait()


def cost_in_sql(each: Cluster) -> str:
    engine = create_engine(str(each.settings["INKDEX_DATABASE_URL"]).replace("://", "+psycopg://", 1))
    with engine.connect() as connection:
        sizes = "SELECT avg(length(webp)), avg(byte_count) FROM thumbnails JOIN images ON id = image_id"
        thumbnail, original = connection.exec_driver_sql(sizes).one()
    engine.dispose()
    return f"an image is {original / 1000:.0f} kB, its thumbnail {thumbnail / 1000:.1f} kB"


if __name__ == "__main__":
    main()
