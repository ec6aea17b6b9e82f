"""Time to the first 20 results, in generated indexes of each size, on both databases."""

import argparse
import contextlib
import gc
import json
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from sqlalchemy import Connection, Table, text

from benchmarks import harness
from db import schema
from db.database import Database
from db.index import postings, tables
from inkdex.index import Index

VOCABULARY = 500_000
LETTERS = list("eeeeeeeeeeeettttttttaaaaaaaaoooooooiiiiiiinnnnnnnssssssrrrrrrhhhhllllddddcccuuummffppggwwyybbvkxjqz")
MEAN_WORDS = 12
BATCH, HOSTS, IMAGES_A_PAGE = 20_000, 1000, 5
QUERIES = 200


class Language:
    """Made-up words that follow Zipf's law: the commonest is in about half of the images, and is short."""

    def __init__(self) -> None:
        self.random = np.random.default_rng(0)
        lengths = np.clip(self.random.poisson(np.log(np.arange(VOCABULARY) + 20) * 0.6), 2, 16)
        letters = "".join(self.random.choice(LETTERS, lengths.sum()))
        self.words = list(
            dict.fromkeys(letters[end - size : end] for size, end in zip(lengths, lengths.cumsum(), strict=True))
        )
        self._shares = np.cumsum(1 / np.arange(1, len(self.words) + 1))

    def draw(self, count: int) -> list[str]:
        return [
            self.words[rank] for rank in np.searchsorted(self._shares, self.random.random(count) * self._shares[-1])
        ]

    def misspelt(self) -> str:
        word = next(word for word in self.draw(100) if len(word) >= 5)
        place = int(self.random.integers(len(word)))
        return word[:place] + self.random.choice([each for each in LETTERS if each != word[place]]) + word[place + 1 :]

    def queries(self) -> dict[str, list[str]]:
        return {
            "one word": self.draw(QUERIES),
            "commonest 20": self.words[:20] * 5,
            "two words": [" ".join(self.draw(2)) for _ in range(QUERIES)],
            "misspelt": [self.misspelt() for _ in range(QUERIES)],
            "phrase": [f'"{" ".join(self.draw(2))}"' for _ in range(QUERIES // 4)],
            "prefix": [f"{word[:4]}*" for word in self.draw(QUERIES // 2) if len(word) >= 4],
        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", nargs="+", type=int, default=[100_000, 1_000_000])
    parser.add_argument("--keep", type=Path, help="build the indexes here, and use those that are here already")
    given = parser.parse_args()
    queries = Language().queries()
    gc.freeze()  # as the server does
    harness.print_heading("Database", "Images", "Bytes an image", *(f"{kind}, ms" for kind in queries))
    with tempfile.TemporaryDirectory() as scratch:
        for size in given.sizes:
            (folder := (given.keep or Path(scratch)) / str(size)).mkdir(parents=True, exist_ok=True)
            with harness.postgresql(folder / "postgresql") as server:
                urls = {"SQLite": f"sqlite:///{folder}/index.db", "PostgreSQL": server}
                databases = [Database(url) for url in urls.values()]
                if not (folder / "built").exists():
                    build(databases, size)
                    (folder / "built").touch()
                for (name, url), database in zip(urls.items(), databases, strict=True):
                    with Index(database_url=url) as index:
                        times = [f"{slow_end(index, each):.0f}" for each in queries.values()]
                    harness.print_row(name, f"{size:,}", round(database.read(bytes_used) / size), *times)


def slow_end(index: Index, queries: list[str]) -> float:
    """The 95th percentile in milliseconds, once the files are in the system's cache."""

    def milliseconds(query: str) -> float:
        began = time.perf_counter()
        index.search(query)
        return 1000 * (time.perf_counter() - began)

    for query in queries:
        index.search(query)
    return float(np.percentile([milliseconds(query) for query in queries], 95))


def build(databases: list[Database], size: int) -> None:
    """In bulk, with the rows that indexing each image would make. Thumbnails are left out."""
    language, seen = Language(), set()
    lanes = [
        {"id": n + 1, "kind": "page", "origin": f"https://site{n}.example", "host": f"site{n}.example"}
        for n in range(HOSTS)
    ]
    for database in databases:
        database.write(load, schema.lanes, lanes)
    for start in range(0, size, BATCH):
        batch = dict(rows_for(language, range(start + 1, min(start + BATCH, size) + 1)))
        seen.update(token for row in batch[tables.keywords] for token in row["tokens"].split())
        for database in databases:
            with database.writing() as connection:
                for table, rows in batch.items():
                    load(connection, table, rows)
    for database in databases:
        database.write(load, tables.vocabulary, postings.vocabulary_rows(seen))
        if database.engine.name == "postgresql":  # as autovacuum would have by then
            with database.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
                connection.exec_driver_sql("VACUUM ANALYZE")


def rows_for(language: Language, ids: range) -> Iterator[tuple[Table, list[dict[str, Any]]]]:
    counts = language.random.geometric(1 / MEAN_WORDS, len(ids)).tolist()
    words, heights = iter(language.draw(sum(counts))), iter(language.random.integers(8, 60, sum(counts)).tolist())
    lines = {
        id_: [[[next(words), 10, 10, 200, 10 + next(heights), 0.95] for _ in range(n)]]
        for id_, n in zip(ids, counts, strict=True)
    }
    facts = {
        "format": "png",
        "width": 600,
        "height": 400,
        "byte_count": 40_000,
        "reader": "hybrid/1 eng",
        "indexed_at": 0,
    }
    yield schema.images, [{"id": id_, "sha256": f"{id_:064x}", "lines": lines[id_], **facts} for id_ in ids]
    yield tables.keywords, [row for id_ in ids if (row := postings.keywords_row(id_, lines[id_], 600, 400))]
    page_of = {id_: 2 * (id_ - (id_ - 1) % IMAGES_A_PAGE) - 1 for id_ in ids}
    pages = dict.fromkeys(page_of.values())

    def url(id_: int, kind: str, image_id: int | None) -> dict[str, Any]:
        address = f"https://site{id_ % HOSTS}.example/catalogue/{kind}/{id_}"
        return {
            "id": id_,
            "key": id_.to_bytes(16),
            "url": address,
            "kind": kind,
            "state": "done",
            "lane_id": id_ % HOSTS + 1,
            "image_id": image_id,
        }

    yield schema.urls, [*(url(id_, "page", None) for id_ in pages), *(url(2 * id_, "image", id_) for id_ in ids)]
    yield schema.page_texts, [{"page_id": id_, "title": "A page's title", "text": ""} for id_ in pages]
    yield (
        schema.appearances,
        [{"page_id": page, "url_id": 2 * id_, "source_id": page, "alt": ""} for id_, page in page_of.items()],
    )


def load(connection: Connection, table: Table, rows: list[dict[str, Any]]) -> None:
    values = [tuple(json.dumps(cell) if isinstance(cell, list) else cell for cell in row.values()) for row in rows]
    target = f"{table.name} ({', '.join(rows[0])})"
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql(f"INSERT INTO {target} VALUES ({', '.join('?' * len(rows[0]))})", values)
        return
    connection.exec_driver_sql("SET LOCAL session_replication_role = replica")  # no foreign-key check for each row
    with contextlib.closing(connection.connection.cursor()) as cursor, cursor.copy(f"COPY {target} FROM STDIN") as copy:
        for row in values:
            copy.write_row(row)


def bytes_used(connection: Connection) -> int:
    pages = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
    return connection.scalar(
        text(pages if connection.dialect.name == "sqlite" else "SELECT pg_database_size(current_database())")
    )


if __name__ == "__main__":
    main()
