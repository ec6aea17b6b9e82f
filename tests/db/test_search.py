from contextlib import suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from db.index import search
from db.index.cursors import SORTS
from inkdex import UsageError
from tests.indexing import add


def found(index, query, **options):
    return [hit.text for hit in index.search(query, **options)]


def test_the_query_language(index):
    for text in ("red summer dress", "summer red shoes", "blue winter dress", "rock AND roll OR not"):
        add(index, text)
    expected = {
        "red summer": {"red summer dress", "summer red shoes"},
        '"red summer"': {"red summer dress"},
        "\u201csummer red\u201d": {"summer red shoes"},
        "dress -winter": {"red summer dress"},
        'red -"red shoes"': {"red summer dress"},
        "shoes OR winter": {"summer red shoes", "blue winter dress"},
        "dress blue OR green": {"blue winter dress"},
        "win*": {"blue winter dress"},
        "red winter": set(),
        "AND": {"rock AND roll OR not"},
        "roll OR": {"rock AND roll OR not"},
        '"shoes': {"summer red shoes"},
        "NEAR(": set(),
        "*": set(),
        '"': set(),
    }
    assert {query: set(found(index, query)) for query in expected} == expected


def test_punctuation_case_accents_width_and_scripts(index):
    cases = {
        "Ubuntu 20.04 LTS": ["ubuntu 20.04"],
        "50% off": ["50%"],
        "Learn C++ today": ["c++"],
        "Don\u2019t panic": ["don't"],
        "Send e-mail": ["e-mail", "E-MAIL"],
        "Café": ["CAFE", "café", "cafe\u0301", "ｃａｆｅ"],
        "Hauptstraße Straße": ["strasse", "STRAßE"],
        "Łódź": ["lodz"],
        "新款iPhone手机壳": ["机", "手机", "iphone", "新款iPhone"],
        "서울에서 만나요": ["서울", "만나"],
        "ガイド": ["ガイド", "ｶﾞｲﾄﾞ"],
        "Москва": ["МОСКВА"],
        "हिन्दी समाचार": ["हिन्दी"],
        "Brand™ new": ["brand"],
    }
    for text in (*cases, "Vitamin C", "20 or 04 ubuntu", "机手", "カイト"):
        add(index, text)
    for text, queries in cases.items():
        for query in queries:
            assert [each for each in found(index, query, exact=True) if each != "机手" or query != "机"] == [text], (
                query
            )


def test_near_misses_come_below_every_exact_match(index):
    misses = {"tutoria1", "tutoral", "onlinetutorial", "tutorialvideos", "tuto rial"}
    for text in misses:
        add(index, text, height=45, confidence=1)
    add(index, "a tiny tutorial", height=6, confidence=0.5)
    add(index, "editorial")
    hits = index.search("tutorial")
    assert hits[0].text == "a tiny tutorial"
    assert {hit.text for hit in hits[1:]} == misses
    assert [hit.matches[0].exact for hit in hits] == [True] + [False] * len(misses)
    assert found(index, "tutorial", exact=True) == found(index, '"tutorial"') == ["a tiny tutorial"]


def test_short_words_and_numbers_have_few_near_misses(index):
    for text in ("email", "don't", "서울", "2021", "20201", "cut", "webmd"):
        add(index, text)
    assert [found(index, query) for query in ("e-mail", "dont", "서울에서")] == [["email"], ["don't"], ["서울"]]
    assert found(index, "web") == ["webmd"]
    assert found(index, "2020") == found(index, "cat") == []


def test_larger_surer_and_adjacent_words_rank_higher(index):
    add(index, "sale large", height=40)
    add(index, "sale small", height=10)
    add(index, "sale unsure", height=10, confidence=0.5)
    assert found(index, "sale") == ["sale large", "sale small", "sale unsure"]
    add(index, "free delivery now")
    add(index, "delivery now free")
    assert found(index, "free delivery")[0] == "free delivery now"


def test_matches_carry_their_boxes(index):
    add(index, "big sale\nsale ends\n新款手机壳")
    assert [(each.text, each.box) for each in index.search("sale")[0].matches] == [
        ("sale", (40, 0, 80, 20)),
        ("sale", (0, 50, 40, 70)),
    ]
    assert [each.box for each in index.search('"sale ends"')[0].matches] == [(0, 50, 40, 70), (50, 50, 90, 70)]
    assert [(each.text, each.box) for each in index.search("手机")[0].matches] == [("手机", (20, 100, 40, 120))]


def test_filters(index):
    add(index, "sale one", page="https://shop.example.com/", size=(100, 100))
    add(index, "sale two", page="http://notexample.com:8080/", size=(900, 300), kind="jpeg")
    assert found(index, "sale site:example.com") == found(index, "site:https://www.example.com/x") == ["sale one"]
    assert found(index, "sale -site:example.com") == found(index, "sale", site="notexample.com:8080") == ["sale two"]
    assert found(index, "site:cdn.example.net -one") == ["sale two"]
    assert found(index, "sale format:jpg") == found(index, "sale", min_width=101) == ["sale two"]
    assert found(index, "sale max-height:100 since:2001-01-01") == ["sale one"]
    assert found(index, "sale", until="2001-01-01") == found(index, "sale", site="notexample.com:81") == []


def test_an_image_is_found_once_with_all_its_pages(index):
    pages = [f"https://example.org/{number}" for number in range(3)]
    for page in pages:
        add(index, "logo", page=page)
    assert [list(hit.page_urls) for hit in index.search("logo")] == [pages]


@pytest.mark.parametrize(
    ("query", "options", "reason"),
    [
        ("a" * 1001, {}, "limit is 1,000"),
        ("word " * 33, {}, "limit is 32"),
        ("-only", {}, "add a word"),
        ("a format:doc", {}, "format must be"),
        ("a since:yesterday", {}, "a date looks like"),
        ("a", {"cursor": "nonsense"}, "cursor"),
        ("a", {"cursor": "AAAAAAAAAAUAAAAAAAAAAAUAAAAAAAAAAT_4AAAAAAAAAAAAAAAAAAM"}, "earlier inkdex"),
        ("a", {"sort": "colour"}, "sort must be"),
        ("-alt:only", {}, "add a word"),
        ("a", {"limit": 0}, "limit must be"),
        ("a", {"min_width": 10**30}, "whole number"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_cannot_be_served_is_refused_with_the_reason(tmp_path, query, options, reason):
    from inkdex import Index

    with Index(tmp_path) as index, pytest.raises(UsageError, match=reason):
        index.search(query, **options)


PIECES = [
    *"\"'*-:()&|!<>\\%_^+#{}\0 ",
    " OR ",
    " AND ",
    " NOT ",
    "NEAR(",
    "site:",
    "until:",
    "alt:",
    "title:",
    "sale",
    "sales",
    "SaleNow",
    "$",
    "50",
    "1,299",
    "https://",
    "優",
    "ら",
    "ال",
    "c++",
    "机",
    "\ud800",
]


def test_no_query_crashes_the_database(index):
    add(index, "sale 机 c++ $50 SaleNow " + "long" * 300, alt="sale 机", title="50")

    @settings(suppress_health_check=list(HealthCheck), max_examples=120)
    @given(st.lists(st.sampled_from(PIECES) | st.text(max_size=4), max_size=12).map("".join), st.sampled_from(SORTS))
    def check(query, sort):
        with suppress(UsageError):
            assert len(index.search(query, sort=sort, group=True)) == index.overview(query).total <= 1

    check()


def test_the_longest_queries_are_served(index):
    words = [f"wor{letter}{other}" for letter in "abcdefgh" for other in "abcd"]
    add(index, " ".join([*words, "優" * 900]), alt=" ".join(words), confidence=0.5)
    queries = [" ".join(words), " OR ".join(words), " ".join(f"alt:{word}" for word in words), "優" * 900, "优" * 900]
    queries.append(" ".join(f"{word} OR alt:{word}" for word in words[:16]))
    assert [len(index.search(query)) for query in queries] == [1] * len(queries)


def test_a_search_that_takes_too_long_is_ended(index, monkeypatch):
    endless = "WITH RECURSIVE n(x) AS (SELECT 1 UNION ALL SELECT x + 1 FROM n) SELECT count(*) FROM n"
    add(index, "sale")
    with monkeypatch.context() as slow:
        slow.setattr(search, "MOST_SECONDS", 0.05)
        slow.setattr(search.catalogue, "load", lambda connection, *_: connection.exec_driver_sql(endless).all())
        with pytest.raises(UsageError, match="took more than"):
            index.search("sale")
    assert found(index, "sale") == ["sale"]


def test_a_phrase_is_found_after_many_repeats_of_one_of_its_words(index):
    add(index, "buy " * 300 + "buy now")
    assert len(index.search('"buy now"')) == 1
