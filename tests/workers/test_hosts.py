"""Real workers on other set-ups, and what `doctor` finds out by sending them an image."""

import sqlite3
import subprocess
from contextlib import closing
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
from packaging.utils import canonicalize_name

from db import tallies
from inkdex import Index
from inkdex.checks import run_checks
from tests.pictures import png
from tests.running import alive, eventually, family, inkdex, json_lines, pgbouncer, run_sql

NOT_FOR_WORKERS = Path(__file__).parents[2] / "deploy/not-for-workers.txt"


def check_of_workers():
    return next(check for check in run_checks("eng") if check.name == "workers")


@pytest.fixture
def without(tmp_path, monkeypatch):
    """Every process that the test then starts finds these modules missing."""

    def hide(*modules):
        (tmp_path / "sitecustomize.py").write_text(f"import sys\nsys.modules.update(dict.fromkeys({modules!r}))")
        monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")

    return hide


def test_a_cluster_behind_pgbouncer_until_a_newer_release_upgrades_it(
    postgresql, postgresql_url, redis_server, tmp_path, monkeypatch, start, site
):
    def dump():
        return subprocess.check_output([postgresql.bin_path / "pg_dump", "--restrict-key=same", postgresql_url])

    monkeypatch.setenv("INKDEX_REDIS_URL", redis_server.url)
    with pgbouncer(postgresql_url, tmp_path) as url:
        monkeypatch.setenv("INKDEX_DATABASE_URL", url)
        worker = start("worker", "--workers", "1")
        with Index() as index:
            images = [site.put(f"/{number}.png", png(f"Pooled {number}")) for number in range(10, 18)]
            report = index.crawl(site.put("/", "".join(f"<img src={each}>" for each in images)), delay=0)
            assert (report.images.done, len(index.search("pooled"))) == (8, 8)
            eventually(lambda: not index._database.read(tallies.are_scattered))  # the last change after a crawl

        before = dump()
        monkeypatch.setenv("INKDEX_DATABASE_URL", postgresql_url)  # the same database, under another URL
        assert check_of_workers().ok
        assert dump() == before
        monkeypatch.delenv("INKDEX_DATABASE_URL")
        assert "it uses another database" in check_of_workers().detail

        processes = family(worker)
        run_sql(postgresql_url, "UPDATE alembic_version SET version_num = '9999'")
        assert worker.wait(60) == 1
        eventually(lambda: not alive(processes))
    log = worker.log.read_text()
    assert log.endswith("has schema 9999, newer than this inkdex knows: upgrade inkdex\n")
    assert "Traceback" not in log and "the database failed" not in log


def test_a_lean_install_without_tesserocr_is_healthy_and_doctor_leaves_its_index_alone(without, site, tmp_path):
    def dump():
        with closing(sqlite3.connect(tmp_path / "home/index.db")) as connection:
            tables = connection.execute("SELECT name FROM sqlite_master WHERE sql LIKE 'CREATE TABLE%'").fetchall()
            return {name: connection.execute(f"SELECT * FROM {name}").fetchall() for (name,) in tables}

    listed = {line for line in NOT_FOR_WORKERS.read_text().splitlines() if line and not line.startswith("#")}
    modules = [name for name, of in packages_distributions().items() if set(map(canonicalize_name, of)) <= listed]
    assert {"sklearn", "shapely", "font_fredoka_one"} <= set(modules)
    without("tesserocr", *modules)
    with Index() as index:
        index.seed(site.put("/", "<p>waits for a crawl"))
    before = dump()
    checks = {check["name"]: check["detail"] for check in json_lines("doctor")}
    assert "a test image went through" in checks["workers"]
    assert (dump(), site.log) == (before, [])
    assert "install inkdex again" in inkdex("train", cwd=tmp_path, status=1).stderr


def test_doctor_finds_workers_that_run_but_cannot_fetch(without):
    without("protego")
    check = check_of_workers()
    assert not check.ok
    assert "the worker for pages" in check.detail and "protego" in check.detail


def test_a_server_says_in_one_line_why_its_workers_stopped(start):
    server = start("serve", "--port", "0", "--workers", "1")
    eventually(lambda: len(family(server)) > 3)
    with Index() as index:
        index._database.write(lambda each: each.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'"))
    eventually(lambda: "the workers have stopped" in server.log.read_text())
    assert "upgrade inkdex" in server.log.read_text() and "Traceback" not in server.log.read_text()
