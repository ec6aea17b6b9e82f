"""Putting known words into an index through the ledger, with no crawl and no reader."""

import hashlib

from sqlalchemy import select

from db.ledger import frontier, leases, pages, readings, seeding
from db.ledger.pages import Budget, Content, Shown
from db.schema import sites
from pipeline.methods import Recipe
from pipeline.results import Reading, UnreadLine, Word
from tests.pictures import encoded, text_image
from workers.tasks.reading import result_of
from workers.tasks.recording import entry_for

THUMBNAIL = encoded(text_image(""), "WEBP")


def add(index, text, *, height=20, confidence=0.9, size=(600, 400), kind="png", unread=(), **where):
    """Each character is 10 pixels wide, and the lines are 50 apart. Returns the image's id.

    `unread` has the script, or None, of each line below the text that could not be read.
    """
    sha256 = hashlib.sha256(repr((text, height, confidence, size, kind, *unread)).encode()).hexdigest()
    lines = []
    for row, line in enumerate(text.split("\n") if text else ()):
        left, words = 0, []
        for word in line.split():
            words.append(Word(word, (left, 50 * row, left + 10 * len(word), 50 * row + height), confidence))
            left += 10 * len(word) + 10
        lines.append(tuple(words))
    missed = (UnreadLine((0, 50 * row, 100, 50 * row + height), each) for row, each in enumerate(unread, len(lines)))
    store(index, sha256, Reading(*size, kind, tuple(lines), tuple(missed)), **where)
    return sha256


def store(index, sha256, reading, *, page=None, page_text="", title="", alt="", lang="eng", url=None):
    """As a crawl of `page` would. Bytes that were read with other languages are read again."""
    page_entry = entry_for("page", page or f"https://example.org/{sha256[:8]}")
    image = entry_for("image", url or f"https://cdn.example.net/{sha256[:8]}.{reading.format}")
    reader = Recipe(lang=lang).label

    def write(connection):
        crawl_id = seeding.begin(connection, {"recipe": {"lang": lang}})
        seeding.seed(connection, crawl_id, [page_entry], trust=False)
        site_id = connection.scalar(select(sites.c.id).where(sites.c.origin == page_entry.origin))
        content = Content(title, page_text, [image], [Shown(image.url, alt)], False, True, None)
        ids = pages.record(connection, frontier.ensure(connection, page_entry, site_id), site_id, content, Budget())
        if readings.downloaded(connection, ids[image.key], sha256, crawl_id, by=reader):
            leases.queue(connection, leases.READS, [sha256], 60)
            result = result_of(reading, THUMBNAIL, 1000, reader)
            readings.store(connection, readings.take(connection, sha256, 60), result)

    index._database.write(write)
