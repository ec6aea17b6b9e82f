"""Real workers, Redis and PostgreSQL, each disturbed in mid-crawl. The index must end as if nothing had happened."""

import signal
import subprocess
import sys
from dataclasses import astuple

import psutil
import pytest
from sqlalchemy import create_engine

from inkdex.index import Index
from tests.pictures import png
from tests.plugin.faulty_stages import CRASHES, HANGS, WAITS
from tests.running import INKDEX, alive, eventually, family, inkdex

WORDS = ["Alpha", "Bravo", "Charlie", "Delta"]
FAULTY = {"delay": 0, "method": "classic", "localiser": "faulty"}


class Crawl:
    """A crawl that stands still, with its second image in a reader, until the gate is opened."""

    def __init__(self, site, gate):
        self.gate = gate
        for word in WORDS:
            site.put(f"/{word}.png", png(word, size=(WAITS if word == "Bravo" else 320, 80)))
        self.seed = site.put("/", "".join(f"<img src={word}.png>" for word in WORDS))

    def reader(self):
        """The process that has most lately come to the gate."""
        (file,) = eventually(lambda: list(self.gate.glob("*.pid")))
        file.unlink()
        return psutil.Process(int(file.stem))

    def ends_whole(self, index):
        (self.gate / "open").touch()
        eventually(lambda: not index.status().pending)
        assert astuple(index.status()) == ((0, 1, 0, 0), (0, len(WORDS), 0, 0))
        assert [[hit.text for hit in index.search(word)] for word in WORDS] == [[word] for word in WORDS]


@pytest.fixture
def crawl(site, tmp_path, monkeypatch):
    (gate := tmp_path / "gate").mkdir()
    monkeypatch.setenv("FAULTY_GATE", str(gate))
    monkeypatch.setenv("INKDEX_LEASE_SECONDS", "3")
    monkeypatch.setenv("INKDEX_WORKERS", "1")
    return Crawl(site, gate)


@pytest.fixture
def cluster(postgresql_url, redis_server, monkeypatch):
    monkeypatch.setenv("INKDEX_DATABASE_URL", postgresql_url)
    monkeypatch.setenv("INKDEX_REDIS_URL", redis_server.url)
    with Index() as index:
        yield index


def test_a_killed_reader_and_then_a_killed_worker_with_its_dispatcher(crawl, cluster, start):
    cluster.seed(crawl.seed, **FAULTY)
    first = start("worker")
    crawl.reader().kill()
    crawl.reader()
    processes = family(first)
    first.kill()
    eventually(lambda: not alive(processes))
    second = start("worker")
    crawl.ends_whole(cluster)
    processes = family(second)
    second.terminate()
    assert second.wait(60) == 0
    eventually(lambda: not alive(processes))
    assert "hush" not in first.log.read_text() + second.log.read_text()


@pytest.mark.parametrize("fault", ["restarted", "wiped"])
def test_redis_loses_everything(crawl, cluster, start, redis_server, fault):
    cluster.seed(crawl.seed, **FAULTY)
    start("worker")
    crawl.reader()
    if fault == "wiped":
        redis_server.client.flushall()
    else:
        redis_server.stop()
        redis_server.start()
    crawl.ends_whole(cluster)


def test_postgresql_restarts(crawl, cluster, start, postgresql):
    cluster.seed(crawl.seed, **FAULTY)
    worker = start("worker")
    crawl.reader()
    postmaster = psutil.Process(postgresql.get_pid())
    postmaster.send_signal(signal.SIGINT)
    eventually(lambda: not alive([postmaster]))
    (crawl.gate / "open").touch()
    eventually(lambda: "the database failed" in worker.log.read_text())
    postgresql.ensure_postgres_running()
    crawl.ends_whole(cluster)


def test_a_worker_frozen_past_its_lease_wakes(crawl, cluster, start):
    cluster.seed(crawl.seed, **FAULTY)
    frozen = start("worker")
    crawl.reader()
    processes = family(frozen)
    for process in processes:
        process.suspend()
    try:
        start("worker", "--queues", "downloads,reads")
        crawl.ends_whole(cluster)
    finally:
        for process in processes:
            process.resume()
    frozen.terminate()  # which lets its read finish
    assert frozen.wait(60) == 0
    crawl.ends_whole(cluster)


def test_a_full_disk(crawl, cluster, start, postgresql_url):
    """PostgreSQL answers as it does when it cannot extend a file."""
    engine = create_engine(postgresql_url.replace("://", "+psycopg://", 1), isolation_level="AUTOCOMMIT")
    cluster.seed(crawl.seed, **FAULTY)
    worker = start("worker")
    crawl.reader()
    with engine.connect() as connection:
        connection.exec_driver_sql(
            "CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS"
            " $$ BEGIN RAISE disk_full USING MESSAGE = 'No space left on device'; END $$;"
            "CREATE TRIGGER full_disk BEFORE INSERT ON thumbnails EXECUTE FUNCTION no_room()"
        )
        (crawl.gate / "open").touch()
        eventually(lambda: worker.log.read_text().count("No space left") > 4 * 3)  # more than all the attempts
        connection.exec_driver_sql("DROP TRIGGER full_disk ON thumbnails")
    crawl.ends_whole(cluster)


def test_images_that_crash_or_hang_their_reader_fail_and_the_rest_go_on(site, monkeypatch):
    monkeypatch.setenv("INKDEX_READ_SECONDS", "10")
    images = [site.put(f"/{width}.png", png("Fine", size=(width, 80))) for width in (HANGS, CRASHES, 320)]
    with Index() as index:
        index.crawl(images, workers=2, **FAULTY)
        assert [each.reason for each in index.errors()] == [
            "reading took more than 10 s",
            "it crashed or hung its reader at every attempt",
        ]
        assert [hit.image_urls for hit in index.search("fine")] == [(images[2],)]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_embedded_crawl_leaves_no_process_and_resumes(crawl, start, site, stop):
    command = ("crawl", crawl.seed, "--delay", "0", "--method", "classic", "--localiser", "faulty")
    first = start(*command)
    crawl.reader()
    processes = family(first)
    first.send_signal(stop)
    assert first.wait(60) == (130 if stop == signal.SIGINT else -stop)
    eventually(lambda: not alive(processes))
    (crawl.gate / "open").touch()
    inkdex(*command)
    with Index() as index:
        crawl.ends_whole(index)
    assert len(site.requests("/")) == 1


@pytest.mark.parametrize("killed", ["command", "consumer", "nothing"])
def test_consumers_that_start_before_the_seeds_are_read_end_with_the_command_or_are_replaced(site, killed):
    seed = site.put("/early.png", png("Early")) if killed == "consumer" else "no://seed"
    command = [*INKDEX, "crawl", "--seeds", "-", "--method", "classic"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True) as process:
        eventually(lambda: len(family(process)) > 2)
        processes = family(process)
        if killed != "nothing":
            processes[0 if killed == "command" else 1].kill()
        process.communicate(None if killed == "command" else seed, timeout=90)
    assert process.returncode == {"command": -signal.SIGKILL, "consumer": 0, "nothing": 1}[killed]
    eventually(lambda: not alive(processes))
    with Index() as index:
        assert bool(index.search("early")) == (killed == "consumer")


def test_a_second_crawl_shares_the_first_ones_workers_and_takes_over(crawl, start, other_site):
    with Index() as index:
        index.seed(crawl.seed, **FAULTY)
        first = start("crawl")
        crawl.reader()
        second = start("crawl", other_site.put("/late.png", png("Late")), "--method", "classic")
        eventually(lambda: other_site.requests("/late.png"))
        assert len(family(second)) == 1
        first.send_signal(signal.SIGINT)
        first.wait(60)
        (crawl.gate / "open").touch()
        assert second.wait(90) == 0
        assert index.search("late")


def test_a_plain_celery_worker_serves_the_cluster(crawl, cluster, start):
    worker = start("-A", "inkdex.celery", "worker", "--concurrency", "1", command=[sys.executable, "-m", "celery"])
    cluster.seed(crawl.seed, **FAULTY)
    crawl.ends_whole(cluster)
    worker.terminate()
    worker.wait(60)


def test_readers_that_are_spawned_as_on_macos_read_and_are_replaced(crawl, start, tmp_path, monkeypatch):
    default = "from billiard.context import _default_context as it\nit._default_context = it.get_context('spawn')"
    (tmp_path / "sitecustomize.py").write_text(default)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    start("worker")
    with Index() as index:
        index.seed(crawl.seed, **FAULTY)
        reader = crawl.reader()
        assert "spawn_main" in " ".join(reader.cmdline())
        reader.kill()
        crawl.reader()
        crawl.ends_whole(index)
