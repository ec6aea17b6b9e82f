"""The time to store one reading in an index that `search_speed --keep` has built. The images are removed afterwards."""

import argparse
import time
import uuid
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np
from sqlalchemy import Connection

from benchmarks import harness
from benchmarks.generated_index import HEIGHT, WIDTH, Language
from benchmarks.search_speed import DATABASES, url_of
from db.database import Database
from db.ledger import leases, readings, removal, seeding
from db.ledger.frontier import key_of
from db.schema import IMAGE, PENDING, urls

IMAGES = 500


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="such as KEPT/1000000")
    parser.add_argument("--databases", nargs="+", choices=DATABASES, default=DATABASES)
    given = parser.parse_args()
    language = Language()
    harness.print_heading("Database", "Mean, ms", "Median, ms")
    for name in given.databases:
        with ExitStack() as stack:
            database = stack.enter_context(closing(Database(url_of(name, given.folder, stack))))
            crawl_id = database.write(seeding.begin, {})
            times, addresses = [], [f"https://stored.example/{uuid.uuid4().hex}" for _ in range(IMAGES)]
            for address, lines in zip(addresses, language.images(IMAGES), strict=True):
                read = database.write(download, address, crawl_id)
                picture_hash = int(language.random.integers(2**63))
                result = readings.Result("png", WIDTH, HEIGHT, 40_000, "hybrid/1 eng", lines, b"", (), picture_hash)
                began = time.perf_counter()
                database.write(readings.store, read, result)
                times.append(1000 * (time.perf_counter() - began))
            for address in addresses:
                database.write(removal.remove_url, address)
        harness.print_row(name, f"{np.mean(times):.2f}", f"{np.median(times):.2f}")


def download(connection: Connection, address: str, crawl_id: int) -> readings.Read | None:
    row = {"key": key_of(IMAGE, address), "url": address, "kind": IMAGE, "state": PENDING}
    digest = 2 * address.rpartition("/")[2]
    readings.downloaded(connection, connection.scalar(urls.insert().returning(urls.c.id), row), digest, crawl_id)
    leases.queue(connection, leases.READS, [digest], 60)
    return readings.take(connection, digest, 60)


if __name__ == "__main__":
    main()
