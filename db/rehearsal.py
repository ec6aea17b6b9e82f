"""Storing an image as a crawl would, for a transaction that is then rolled back."""

import time

from sqlalchemy import Connection

from db import catalogue
from db.ledger import frontier, leases, readings
from db.ledger.readings import Result
from db.schema import IMAGE, PENDING, crawls, images, urls

ID = 2**31 - 1  # for every row, since PostgreSQL does not take back an id that it has handed out
LEASE_SECONDS = 60


def store(connection: Connection, sha256: str, result: Result) -> str | None:
    """Returns the text that the index then has for the image."""
    url, now = f"probe:{sha256}", time.time()
    blank = {"format": "", "width": 0, "height": 0, "byte_count": 0, "reader": "", "lines": [], "indexed_at": now}
    connection.execute(crawls.insert().values(id=ID, options={}, created_at=now))
    connection.execute(images.insert().values(id=ID, sha256=sha256, **blank))
    connection.execute(urls.insert().values(id=ID, key=frontier.key_of(IMAGE, url), url=url, kind=IMAGE, state=PENDING))
    readings.downloaded(connection, ID, sha256, ID, by=result.reader)
    leases.queue(connection, leases.READS, [sha256], LEASE_SECONDS)
    if read := readings.take(connection, sha256, LEASE_SECONDS):
        readings.store(connection, read, result)
    image = catalogue.image(connection, sha256)
    return image.text if image else None
