"""An index of generated images, loaded in bulk with the rows that crawling them would make. Thumbnails are left out."""

import gc
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np
from pydantic_core import to_json
from sqlalchemy import Connection, text

from db.copying import advance_ids
from db.database import Database, insert_rows
from db.index import engines, postings
from db.index.keywords import keywords_of
from db.index.tokens import context_tokens
from db.schema import images, urls

VOCABULARY = 500_000
LETTERS = list("eeeeeeeeeeeettttttttaaaaaaaaoooooooiiiiiiinnnnnnnssssssrrrrrrhhhhllllddddcccuuummffppggwwyybbvkxjqz")
MEAN_WORDS = 12
WIDTH, HEIGHT = 600, 400
BATCH, HOSTS, IMAGES_A_PAGE = 1000, 1000, 5
LARGE_SITE = "site0.example"  # it has the older half of the images, which is the worst place for a newest-first search
TITLE = "The page title"
IMAGE_COLUMNS = ("id", "sha256", "lines", "format", "width", "height", "byte_count", "reader", "indexed_at")
FACTS = ("png", WIDTH, HEIGHT, 40_000, "hybrid/1 eng", 0)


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
        ranks = np.searchsorted(self._shares, self.random.random(count) * self._shares[-1])
        return [self.words[rank] for rank in ranks.tolist()]

    def misspelt(self) -> str:
        word = next(word for word in self.draw(100) if len(word) >= 5)
        place = int(self.random.integers(len(word)))
        return word[:place] + self.random.choice([each for each in LETTERS if each != word[place]]) + word[place + 1 :]

    def images(self, count: int) -> list[list[list[list[Any]]]]:
        """The lines of each: one, of words from 8 to 59 pixels high."""
        counts = self.random.geometric(1 / MEAN_WORDS, count).tolist()
        bottoms = self.random.integers(18, 70, sum(counts)).tolist()
        words = [
            [word, 10, 10, 200, bottom, 0.95] for word, bottom in zip(self.draw(sum(counts)), bottoms, strict=True)
        ]
        return [[words[end - size : end]] for size, end in zip(counts, np.cumsum(counts).tolist(), strict=True)]


def build(databases: Sequence[Database], size: int) -> None:
    language = Language()
    gc.disable()  # there are no cycles, and looking for them would take a third of the time
    dropped = [database.write(_drop_indexes) for database in databases]
    for database in databases:
        _hurry(database)
    with ExitStack() as stack:
        connections = [stack.enter_context(database.writing()) for database in databases]
        for connection in connections:
            if connection.dialect.name == "postgresql":
                connection.exec_driver_sql(
                    "SET LOCAL session_replication_role = replica"
                )  # no foreign keys or triggers
                connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = 0")
        for start in range(0, size, BATCH):
            lines = dict(enumerate(language.images(min(BATCH, size - start)), start + 1))
            # With the spaces of the json module, which stores real readings but takes five times as long.
            rows = [
                (id_, f"{id_:064x}", to_json(its).decode().replace(",", ", "), *FACTS) for id_, its in lines.items()
            ]
            hashes = list(zip(lines, *language.random.integers(2**63, size=(2, len(lines))).tolist(), strict=True))
            keywords = [keywords_of(id_, its, WIDTH, HEIGHT) for id_, its in lines.items()]
            for connection in connections:
                insert_rows(connection, "images", IMAGE_COLUMNS, rows)
                insert_rows(connection, "pictures", ("image_id", "hash", "words_hash"), hashes)
                postings.add(connection, keywords)
        for connection in connections:
            _add_pages(connection, size)
    gc.enable()
    for database, statements in zip(databases, dropped, strict=True):
        with database.writing() as connection:
            for statement in statements:
                connection.exec_driver_sql(statement)
            engines.finish_loading(connection)
            for table in (images, urls):
                advance_ids(connection, table)
        if database.engine.name == "postgresql":  # as autovacuum would have by then
            with database.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
                connection.exec_driver_sql("VACUUM")
        database.close()


def _drop_indexes(connection: Connection) -> list[str]:
    """Those that are quicker made afterwards. Returns the statements that make them."""
    listed = {
        "sqlite": "SELECT name, sql FROM sqlite_schema WHERE type = 'index' AND sql NOT NULL",
        "postgresql": "SELECT indexname, indexdef FROM pg_indexes WHERE schemaname = 'public'",
    }
    found = connection.exec_driver_sql(listed[connection.dialect.name]).all()
    slow = {name: sql for name, sql in found if name.startswith(("pictures_band", "pictures_words", "keywords_gin"))}
    for name in slow:
        connection.exec_driver_sql(f"DROP INDEX {name}")
    return list(slow.values())


def _hurry(database: Database) -> None:
    """These last as long as the one connection that SQLite has open."""
    if database.engine.name == "sqlite":
        with database.engine.connect() as connection:
            for setting in ("journal_mode = OFF", "synchronous = OFF", "foreign_keys = OFF"):
                connection.exec_driver_sql(f"PRAGMA {setting}")


def _add_pages(connection: Connection, size: int) -> None:
    """An image's URL has twice its id, and the page that shows it the odd id before that of its first image's URL."""
    lanes = [(n + 1, "page", f"https://site{n}.example", f"site{n}.example") for n in range(HOSTS)]
    insert_rows(connection, "lanes", ("id", "kind", "origin", "host"), lanes)
    key = "CAST(printf('%016d', n) AS BLOB)" if connection.dialect.name == "sqlite" else "int8send(0) || int8send(n)"
    site = f"CASE WHEN id <= {size // 2} THEN 0 ELSE (id - 1) / {IMAGES_A_PAGE} % {HOSTS - 1} + 1 END"
    page = f"2 * (id - (id - 1) % {IMAGES_A_PAGE}) - 1"
    firsts = f"images WHERE id % {IMAGES_A_PAGE} = 1"
    for statement in (
        f"""INSERT INTO urls (id, key, url, kind, state, lane_id, image_id)
        SELECT n, {key}, 'https://site' || site || '.example/catalogue/' || kind || '/' || n,
            kind, 'done', site + 1, own
        FROM (
            SELECT {page} AS n, {site} AS site, 'page' AS kind, NULL AS own FROM {firsts}
            UNION ALL SELECT 2 * id, {site}, 'image', id FROM images ORDER BY 1
        ) AS each_url""",
        f"""INSERT INTO page_texts (page_id, title, title_tokens, text)
        SELECT {page}, '{TITLE}', '{context_tokens(TITLE)}', '' FROM {firsts} ORDER BY id""",
        f"""INSERT INTO appearances (page_id, url_id, source_id, alt)
        SELECT {page}, 2 * id, {page}, '' FROM images ORDER BY id""",
    ):
        connection.execute(text(statement))
