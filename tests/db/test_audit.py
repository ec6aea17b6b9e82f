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


def test_only_shown_images_count_and_a_site_wide_one_is_listed_once(index):
    for number in range(4):
        add(index, "Acme logo", page=f"https://a.example/{number}", role="missing alt")
        add(index, "Draft watermark", page=f"https://a.example/{number}", role="named", alt="acme")
    add(index, "Huge summer sale", page="https://a.example/3", role="background", height=300)
    add(index, "Spring", page="https://a.example/4", role="empty alt")
    add(index, "Autumn coats", page="https://a.example/5", role="with alt", alt="Coats")
    audit = index.audit()
    assert [
        (page.url[-1], [(each.problem, each.wcag, each.page_count) for each in page.images]) for page in audit.pages
    ] == [
        ("3", [("background", ("1.1.1", "1.4.5"), 1)]),
        ("0", [("missing alt", ("1.1.1",), 4)]),
        ("4", [("empty alt", ("1.1.1",), 1)]),
        ("5", [("incomplete alt", ("1.1.1",), 1)]),
    ]
    assert audit.outdated_pages == 0
    first = index.audit(by="image", limit=3)
    rest = index.audit(by="image", limit=3, offset=first.next_offset)
    assert [each.suggested_alt for each in first.images + rest.images] == [
        "Acme logo",
        "Huge summer sale",
        "Spring",
        "Autumn coats",
    ]
    assert (first.total, len(first.images[0].page_urls), rest.next_offset) == (4, 4, None)


def test_an_image_hides_a_word_once_however_other_images_spell_it(index):
    add(index, "COFFEE beans", page="https://a.example/1")
    for number in (1, 2):
        add(index, "Fresh coffee", page=f"https://a.example/{number}")
    assert [len(each.hidden_words) for each in index.audit(by="image").images] == [2, 2]
