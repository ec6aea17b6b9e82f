"""Searching from the command line, the API and the page."""

import json

import pytest
from fastapi.testclient import TestClient
from typer.testing import CliRunner

from inkdex.cli.main import make_app
from inkdex.index import Index
from inkdex.web.app import create_app
from inkdex.web.guard import Access
from tests.indexing import add, add_banner


@pytest.fixture
def index():
    with Index() as opened:
        yield opened


@pytest.fixture
def client(index):
    return TestClient(create_app(index, Access()), "http://127.0.0.1:8765")


def run(*arguments):
    return CliRunner().invoke(make_app(arguments[0]), arguments)


def printed(*arguments):
    return [json.loads(line) for line in run(*arguments).stdout.splitlines()]


def test_a_word_is_left_out_with_no_quotes(index, tmp_path):
    for text in ("summer sale", "winter sale", "sale offer"):
        add(index, text)
    assert [hit["text"] for hit in printed("search", "sale", "-winter", "--limit", "5", "-offer", "--json")] == [
        "summer sale"
    ]
    assert [hit["text"] for hit in printed("export", "-offer", "sale", "-summer")] == ["winter sale"]
    for output in (["-o", f"{tmp_path}/a"], [f"-o{tmp_path}/b"]):
        run("export", "sale", "-winter", *output)
    assert [(tmp_path / name).read_text().count("\n") for name in "ab"] == [2, 2]
    assert [run("search", "sale", flag).exit_code for flag in ("--winter", "--limit")] == [2, 2]


def test_the_command_groups_counts_and_suggests(index):
    first, small = add_banner(index, "$19", alt="beach"), add_banner(index, "$19", scale=0.5)
    (hit,) = printed("search", "sale", "--group", "--json")
    assert (hit["id"], hit["copies"], hit["total"], hit["estimated"]) == (first, [small], 1, False)
    assert run("export", "sale", "--group", "--format", "csv").stdout.endswith(f',"{small}"\n')
    assert printed("search", "sale", "--sort", "smallest", "--json")[0]["id"] == small
    assert run("search", "sale", "--counts").stdout.splitlines()[:3] == ["2 images", "Sites", "         2  example.org"]
    assert "Did you mean: summer" in run("search", "sunnmer").stderr
    assert "Search for: alt:beach" in run("search", "beach").stderr


def test_the_page_groups_and_the_api_does_if_asked(index, client):
    first, small = add_banner(index, "$19"), add_banner(index, "$19", scale=0.5, page="https://b.example/")
    assert [client.get(path).text.count('class="card"') for path in ("/?q=sale", "/?q=sale&group=false")] == [1, 2]
    assert 'href="/?q=sale&amp;site=b.example"' in client.get("/?q=sale").text
    assert f'href="/images/{small}"' in client.get(f"/images/{first}").text
    assert client.get(f"/api/images/{first}").json()["copies"] == [small]
    plain, grouped = (client.get(f"/api/search?q=sale{more}").json() for more in ("", "&group=true"))
    assert (plain["total"], plain["formats"]) == (2, [{"name": "jpeg", "count": 2}])
    assert (grouped["total"], [hit["copies"] for hit in grouped["results"]]) == (1, [[small]])
    assert client.get("/api/search?q=sale&sort=colour").status_code == 422


def test_the_page_offers_other_queries_as_text(index, client):
    add(index, "script", alt="<b>bold</b>")
    assert "Did you mean" in (text := client.get("/", params={"q": "<skrypt>"}).text)
    assert "&lt;script&gt;" in text
    assert "<bdi>alt:&lt;b&gt;bold</bdi>" in client.get("/", params={"q": "<b>bold"}).text


def test_the_page_tells_an_empty_index_from_one_with_no_words(index, client):
    assert "Nothing is indexed yet" in client.get("/").text
    add(index, "")
    for path in ("/", "/?q=sale"):
        assert "The index has 1 image, but no text was read in it" in client.get(path).text
