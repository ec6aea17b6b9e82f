"""What else a word finds, and what it must not."""

from sqlalchemy import select

from db.index.tables import vocabulary
from tests.indexing import add


def found(index, query, **options):
    return [hit.text for hit in index.search(query, **options)]


def test_other_forms_are_found_and_outlined_but_are_not_exact(index):
    queries_by_text = {
        "battery": ["batteries"],
        "dresses": ["dress"],
        "T-Shirts": ["tshirt", "t-shirt", "tshirts"],
        "المدرسة": ["مدرسة"],
        "كتاب": ["والكتاب"],
        "красные книги": ["книга", "красный"],
        "Kinder": ["Kindern"],
        "(202) 555-0143": ["2025550143", "2025 550 143", "5550143"],
        "02079460321": ["020 7946 0321", '"020 7946 0321"', "020-7946-0321"],
        "+44 161 496 0999": ["01614960999"],
        "128GB": ["128 GB", '"128 gb"'],
        "512 MB": ["512MB"],
        "SAVE20": ["SAVE 20"],
        "CODE 35": ["code35"],
        "$1,299.00": ["1299.00", "1299", "$1299"],
        "4599.50": ["4,599.50"],
        "#SummerVibes2026": ["summer vibes", '"summer vibes"', "summervibes", "vibes"],
        "#blackfriday": ["black friday"],
        "iPhone15 Pro": ['"iphone 15 pro"', "iphone 15"],
        "example.org/deals": ["https://example.org/deals", "http://www.example.org/deals/"],
        "our inter-\nnational plan": ['"international plan"', "international"],
        "優惠": ["优惠"],
        "头发": ["頭髮"],
        "図書館": ["图书馆"],
        "免費送货": ["免费送货"],
        "ラーメン": ["らーめん"],
        "りんご": ["リンゴ"],
    }
    for text in (*queries_by_text, "12.99", "inter national plan B"):
        add(index, text)
    for text, queries in queries_by_text.items():
        for query in queries:
            hits = [hit for hit in index.search(query) if hit.found_as != "near miss"]
            assert [(hit.text, hit.found_as) for hit in hits] == [(text, "other form")], query
            assert {match.exact for match in hits[0].matches} >= {False}, query
            assert not index.search(query, exact=True), query
    assert found(index, "1299") == ["$1,299.00"]
    assert [match.text for match in index.search("5550143")[0].matches] == ["555-0143"]


def test_the_word_as_typed_comes_before_its_forms_and_those_before_misreadings(index):
    add(index, "sa1e", height=48)
    add(index, "sales", height=30)
    add(index, "sale", height=8)
    hits = index.search("sale")
    assert [(hit.text, hit.found_as) for hit in hits] == [
        ("sale", "typed"),
        ("sales", "other form"),
        ("sa1e", "near miss"),
    ]
    assert 2 > hits[0].score > 1 > hits[1].score > 0.5 > hits[2].score > 0
    assert found(index, '"sale"') == ["sale"]


def test_a_surely_read_word_is_no_misreading_of_another(index):
    for text in ("SAFE", "MALE", "KALE", "START", "syntax", "iPhone15", "Maus", "delivery", "summer"):
        add(index, text, confidence=0.99)
    assert [found(index, query) for query in ("sale", "art", "tax", "iphone16", "iphone1", "haus")] == [[]] * 6
    assert found(index, "delivry") == found(index, "delievry") == ["delivery"]
    assert found(index, "sumer") == ["summer"]  # the list has it, for the land
    add(index, "SAFE now", confidence=0.6)
    add(index, "iPhonel6", confidence=0.99)
    assert (found(index, "sale"), found(index, "iphone16")) == (["SAFE now"], ["iPhonel6"])


def test_a_number_with_the_sign_that_was_typed_comes_first(index):
    add(index, "only $50", height=8)
    add(index, "50% OFF", height=30)
    add(index, "50 €", height=10)
    add(index, "top 50", height=48)
    firsts = {query: found(index, query)[0] for query in ("$50", "50%", "€50", "50")}
    assert firsts == {"$50": "only $50", "50%": "50% OFF", "€50": "50 €", "50": "top 50"}
    assert len(found(index, "$50", exact=True)) == 4


def test_an_empty_result_offers_a_spelling_that_finds_something(index):
    add(index, "free international delivery", page="https://a.example/")
    offers = {
        "intrenatonal -cheap site:a.example": "international -cheap site:a.example",
        '"fre international"': '"free international"',
        "intrenatonal site:b.example": None,
        "zebra": None,
        "delivry": None,  # it is found as it is
    }
    assert {query: index.overview(query).did_you_mean for query in offers} == offers
    assert index.overview("delivry", exact=True).did_you_mean == "delivery"


def test_the_words_of_removed_images_leave_the_vocabulary(index):
    add(index, "shared T-Shirts $5", page="https://gone.example/", confidence=0.5)
    add(index, "shared words", page="https://kept.example/")
    add(index, "shared words", page="https://kept.example/", lang="deu")  # read again
    index.remove("gone.example")
    counts = index._database.read(lambda connection: connection.execute(select(*vocabulary.c["token", "images"])).all())
    assert sorted(counts) == [("shared", 1), ("words", 1)]
