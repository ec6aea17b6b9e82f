"""The very commands in deploy/, run here without containers, and the wheel, installed outside the checkout."""

import configparser
import os
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
import requests
import yaml
from sqlalchemy import text

from inkdex import Index
from tests.pictures import png
from tests.running import browser_path, eventually
from tests.server import free_port

ROOT = Path(__file__).parents[1]
DEPLOY = ROOT / "deploy"
MANIFESTS = [each for path in sorted(DEPLOY.glob("kubernetes/*.yaml")) for each in yaml.safe_load_all(path.read_text())]


def compose_commands():
    services = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
    return [services[name]["command"] for name in ("web", "worker", "renderer")]


def kubernetes_commands():
    return [
        each["spec"]["template"]["spec"]["containers"][0]["args"] for each in MANIFESTS if each["kind"] == "Deployment"
    ]


def is_ready(port):
    with suppress(requests.ConnectionError):
        return requests.get(f"http://127.0.0.1:{port}/readyz").ok


@pytest.mark.parametrize("commands", [compose_commands, kubernetes_commands])
def test_the_deployed_commands_make_a_working_cluster(commands, start, site, postgresql_url, redis_server, monkeypatch):
    browser_path()
    settings = {"DATABASE_URL": postgresql_url, "REDIS_URL": redis_server.url, "TOKEN": "t0ken", "LOG_FORMAT": "json"}
    for name, value in settings.items():
        monkeypatch.setenv(f"INKDEX_{name}", value)
    ports = {}
    for command in commands():
        port = free_port()
        ports[start(*(each.replace("0.0.0.0", "127.0.0.1").replace("8765", str(port)) for each in command))] = port
    web = next(port for process, port in ports.items() if "serve" in process.args)
    eventually(lambda: all(map(is_ready, ports.values())))
    with Index() as index:
        site.put("/a", png("Deployed"))
        index.crawl(site.put("/", "<script>document.write('<img src=a>')</script>"), method="classic", delay=0)
        (trigger,) = next(each for each in MANIFESTS if each["kind"] == "ScaledObject")["spec"]["triggers"]
        assert index._database.read(lambda connection: connection.scalar(text(trigger["metadata"]["query"]))) == 0
    found = requests.get(f"http://127.0.0.1:{web}/api/search?q=deployed", headers={"Authorization": "Bearer t0ken"})
    assert [hit["text"] for hit in found.json()["results"]] == ["Deployed"]
    logs = "".join(process.log.read_text() for process in ports)
    assert '"level": "info"' in logs
    assert "hush" not in logs


def test_no_secret_has_a_default_and_nothing_runs_as_root():
    assert set(re.findall(r"\$\{\w+(:?.)", (DEPLOY / "compose.yaml").read_text())) == {":?"}
    assert re.search(r"^USER [1-9]", (DEPLOY / "Dockerfile").read_text(), re.MULTILINE)
    unit = configparser.ConfigParser()
    unit.read(DEPLOY / "inkdex-worker.service")
    assert (shlex.split(unit["Service"]["ExecStart"])[1:], unit["Service"]["DynamicUser"]) == (["worker"], "yes")


def test_the_wheel_works_outside_the_checkout(tmp_path, site, monkeypatch):
    source, target = tmp_path / "source", tmp_path / "installed"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build"))
    pip = [sys.executable, "-m", "pip", "--quiet"]
    subprocess.run([*pip, "wheel", "--no-deps", "--no-build-isolation", "--wheel-dir", tmp_path, source], check=True)
    subprocess.run(
        [*pip, "install", "--no-deps", "--no-index", "--target", target, *tmp_path.glob("*.whl")], check=True
    )
    for package in ("crawler", "pipeline", "db", "workers", "inkdex"):
        names = [
            {path.relative_to(top) for path in (top / package).rglob("*.*") if path.suffix != ".pyc"}
            for top in (source, target)
        ]
        assert names[0] == names[1]
    monkeypatch.setenv("PYTHONPATH", os.fspath(target))
    for arguments in (["crawl", site.put("/a.png", png("Packaged")), "--method", "classic"], ["search", "packaged"]):
        done = subprocess.run(
            [target / "bin/inkdex", *arguments], cwd=tmp_path, capture_output=True, text=True, check=True
        )
    assert "1. Packaged" in done.stdout
