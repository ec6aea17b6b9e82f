from tests.indexing import add


def test_only_words_in_neither_text_nor_alt_are_hidden_and_the_worst_page_is_first(index):
    add(index, "Summer SALE", page="https://a.example/", page_text="Our sale is on")
    add(index, "Café opens Monday noon", page="https://b.example/", title="CAFE", alt="monday")
    add(index, "Fully described", page="https://c.example/", alt="fully described")
    add(index, "新款手机 免费送货", page="https://d.example/", page_text="我们的新款手机")
    audit = index.audit()
    assert [(page.url, page.hidden_words) for page in audit.pages] == [
        ("https://b.example/", ("opens", "noon")),
        ("https://a.example/", ("Summer",)),
        ("https://d.example/", ("免费送货",)),
    ]
    assert (audit.page_count, audit.image_word_count, audit.hidden_word_count) == (4, 10, 4)
    assert audit.pages[0].images[0].suggested_alt == "Café opens Monday noon"
    assert [page.url for page in index.audit(limit=1).pages] == ["https://b.example/"]
    assert index.audit(site="a.example").page_count == 1
