"""Putting known words into an index through the ledger, with no crawl and no reader."""

import hashlib

from sqlalchemy import select

from db.ledger import frontier, leases, pages, readings, seeding
from db.ledger.pages import Budget, Content, Shown
from db.schema import sites
from tests.pictures import encoded, text_image
from workers.recording import entry_for

THUMBNAIL = encoded(text_image(""), "WEBP")


def add(
    index, text, *, page=None, page_text="", title="", alt="", height=20, confidence=0.9, size=(600, 400), kind="png"
):
    """Each character is 10 pixels wide, and the lines are 50 apart. Returns the image's id."""
    sha256 = hashlib.sha256(repr((text, height, confidence, size, kind)).encode()).hexdigest()
    page_entry = entry_for("page", page or f"https://example.org/{sha256[:8]}")
    image = entry_for("image", f"https://cdn.example.net/{sha256[:8]}.{kind}")
    lines = []
    for row, line in enumerate(text.split("\n")):
        left, words = 0, []
        for word in line.split():
            words.append([word, left, 50 * row, left + 10 * len(word), 50 * row + height, confidence])
            left += 10 * len(word) + 10
        lines.append(words)

    def write(connection):
        crawl_id = seeding.begin(connection, {})
        seeding.seed(connection, crawl_id, [page_entry], trust=False)
        site_id = connection.scalar(select(sites.c.id).where(sites.c.origin == page_entry.origin))
        content = Content(title, page_text, [image], [Shown(image.url, alt)], False, True, None)
        ids = pages.record(connection, frontier.ensure(connection, page_entry, site_id), site_id, content, Budget())
        if readings.downloaded(connection, ids[image.key], sha256, crawl_id):
            leases.queue(connection, leases.READS, [sha256], 60)
            result = readings.Result(kind, *size, 1000, "test", lines, THUMBNAIL)
            readings.store(connection, readings.take(connection, sha256, 60), result)

    index._database.write(write)
    return sha256
