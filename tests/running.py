"""Running inkdex and Redis as real processes."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
import redis

from crawler.rendering.locate import find_browser
from tests.server import free_port
from workers.redis import queue_server

INKDEX = [sys.executable, "-m", "inkdex"]
PLUGIN = str(Path(__file__).with_name("plugin"))


def inkdex(*arguments, status=0, **options):
    if "input" not in options:
        options["stdin"] = subprocess.DEVNULL
    done = subprocess.run([*INKDEX, *map(str, arguments)], capture_output=True, text=True, timeout=150, **options)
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
