"""Searching alt texts and titles, and counting by site."""

import pytest

from db.index import branches, matches
from tests.indexing import add


def found(index, query):
    return {hit.text for hit in index.search(query)}


@pytest.mark.parametrize("few", [branches.FEW, 0], ids=["listed", "tested one by one"])
def test_alt_and_title_terms(index, monkeypatch, few):
    monkeypatch.setattr(branches, "FEW", few)
    monkeypatch.setattr(matches, "WORTH_LISTING", 0)
    monkeypatch.setattr(matches, "WINDOW", 2)
    add(index, "", alt="Red shoes on a beach", title="Holiday Café")
    add(index, "big sale", alt="Shoes, red", title="Outlet", page="https://shop.example/")
    add(index, "shoes", alt="优惠券", title="Outlet news")
    add(index, "small sale", alt="Logo")
    expected = {
        "shoes": {"shoes"},
        "alt:shoes": {"", "big sale"},
        'ALT:"red shoes"': {""},
        "alt:bea*": {""},
        "alt:优惠": {"shoes"},
        "title:cafe": {""},
        "title:shoes": set(),
        "sale alt:shoes": {"big sale"},
        "sale -alt:shoes": {"small sale"},
        "sale site:shop.example": {"big sale"},
        "site:example.org": {"shoes", "small sale"},
        "title:outlet -sale": {"shoes"},
        "alt:logo OR title:news": {"small sale", "shoes"},
        "shoes OR alt:shoes": {"shoes", "", "big sale"},
        "sale small OR title:outlet": {"small sale", "big sale"},
        "alt:": set(),
    }
    assert {query: found(index, query) for query in expected} == expected
    assert {query: index.overview(query).total for query in expected} == {q: len(e) for q, e in expected.items()}
    first = index.search("shoes OR alt:shoes", limit=2)
    rest = index.search("shoes OR alt:shoes", cursor=first.next_cursor)
    assert [hit.text for hit in (*first, *rest)] == ["shoes", "big sale", ""]


def test_context_follows_its_page(index):
    page = "https://a.example/"
    add(index, "banner", page=page, alt="spring", title="March")
    add(index, "banner", page=page, alt="autumn", title="October")
    assert [len(index.search(q)) for q in ("alt:spring", "title:march", "alt:autumn", "title:october")] == [0, 0, 1, 1]
    add(index, "banner", page="https://b.example/")
    index.remove(page)
    assert [len(index.search(query)) for query in ("alt:autumn", "title:october", "banner")] == [0, 0, 1]


def test_a_plain_query_says_when_alt_texts_have_more(index):
    add(index, "red boots", alt="red boots")
    add(index, "", alt="red shoes")
    offers = {"red shoes -blue": "alt:red alt:shoes -blue", "red": "alt:red", "boots": None, "alt:red": None}
    assert {query: index.overview(query).alt_query for query in offers} == offers


def test_counts_by_site_and_format(index):
    add(index, "sale one", page="https://a.example/1")
    add(index, "sale one", page="https://b.example/1")
    add(index, "sales two", page="https://b.example/2", kind="jpeg")
    add(index, "sale three", page="https://b.example/3")
    counted = index.overview("sale")
    assert (counted.total, counted.estimated, index.overview("sale", exact=True).total) == (3, False, 2)
    counts = [(each.name, each.count) for each in counted.sites + counted.formats]
    assert counts == [("b.example", 3), ("a.example", 1), ("png", 2), ("jpeg", 1)]
