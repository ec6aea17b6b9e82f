"""The first page is the best of the whole index, and paging reaches the rest."""

import random
from itertools import permutations

import pytest

from db import schema
from db.database import insert_rows
from db.index import best, matches, postings
from db.index.keywords import keywords_of
from inkdex import UsageError
from tests.indexing import add

FIRST_ID = 1000
COLUMNS = ("id", "sha256", "lines", "format", "width", "height", "byte_count", "reader", "indexed_at")


def load(index, images):
    """In bulk. Each image is a list of words with their heights, and its id is its place."""
    lines = {
        id_: [[[word, 0, 0, 500, height, 0.95] for word, height in words]] for id_, words in enumerate(images, FIRST_ID)
    }
    with index._database.writing() as connection:
        rows = [(id_, str(id_), "[]", "gif" if id_ % 4 else "png", 600 + id_ % 7, 400, 1, "", 0) for id_ in lines]
        insert_rows(connection, schema.images.name, COLUMNS, rows)
        postings.add(connection, [keywords_of(id_, its, 600, 400) for id_, its in lines.items()])


def ids(results):
    return [int(hit.id) - FIRST_ID for hit in results]


def paged(index, query, limit, between=lambda: None, **options):
    hits, cursor = [], None
    while True:
        hits += (results := index.search(query, limit=limit, cursor=cursor, **options))
        between()
        if not (cursor := results.next_cursor):
            return hits


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(best, "FETCH", 4)
    monkeypatch.setattr(matches, "WINDOW", 40)


def test_an_old_banner_comes_before_thousands_of_newer_small_print(index):
    load(index, [[("SUMMER", 90), ("SALE", 90)], *[[("sale", 9), ("terms", 9), ("apply", 9)]] * 5000])
    assert ids(index.search("sale", limit=4)) == [0, 5000, 4999, 4998]
    assert ids(index.search("terms apply", limit=2)) == ids(index.search("ter*", limit=2)) == [5000, 4999]
    counted = index.overview("sale")
    assert (counted.estimated, counted.total) == (True, pytest.approx(5001, rel=0.1))
    assert [(each.name, each.count) for each in counted.formats] == [
        ("gif", pytest.approx(3750, rel=0.15)),
        ("png", pytest.approx(1250, rel=0.15)),
    ]
    assert index.overview("format:png").total == pytest.approx(1250, rel=0.2)
    assert (index.overview("summer").total, index.overview("summer").estimated) == (1, False)


def test_the_first_results_are_those_of_scoring_every_match(index, small_batches):
    chance = random.Random(0)
    words = ["red"] * 8 + ["shoe"] * 5 + ["shoes", "shoez", "shop", "blue", "blue", "$5", "5"]
    sizes = [8, 8, 8, 12, 20, 33, 50, 70]
    load(
        index, [[(chance.choice(words), chance.choice(sizes)) for _ in range(chance.randint(1, 6))] for _ in range(400)]
    )
    queries = ["red", "shoes", "sho*", "$5", '"red shoe"', "blue OR shop", "red blue shoe", "red -blue format:png"]
    for query in (*queries, *map(" ".join, permutations(("red", "shoes", "shop"), 2))):
        every = ids(index.export(query))  # in one batch, which asks the index for every match
        assert len(every) > 20, query
        assert [ids(index.search(query, limit=limit)) for limit in (1, 7)] == [every[:1], every[:7]], query
    for query in ("shoes", "shop red"):
        assert ids(paged(index, query, 23)) == ids(index.export(query))


def test_a_rare_word_weighs_more_than_a_common_one(index):
    load(
        index,
        [[("rare", 50), ("x", 9), ("common", 10)], [("rare", 10), ("x", 9), ("common", 50)], *[[("common", 12)]] * 30],
    )
    assert ids(index.search("rare common")) == ids(index.search("common rare")) == [0, 1]
    assert ids(index.search("rare OR common", limit=3)) == [0, 1, 31]


def test_sorting_by_date_and_size(index, small_batches):
    load(index, [[("sale" if place % 9 == 0 else "other", 9 + place % 20)] for place in range(120)])
    oldest = list(range(0, 120, 9))
    smallest = sorted(oldest, key=lambda place: (place + FIRST_ID) % 7)
    expected = {"oldest": oldest, "newest": oldest[::-1], "smallest": smallest, "largest": smallest[::-1]}
    assert {sort: ids(paged(index, "sales", 5, sort=sort)) for sort in expected} == expected
    assert ids(paged(index, "min-width:1 -other", 5, sort="smallest")) == smallest
    with pytest.raises(UsageError, match="another query or order"):
        index.search("sale", cursor=index.search("sale", limit=1, sort="oldest").next_cursor)


def test_paging_reaches_every_match_once_while_the_index_changes(index):
    for number in range(12):
        add(index, f"{('offer', 'offers', 'offez')[number % 3]} today {number}", height=10 + number * 7 % 5)
    whole, added = [hit.text for hit in index.search("offer today")], []

    def crawl():
        """Of one word only, which makes the other rarer."""
        added.extend(add(index, f"offer new{len(added)}x{each}", height=45) for each in range(3))
        add(index, f"offer today {len(added)} late", height=12)

    assert [hit.text for hit in paged(index, "offer today", 4, crawl)] == whole
    assert len(set(whole)) == 12
