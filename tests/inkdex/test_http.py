import pytest
from fastapi.testclient import TestClient

from inkdex.index import Index
from inkdex.web.app import create_app
from inkdex.web.guard import Access
from inkdex.web.rendering import render
from tests import indexing
from tests.running import eventually

TOKEN = "a-long-token"


@pytest.fixture
def index():
    with Index() as opened:
        yield opened


def client_of(index, **access):
    return TestClient(create_app(index, Access(**access)), "http://127.0.0.1:8765", follow_redirects=False)


def test_search_image_and_thumbnail(index):
    image_id = indexing.add(index, "big sale", page="https://a.example/")
    client = client_of(index)
    (hit,) = client.get("/api/search", params={"q": "sale", "site": "a.example"}).json()["results"]
    assert (hit["id"], hit["matches"]) == (image_id, [{"text": "sale", "box": [40, 0, 80, 20], "exact": True}])
    assert client.get(f"/api/images/{image_id}").json()["page_urls"] == ["https://a.example/"]
    assert client.get(f"/api/images/{image_id}/thumbnail").headers["content-type"] == "image/webp"
    assert client.get("/api/audit").json()["pages"][0]["hidden_words"] == ["big", "sale"]
    assert 'inkdex_urls{kind="images",state="done"} 1.0' in client.get("/metrics").text
    assert "/api/search" in client.get("/docs").text


def test_a_crawl_is_started_stopped_and_resumed(index):
    client = client_of(index)
    started = client.post("/api/crawls", json={"urls": ["https://a.example/", "bad one"], "depth": 1}).json()
    assert (started["seeds"], started["bad_seed_count"]) == (1, 1)
    crawl = f"/api/crawls/{started['crawl_id']}"
    assert client.post(f"{crawl}/stop").json() == {"urls": 1}
    assert client.get(f"{crawl}/errors").json()[0]["reason"] == "the crawl was stopped"
    client.post(f"{crawl}/resume")
    assert client.get(crawl).json()["pages"]["pending"] == client.get("/api/status").json()["pages"]["pending"] == 1


def test_seeds_from_http_reach_no_private_address_by_default(index, site):
    with client_of(index) as client:
        assert client.post("/api/crawls", json={"urls": [site.origin], "allow_private": True}).status_code == 422
        crawl = f"/api/crawls/{client.post('/api/crawls', json={'urls': [site.origin]}).json()['crawl_id']}"
        eventually(lambda: client.get(crawl).json()["finished"])
        assert "private address" in client.get(crawl).json()["remarks"][0]
    assert not site.log


def test_what_cannot_be_served_gets_a_4xx_with_the_reason(index):
    client = client_of(index)
    gets = ["/api/search?q=-a", "/api/search?limit=0", "/api/search?q=a&cursor=%00", "/api/images/%00", "/images/x"]
    gets += ["/api/crawls/9", f"/api/crawls/{10**30}", "/api/audit?site=%00", "/?q=a&min_width=x", "/?q=" + "a" * 1001]
    bodies = [{"urls": []}, {"urls": ["a.example"], "method": "x"}, {"urls": ["a.example"], "include": ["re:("]}, [1]]
    answers = [*map(client.get, gets), *(client.post("/api/crawls", json=body) for body in bodies)]
    answers += [client.post("/api/crawls", content=b"{"), client.post("/crawls", data={"urls": ""})]
    answers += [client.post("/crawls", data={"urls": "a.example", "delay": "nan"})]
    assert [(answer.url, answer.status_code) for answer in answers if not 400 <= answer.status_code < 500] == []
    assert "add a word" in answers[0].json()["detail"]
    assert client.post("/api/crawls", content=b" " * 20_000_001).status_code == 413


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://evil.example"},
        {"Origin": "null"},
        {"Host": "evil.example:8765"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_another_website_can_neither_crawl_nor_read(index, headers):
    client = client_of(index)
    assert client.post("/crawls", data={"urls": "a.example"}, headers=headers).status_code == 403
    assert client.get("/api/search?q=a", headers=headers).status_code == 403
    assert not index.crawls()


def test_a_link_from_another_website_opens(index):
    assert (
        client_of(index).get("/?q=a", headers={"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}).is_success
    )


def test_a_token_guards_everything_but_what_is_opened(index):
    paths = ("/", "/api/search?q=a", "/api/status", "/crawls", "/audit", "/metrics", "/healthz")

    def open_paths(client, **options):
        return [path for path in paths if client.get(path, **options).status_code != 401]

    private = client_of(index, token=TOKEN)
    assert open_paths(private, headers={"Authorization": "Bearer wrong"}) == ["/healthz"]
    assert open_paths(private, headers={"Authorization": f"Bearer {TOKEN}"}) == list(paths)
    assert open_paths(client_of(index, token=TOKEN, public_search=True)) == ["/", "/api/search?q=a", "/healthz"]
    assert private.post("/login", data={"token": "wrong"}).status_code == 401
    assert private.post("/login", data={"token": TOKEN, "back": "//evil.example"}).headers["location"] == "/"
    assert open_paths(private) == list(paths)


def test_crawled_text_is_escaped_and_only_web_urls_become_links(index):
    image_id = indexing.add(index, '<script>alert("x")</script> shown', title="<script>", alt='"><script>')
    client = client_of(index)
    for path in ("/", "/?q=<script>", f"/images/{image_id}?q=shown", "/audit"):
        text = client.get(path).text
        assert "&lt;script&gt;" in text
        assert "<script>" not in text

    crawl = index.seed("a.example").crawl_id
    problem = {"url": "javascript:alert(1)", "state": "skipped", "reason": "", "found_on": None}
    shown = {"crawl": index.crawls(1)[0], "report": index.report(crawl), "problems": [problem], "notice": "", "bad": 0}
    shown["revisited_nothing"] = ""
    assert 'href="javascript' not in render("crawl.html", path="/", operator=True, **shown)


def test_right_to_left_text_sets_its_own_direction(index):
    image_id = indexing.add(index, "שלום עולם!", title="דף הבית!", alt="مرحبا!")
    client = client_of(index)
    results = client.get("/", params={"q": "שלום"}).text
    assert 'dir="auto" value="שלום"' in results
    assert '<span class="excerpt" dir="auto"> <mark>שלום</mark> עולם!' in " ".join(results.split())
    page = client.get(f"/images/{image_id}").text
    for shown in ('dir="auto">שלום עולם!</pre>', "<bdi>דף הבית!</bdi>", "<bdi>مرحبا!</bdi>"):
        assert shown in page
