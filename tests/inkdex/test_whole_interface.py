"""What the commands, the Python API, the HTTP API and the pages all offer."""

import html
import io
import json
import re

import feedparser
import pytest
from python_calamine import CalamineWorkbook

import inkdex as library
from inkdex.cli.sources import sort_out
from inkdex.index import Index
from tests import indexing
from tests.archives import record
from tests.inkdex.test_http import TOKEN, client_of
from tests.pictures import declaring, png
from tests.running import inkdex, json_lines

HOSTILE = '=1+1 <b>sale</b> ]]> \x01 _x0041_ "&'


@pytest.fixture
def index():
    with Index() as opened:
        yield opened


def test_a_folder_is_crawled_by_the_command(tmp_path):
    (tmp_path / "pictures").mkdir()
    (tmp_path / "empty").mkdir()
    (tmp_path / "pictures/a.png").write_bytes(png("Local words"))
    (report,) = json_lines("crawl", "pictures", "empty", "--method", "classic", "--workers", "1", cwd=tmp_path)
    assert (report["images"]["done"], report["remarks"]) == (1, ["There is no image file in empty."])
    with Index() as index:
        assert index.search("local")[0].image_urls == ((tmp_path / "pictures/a.png").as_uri(),)


def test_what_could_be_a_host_stays_one_and_a_list_needs_its_flag(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("example.org", "localhost", "pictures"):
        (tmp_path / name).mkdir()
    for name, data in {"a.png": b"", "scan": png("x"), "urls.txt": b"a.example", "scan.old": png("x")}.items():
        (tmp_path / name).write_bytes(data)
    urls, paths = sort_out(["example.org", "./example.org", "localhost", "pictures", "a.png", "scan"])
    assert (urls, list(map(str, paths))) == (["example.org", "localhost"], ["example.org", "pictures", "a.png", "scan"])
    for name, words in (
        ("urls.txt", "--seeds"),
        ("./urls.txt", "--seeds"),
        ("scan.old", r"\./scan"),
        ("./no", "No such"),
    ):
        with pytest.raises(library.InkdexError, match=words):
            sort_out([name])


def test_read_takes_a_url_standard_input_and_an_open_file(site, tmp_path):
    urls = [site.put("/a.png", png("From afar")), site.put("/", "<html>"), f"{site.origin}/no.png"]
    (path := tmp_path / "a.svg").write_text(
        '<svg xmlns="http://www.w3.org/2000/svg" width="300" height="80">'
        '<text x="20" y="50" font-size="30">Piped in</text></svg>'
    )
    lines = json_lines("read", *urls, "-", "--method", "classic", "--workers", "1", input=path.read_text(), status=1)
    assert [(line["file"], line.get("text") or line["error"][:12]) for line in lines] == list(
        zip([*urls, "-"], ["From afar", "it is a page", "HTTP 404 Not", "Piped in"], strict=True)
    )
    assert library.read(io.BytesIO(png("Opened")), method="classic").text == "Opened"
    with path.open() as as_text, pytest.raises(library.UnreadableImage, match="'rb'"):
        library.read(as_text)


def test_a_wrong_keyword_is_a_usage_error_that_names_the_right_one(index):
    calls = {
        "did you mean site": lambda: index.search("a", sight="a.example"),
        "did you mean format": lambda: list(index.export(fromat=None)),
        "did you mean depth": lambda: index.crawl(dept=1),
        "did you mean grouper": lambda: library.read(b"", groupr="x"),
    }
    for words, call in calls.items():
        with pytest.raises(library.UsageError, match=words) as refusal:
            call()
        assert isinstance(refusal.value, TypeError)


def test_a_workbook_holds_text_as_text_and_h_is_help(index, tmp_path):
    indexing.add(index, HOSTILE)
    inkdex("export", "-o", tmp_path / "a.xlsx")
    served = io.BytesIO(client_of(index).get("/api/export?q=sale&download=xlsx").content)
    for workbook in (CalamineWorkbook.from_path(tmp_path / "a.xlsx"), CalamineWorkbook.from_filelike(served)):
        row = dict(zip(*workbook.get_sheet_by_index(0).to_python(), strict=True))
        assert (row["text"], row["width"]) == (HOSTILE.replace("\x01", "\\x01"), 600)
    assert "Usage: inkdex search" in inkdex("search", "-h").stdout


def test_an_alert_s_feed_opens_with_no_token_and_holds_only_text(index):
    client, bearer = client_of(index, token=TOKEN), {"Authorization": f"Bearer {TOKEN}"}
    alert = client.post("/api/alerts", json={"query": "sale", "name": "<i>"}, headers=bearer).json()
    indexing.add(index, HOSTILE, title="<script>")
    feed = feedparser.parse(client.get(alert["feed"]).content)
    assert (feed.bozo, feed.version, feed.feed.title) == (False, "atom10", "inkdex: <i>")
    assert [(each.title_detail.type, each.title[:16]) for each in feed.entries] == [("text/plain", HOSTILE[:16])]
    assert [client.get(path).status_code for path in ("/feeds/guess.atom", "/api/alerts", "/alerts/1")] == [
        404,
        401,
        401,
    ]
    assert not re.search("<(b|i|script)>", client.get("/alerts/1", headers=bearer).text)
    assert [len(client.post("/api/alerts/check", headers=bearer).json()) for _ in range(2)] == [1, 0]


def test_an_image_s_page_leads_back_to_its_results_and_on_through_them(index):
    ids = [indexing.add(index, f"sale {number}", page=f"https://a.example/{number}") for number in range(5)]
    indexing.add(index, "sale elsewhere")
    client = client_of(index)

    def link(url, pattern):
        found = re.search(pattern, client.get(url).text)
        return found and html.unescape(found[1])

    walked = [link("/?q=sale&site=a.example&sort=oldest&limit=2", 'href="(/images/[^"]+)')]
    while following := link(walked[-1], 'rel="next" href="([^"]+)'):
        walked.append(following)
    assert [url[8:72] for url in walked] == ids
    assert [link(url, 'rel="prev" href="([^"]+)') for url in walked] == [None, *walked[:-1]]
    results = client.get(link(walked[3], 'href="([^"#]+)[^"]*">← Back to the results')).text
    assert re.findall(r'href="/images/(\w+)', results) == ids[2:4]


def test_sites_are_scheduled_refreshed_and_removed_over_http_and_no_path_is_taken(index, tmp_path):
    indexing.add(index, "sale", page="https://a.example/")
    indexing.add(index, "sale too", page="https://b.example/")
    client = client_of(index)
    assert client.put("/api/sites/1/schedule", json={"every": "6h"}).json()["every"] == 21_600
    crawl_id = client.post("/api/sites/1/refresh").json()["crawl_id"]
    assert [hit["text"] for hit in client.get(f"/api/search?crawl={crawl_id}").json()["results"]] == ["sale"]
    refused = [
        client.put("/api/sites/1/schedule", json={"every": "soon"}),
        client.post("/api/crawls", json={"urls": [str(tmp_path), tmp_path.as_uri(), "."]}),
        client.post("/api/crawls", json={"urls": ["a.example"], "model": str(tmp_path)}),
        client.post("/api/remove", json={"target": "/"}),
        client.get("/api/search?site=."),
    ]
    assert [answer.status_code for answer in refused] == [400, 400, 422, 400, 422]
    assert client.delete("/api/sites/1").json() == {"urls": 2}
    assert [each["site"] for each in client.get("/api/sites").json()] == ["https://b.example"]


def test_uploads_have_the_crawl_s_limits(monkeypatch, redis_server):
    monkeypatch.setenv("INKDEX_MAX_IMAGE_BYTES", "50000")
    with Index(redis_url=redis_server.url) as index:
        client = client_of(index)

        def upload(route, data):
            answer = client.post(f"/api/{route}", files={"file": ("a", data)}, data={"method": "classic"})
            return answer.status_code, json.dumps(answer.json())

        assert [upload("read", data)[0] for data in (b"", bytes(60_000), bytes(200_000))] == [400, 413, 413]
        status, text = upload("read", declaring(12_000, 12_000))
        assert (status, "pixels" in text) == (400, True)
        page = client.post("/crawls/archives", files={"file": ("a", b"junk")})
        assert (page.status_code, "no WARC" in page.text, "/tmp" in page.text) == (400, True, False)
        assert upload("archives", record("https://a.example/a.png", png("Archived")))[0] == 201
        assert (index.status().images.pending, index.cluster().backlog().spool_images) == (1, 1)
