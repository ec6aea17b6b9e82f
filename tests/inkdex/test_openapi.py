"""The routes against their own OpenAPI document. No worker runs, so nothing is fetched or sent."""

import socket
import subprocess
import sys
import threading

import pytest
import requests
import uvicorn

from inkdex.index import Index
from inkdex.web.app import create_app
from inkdex.web.guard import Access
from tests import indexing
from tests.running import eventually

TOKEN = "a-long-token"


@pytest.fixture
def index():
    with Index() as opened:
        yield opened


@pytest.fixture
def address(index):
    server = uvicorn.Server(uvicorn.Config(create_app(index, Access(TOKEN)), lifespan="off", log_config=None))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        (thread := threading.Thread(target=server.run, args=([listener],))).start()
        eventually(lambda: server.started)
        yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        server.should_exit = True
        thread.join()


def test_schemathesis_finds_no_mismatch(index, address, tmp_path):
    index.add_alert("sale")
    image_id = indexing.add(index, "big sale", page="https://a.example/", unread=["Georgian"])
    known = f'"path.image_id" = "{image_id}"\n"path.alert_id" = 1\n"path.site_id" = 1\n"path.crawl_id" = 1'
    (tmp_path / "schemathesis.toml").write_text(f"[parameters]\n{known}\n")
    command = [
        sys.executable,
        "-m",
        "schemathesis.cli",
        "run",
        f"{address}/openapi.json",
        "-H",
        f"Authorization: Bearer {TOKEN}",
    ]
    command += ["--phases", "fuzzing", "--max-examples", "4", "--seed", "1", "--no-shrink"]
    command += ["--exclude-path-regex", "/(read|archives)$"]  # each request would start a process
    command += ["--exclude-checks", "positive_data_acceptance"]  # no schema can say which queries and cursors are sound
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, "Tested: 32" in done.stdout) == (0, True), done.stdout + done.stderr


def test_head_is_answered_as_get_is_and_refusals_are_as_documented(address):
    with requests.Session() as session:
        assert session.head(f"{address}/api/status").status_code == 401
        session.headers["Authorization"] = f"Bearer {TOKEN}"
        for path in ("/", "/api/status", "/healthz", "/api/export", "/static/inkdex.css"):
            head, whole = session.head(address + path), session.get(address + path)
            assert (head.status_code, head.content, head.headers["content-length"]) == (
                200,
                b"",
                str(len(whole.content)),
            )
        document = session.get(f"{address}/openapi.json").json()
    search = document["paths"]["/api/search"]["get"]
    assert (set(search["responses"]) >= {"400", "401", "422"}, search["security"]) == (True, [{"bearer": []}])
    assert document["components"]["securitySchemes"]["bearer"]["scheme"] == "bearer"
