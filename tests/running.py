"""Running inkdex, Redis, PostgreSQL and PgBouncer as real processes."""

import json
import os
import shutil
import subprocess
import sys
import time
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import psycopg
import pytest
import redis

from crawler.rendering.locate import find_browser
from tests.server import free_port
from workers.redis import queue_server

INKDEX = [sys.executable, "-m", "inkdex"]
PLUGIN = str(Path(__file__).with_name("plugin"))


def inkdex(*arguments, status=0, command=INKDEX, **options):
    if "input" not in options:
        options["stdin"] = subprocess.DEVNULL
    done = subprocess.run([*command, *map(str, arguments)], capture_output=True, text=True, timeout=150, **options)
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def json_lines(*arguments, **options):
    return [json.loads(line) for line in inkdex(*arguments, "--json", **options).stdout.splitlines()]


def browser_path():
    if not (path := find_browser()) and not os.environ.get("CI"):
        pytest.skip("it needs Chromium")
    return path


def eventually(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never came to pass"
        time.sleep(0.05)
    return value


def family(process):
    """A process that a test started, and all that it has started."""
    parent = psutil.Process(process.pid)
    return [parent, *parent.children(recursive=True)]


def alive(processes):
    def lives(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return list(filter(lives, processes))


def run_sql(url, *statements):
    """On PostgreSQL, each in a transaction of its own. Returns the rows of the last."""
    with psycopg.connect(url, autocommit=True) as connection:
        *_, last = map(connection.execute, statements)
        return last.fetchall() if last.description else []


def create_database(postgresql, options=""):
    name = f"test_{uuid.uuid4().hex}"
    run_sql(postgresql.get_uri(), f"CREATE DATABASE {name} {options}")
    return name


@contextmanager
def pgbouncer(postgresql_url, folder, mode="transaction"):
    """Gives the same database's URL through PgBouncer, whose clients get each of its few sessions in turn."""
    program = shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")
    if not program and not os.environ.get("CI"):
        pytest.skip("it needs PgBouncer")
    target, port = psycopg.conninfo.conninfo_to_dict(postgresql_url), free_port()
    (folder / "pgbouncer.ini").write_text(
        f"[databases]\npooled = host={target['host']} dbname={target['dbname']} user=postgres\n"
        f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\nauth_type = any\n"
        f"pool_mode = {mode}\ndefault_pool_size = 3\nserver_round_robin = 1\n"
    )
    url = f"postgresql://postgres@127.0.0.1:{port}/pooled"

    def answers():
        with suppress(psycopg.OperationalError):
            return run_sql(url, "SELECT 1")

    user = ["--user=pgserver"] if os.geteuid() == 0 else []  # it refuses root, and PostgreSQL's socket is this user's
    with subprocess.Popen([program, "--quiet", *user, folder / "pgbouncer.ini"]) as process:
        try:
            eventually(answers)
            yield url
        finally:
            process.kill()


class RedisServer:
    def __init__(self, folder, *options):
        self.port = free_port()
        self.url = f"redis://:hush@127.0.0.1:{self.port}/0"
        self.client = redis.Redis.from_url(self.url, retry=None)
        listen = ["--bind", "127.0.0.1", "--port", str(self.port), "--requirepass", "hush"]
        self._command = [queue_server.binary(), *listen, "--dir", os.fspath(folder), "--save", "", *options]
        self.start()

    def start(self):
        self._process = subprocess.Popen(self._command, stdout=subprocess.DEVNULL)
        eventually(self._answers)

    def stop(self):
        self._process.kill()
        self._process.wait()

    def _answers(self):
        try:
            return self.client.ping()
        except redis.ConnectionError:
            return False
