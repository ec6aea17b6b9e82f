"""Indexes as earlier releases wrote them. Their rows are spelt out, as today's code would write others."""

import pytest
from alembic import command
from sqlalchemy import JSON, LargeBinary, column, table

from db import migrations
from db.database import Database
from db.index import rebuild
from db.ledger.frontier import key_of
from db.schema import thumbnails, urls
from inkdex.index import Index
from tests import indexing
from tests.pictures import encoded, text_image

NAMES = ("id", "sha256", "format", "width", "height", "byte_count", "reader", "indexed_at")
OLD_IMAGES = table("images", *map(column, NAMES), column("lines", JSON))
OLD_KEYWORDS = table("keywords", column("image_id"), column("tokens"), column("weights", LargeBinary))
OLD_VOCABULARY = table("vocabulary", column("token"), column("backwards"))
OLD_PAGES = table("page_texts", *map(column, ("page_id", "title", "text")))
OLD_APPEARANCES = table("appearances", *map(column, ("page_id", "url_id", "source_id", "alt")))


def write_old_index(url, revision, monkeypatch, tokens_by_text):
    with monkeypatch.context() as older:
        upgrade = command.upgrade
        older.setattr(command, "upgrade", lambda config, _: upgrade(config, revision))
        older.setattr(migrations, "has_work_left", lambda _: False)
        database = Database(url)
    assert database.read(migrations.current) == revision
    with database.writing() as connection:
        page = {
            "key": key_of("page", "https://a.example/"),
            "url": "https://a.example/",
            "kind": "page",
            "state": "done",
        }
        page_id = connection.scalar(urls.insert().returning(urls.c.id), page)
        connection.execute(OLD_PAGES.insert(), {"page_id": page_id, "title": "Archive", "text": ""})
        for id_, (text, tokens) in enumerate(tokens_by_text.items(), 1001):
            row = dict(zip(NAMES, (id_, f"{id_:064}", "png", 600, 400, 1000, "hybrid/2 eng", 1.0), strict=True))
            connection.execute(OLD_IMAGES.insert(), row | {"lines": [[[w, 0, 0, 50, 20, 0.9] for w in text.split()]]})
            address = f"https://a.example/{id_}.png"
            served = {"key": key_of("image", address), "url": address, "kind": "image", "state": "done"}
            url_id = connection.scalar(urls.insert().returning(urls.c.id), served | {"image_id": id_})
            shown = {"page_id": page_id, "url_id": url_id, "source_id": page_id, "alt": f"Photo {id_}"}
            connection.execute(OLD_APPEARANCES.insert(), shown)
            webp = encoded(text_image(text.strip()), "WEBP") if text != "damaged" else b"RIFF"
            connection.execute(thumbnails.insert(), {"image_id": id_, "webp": webp})
            weights = b"\x80" * len(tokens.split())
            connection.execute(OLD_KEYWORDS.insert(), {"image_id": id_, "tokens": f" {tokens} ", "weights": weights})
        words = {word for tokens in tokens_by_text.values() for word in tokens.split() if len(word) >= 3}
        connection.execute(OLD_VOCABULARY.insert(), [{"token": word, "backwards": word[::-1]} for word in words])
    database.close()


@pytest.mark.parametrize("revision", ["0002", "0003"])
def test_an_older_index_opens_whole_and_its_images_have_no_count(database_url, monkeypatch, revision):
    write_old_index(database_url, revision, monkeypatch, {"Older words": "older words"})
    with Index(database_url=database_url) as index:
        assert index._database.read(migrations.current) == migrations.revisions()[-1]
        (hit,) = index.search("older")
        assert (hit.text, hit.image_urls) == ("Older words", ("https://a.example/1001.png",))
        assert (hit.unread, hit.unread_lines, index.unread().lines) == ((), None, 0)
        indexing.add(index, "Newer words", unread=["Georgian"])
        assert (len(index.search("words")), index.unread().lines) == (2, 1)


def test_words_stored_in_persian_letters_or_other_digits_are_still_found(database_url, monkeypatch):
    persian, arabic, hindi = "\u06a9تاب فارس\u06cc \u06f1\u06f4\u06f0\u06f2", "مدرسة عل\u0649", "वर्ष २०२५"
    write_old_index(database_url, "0003", monkeypatch, {persian: persian, arabic: arabic, hindi: hindi, "Ёж": "еж"})
    expected = {word: [text] for text in (persian, arabic, hindi, "Ёж") for word in (*text.split(), f'"{text}"')}
    expected |= {"\u06a9ت*": [persian], "\u0643تاب": [persian], "1402": [persian], "2025": [hindi]}
    with Index(database_url=database_url) as index:
        assert {query: [hit.text for hit in index.search(query, exact=True)] for query in expected} == expected
        assert [hit.text for hit in index.search("فارش\u06cc")] == [persian]  # a near miss, by the vocabulary
        index.remove("https://a.example/1001.png")
        assert not index.search("\u06a9تاب")


def test_an_interrupted_upgrade_goes_on_and_gives_forms_context_and_copies(database_url, monkeypatch):
    texts = ("Two batteries", "Two batteries ", "Six batteries", "damaged", "SAVE20")
    write_old_index(database_url, "0003", monkeypatch, {text: text.lower().strip() for text in texts})
    monkeypatch.setattr(rebuild, "BATCH", 2)
    keywords_of, seen = rebuild.keywords_of, []

    def stopping_once(image_id, *rest):
        seen.append(image_id)
        if len(seen) == 4:
            raise KeyboardInterrupt
        return keywords_of(image_id, *rest)

    monkeypatch.setattr(rebuild, "keywords_of", stopping_once)
    with pytest.raises(KeyboardInterrupt):
        Database(database_url)
    with Index(database_url=database_url) as index:
        assert seen == [1001, 1002, 1003, 1004, 1003, 1004, 1005]
        grouped = {hit.text: len(hit.copies) for hit in index.search("battery", group=True)}
        assert grouped == {"Two batteries": 1, "Six batteries": 0}
        assert [index.search(query)[0].text for query in ("save 20", "alt:1004", "damaged")] == [
            "SAVE20",
            *["damaged"] * 2,
        ]
        assert len(index.search("title:archive")) == len(texts)
