import csv
import io
import json
import subprocess
import sys
from pathlib import Path

import pytest

from inkdex.index import Index
from tests import indexing
from tests.archives import record
from tests.pictures import png
from tests.plugin.faulty_stages import CRASHES
from tests.running import inkdex, json_lines
from tests.server import free_port

ROOT = Path(__file__).parents[2]
HOSTILE = "=SUM(A1) <script>alert</script> \x1b[2Jwiped"


def test_crawl_then_search_with_no_settings(site):
    site.put("/sale.png", png("Autumn sale"))
    site.put("/menu", "<title>Menu</title><img src=menu.png alt=Card><img src=gone.png>")
    site.put("/menu.png", png("Café crème"))
    seed = site.put("/", "<img src=sale.png><a href=menu>")
    done = inkdex("crawl", "--seeds", "-", input=f"# ours\n{seed}\nnot a url\n")
    assert "Images: 2 done, 0 skipped, 1 failed" in done.stdout
    assert "line 3" in done.stderr
    (hit,) = json_lines("search", "CAFE")
    assert (hit["text"], hit["image_urls"], hit["page_urls"]) == ("Café crème", [seed + "menu.png"], [seed + "menu"])
    assert [(match["text"], match["box"]) for match in hit["matches"]] == [
        ("Café", pytest.approx([21, 25, 83, 48], abs=3))
    ]
    assert json_lines("status")[0]["images"] == {"pending": 0, "done": 2, "skipped": 0, "failed": 1}
    assert "gone.png  HTTP 404" in inkdex("errors").stdout
    site.put("/gone.png", png("Back again"))
    inkdex("retry")
    assert "Back again" in inkdex("search", "again").stdout
    assert "removed 5 URLs" in inkdex("remove", seed).stdout
    assert json_lines("search", "autumn") == []


def test_an_archive_is_indexed_under_its_own_urls_with_no_request(tmp_path, site):
    page = record(f"{site.origin}/", b"<html><img src=a.png><img src=absent.png><a href=more>")
    (tmp_path / "site.warc.gz").write_bytes(record(f"{site.origin}/a.png", png("Archived")) + page)
    inkdex("crawl", "--warc", tmp_path / "site.warc.gz", "--method", "classic")
    with Index() as index:
        (hit,) = index.search("archived")
        assert (hit.image_urls, hit.page_urls) == ((f"{site.origin}/a.png",), (f"{site.origin}/",))
        assert [each.reason for each in index.errors()] == ["not in the archive"]
    assert not site.log


def test_a_crawl_with_no_reachable_seed_exits_with_1_and_says_why():
    done = inkdex("crawl", f"http://127.0.0.1:{free_port()}/", status=1)
    assert "connection refused" in done.stdout


def test_read_gives_an_error_line_for_each_bad_file_and_reads_the_rest(tmp_path):
    files = {"a.png": png("Crash", size=(CRASHES, 80)), "b.png": b"junk", "c.jpg": png("Good one"), "notes.txt": b""}
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    lines = json_lines(
        "read", tmp_path, tmp_path / "none.png", "--method", "classic", "--localiser", "faulty", status=1
    )
    assert [(Path(line["file"]).name, line.get("text") or line["error"][:14]) for line in lines] == [
        ("a.png", "it crashed its"),
        ("b.png", "not an image, "),
        ("c.jpg", "Good one"),
        ("none.png", "cannot open th"),
    ]
    assert (lines[2]["width"], set(lines[2]["words"][0])) == (320, {"text", "box", "confidence"})


@pytest.mark.parametrize(
    ("arguments", "setting", "status", "words"),
    [
        ("crawl localhost --method magic", {}, 2, "choose from hybrid"),
        ("crawl localhost --lang xyz", {}, 2, "tesseract-ocr-xyz"),
        ("crawl --seeds no-such-file", {}, 1, "check the path"),
        ("crawl", {}, 2, "give a URL"),
        ("crawl localhost", {"INKDEX_REDIS_URL": "unix://:hush@/no/such.sock"}, 1, "INKDEX_REDIS_URL"),
        ("status", {"INKDEX_DATABASE_URL": "postgresql://u:hush@/x?host=/no/such"}, 1, "INKDEX_DATABASE_URL"),
        ("status", {"INKDEX_MAX_ATTEMPTS": "many"}, 2, "INKDEX_MAX_ATTEMPTS"),
        ("search a --since never", {}, 2, "a date looks like"),
        ("serve --host 192.0.2.1", {}, 2, "INKDEX_TOKEN"),
    ],
)
def test_a_mistake_gets_one_line_that_says_what_to_do(monkeypatch, arguments, setting, status, words):
    for name, value in setting.items():
        monkeypatch.setenv(name, value)
    (line,) = inkdex(*arguments.split(), status=status).stderr.splitlines()
    assert words in line
    assert "hush" not in line


@pytest.mark.parametrize("command", [["search", "word"], ["status"]])
def test_search_and_status_load_no_imaging_or_queue_code(command):
    traced = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "inkdex", *command], capture_output=True, text=True
    )
    loaded = {line.rpartition("|")[2].strip() for line in traced.stderr.splitlines()}
    assert "sqlalchemy" in loaded
    assert not loaded & {"numpy", "PIL", "cv2", "celery", "redis", "requests"}


def test_text_from_the_web_stays_text_in_every_output(tmp_path):
    with Index() as index:
        indexing.add(index, HOSTILE, title=HOSTILE, page="https://a.example/", alt="@cmd")
        indexing.add(index, f"{HOSTILE} more", page="https://b.example/", title="<script>")
    assert "\\x1b[2Jwiped" in inkdex("search", "script").stdout
    assert "\x1b" not in inkdex("audit").stdout
    assert json.loads(inkdex("export", "--", "script -more").stdout)["text"] == HOSTILE
    rows = list(csv.DictReader(io.StringIO(inkdex("export", "--format", "csv").stdout)))
    assert [row["text"][:9] for row in rows] == ["'=SUM(A1)"] * 2
    for name in ("audit.csv", "audit.html"):
        inkdex("audit", "-o", tmp_path / name)
    assert "'=SUM(A1)" in (tmp_path / "audit.csv").read_text("utf-8-sig")
    assert "<script>" not in (tmp_path / "audit.html").read_text("utf-8")


def test_migrate_moves_the_embedded_index_whole(postgresql_url):
    with Index() as embedded:
        indexing.add(embedded, "moving house", page="https://a.example/", title="Title", alt="Alt")
        embedded.seed("https://pending.example/")
        inkdex("migrate", postgresql_url)
        assert "holds an index already" in inkdex("migrate", postgresql_url, status=1).stderr
        with Index(database_url=postgresql_url) as moved:
            (hit,) = moved.search("movng")
            assert hit == embedded.search("movng")[0]
            assert (moved.status(), moved.thumbnail(hit.id)) == (embedded.status(), indexing.THUMBNAIL)
            indexing.add(moved, "moving on")
            assert len(moved.search("moving")) == 2


def test_doctor_says_what_to_mend(redis_server, monkeypatch):
    monkeypatch.setenv("INKDEX_REDIS_URL", redis_server.url)
    checks = {check["name"]: check for check in json_lines("doctor", "--lang", "xyz", status=1)}
    assert [name for name, check in checks.items() if not check["ok"]] == ["workers", "languages"]
    assert "inkdex worker" in checks["workers"]["detail"]
    assert "hush" not in checks["redis"]["detail"]


def test_the_demo_prints_what_it_found(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    done = subprocess.run([sys.executable, "-m", "demo"], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "Images: 8 done" in done.stdout
    assert done.stdout.count("\n1. ") == done.stdout.count("$ inkdex search") == 6
    assert "1. Свежий кофе" in done.stdout
