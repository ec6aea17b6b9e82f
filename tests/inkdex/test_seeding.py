from fastapi.testclient import TestClient

from inkdex.index import Index
from inkdex.web.app import create_app
from inkdex.web.guard import Access
from tests.running import inkdex
from tests.workbooks import xlsx


def test_a_list_given_as_a_seed_points_to_the_flag_and_seeds_nothing():
    assert "--seeds urls.txt" in inkdex("crawl", "--detach", "a.example", "urls.txt", status=2).stderr
    with Index() as index:
        assert not index.crawls()


def test_the_crawl_form_takes_any_kind_of_list_and_keeps_the_bad_rows():
    workbook = xlsx({"Shops": [["URL"], ["a.example"], ["ask Maria"]]})
    with Index() as index:
        client = TestClient(create_app(index, Access()), "http://127.0.0.1:8765", follow_redirects=False)
        answer = client.post("/crawls", data={"urls": '["b.example", "c.example"]'}, files={"file": ("a", workbook)})
        assert answer.headers["Location"] == "/crawls/1?bad=1"
        assert index.status().pending == 3
        assert [each.reason for each in index.errors()] == ["seed row 3 of sheet Shops: not a URL or a host name"]
        refused = client.post("/crawls", files={"file": ("a", workbook[:100])})
        assert (refused.status_code, "a damaged zip file or workbook" in refused.text) == (400, True)
