"""Putting known words into an index through the ledger, with no crawl and no reader."""

import hashlib
import io

from PIL import Image, ImageDraw
from sqlalchemy import select

from db.index.perceptual_hash import perceptual_hash
from db.ledger import frontier, leases, pages, readings, seeding
from db.ledger.pages import Budget, Content, Shown
from db.schema import sites
from pipeline.methods import Recipe
from pipeline.reader import as_webp
from pipeline.results import Reading, UnreadLine, Word
from tests.pictures import encoded, font, text_image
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


def store(
    index, sha256, reading, *, page=None, page_text="", title="", alt="", lang="eng", url=None, picture=None, role=None
):
    """As a crawl of `page` would. Bytes that were read with other languages are read again."""
    page_entry = entry_for("page", page or f"https://example.org/{sha256[:8]}")
    image = entry_for("image", url or f"https://cdn.example.net/{sha256[:8]}.{reading.format}")
    reader = Recipe(lang=lang).label

    def write(connection):
        crawl_id = seeding.begin(connection, {"recipe": {"lang": lang}, "rules": {}})
        seeding.seed(connection, crawl_id, [page_entry], trust=False)
        site_id = connection.scalar(select(sites.c.id).where(sites.c.origin == page_entry.origin))
        content = Content(title, page_text, [image], [Shown(image.url, alt, role=role)], False, True, None)
        ids = pages.record(connection, frontier.ensure(connection, page_entry, site_id), site_id, content, Budget())
        if readings.downloaded(connection, ids[image.key], sha256, crawl_id, by=reader):
            leases.queue(connection, leases.READS, [sha256], 60)
            webp, picture_hash = (as_webp(picture), perceptual_hash(picture)) if picture else (THUMBNAIL, None)
            result = result_of(reading, webp, 1000, reader, picture_hash)
            readings.store(connection, readings.take(connection, sha256, 60), result)

    index._database.write(write)


def add_banner(index, price, *, scale=1, quality=90, read=None, ground="navy", **where):
    """One template, drawn and recompressed. `read` is what the reader made of the price, if not the price."""
    drawn = text_image("SUMMER SALE", size=(480, 240), height=60, ink="white", ground=ground)
    draw = ImageDraw.Draw(drawn)
    draw.text((20, 150), price, "white", font(26))
    placed = [("SUMMER", (20, 30, 270, 80)), ("SALE", (285, 30, 430, 80))]
    placed.append((price if read is None else read, draw.textbbox((20, 150), price, font(26))))
    words = tuple(Word(text, tuple(round(scale * each) for each in box), 0.95) for text, box in placed if text)
    data = encoded(drawn.resize(size := (round(480 * scale), round(240 * scale))), "JPEG", quality=quality)
    sha256 = hashlib.sha256(data).hexdigest()
    store(index, sha256, Reading(*size, "jpeg", (words,), ()), picture=Image.open(io.BytesIO(data)), **where)
    return sha256
