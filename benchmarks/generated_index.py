"""An index of generated images, loaded in bulk with the rows that crawling them would make. Thumbnails are left out."""

import gc
import json
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np
from sqlalchemy import Connection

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
BATCH, TRANSACTION, HOSTS, IMAGES_A_PAGE = 200_000, 1_000_000, 1000, 5
LARGE_SITE = "site0.example"  # it has the older half of the images, which is the worst place for a newest-first search
TITLE = "A page's title"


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
    lanes = [(n + 1, "page", f"https://site{n}.example", f"site{n}.example") for n in range(HOSTS)]
    dropped = [database.write(_drop_indexes) for database in databases]
    for database in databases:
        if database.engine.name == "sqlite":  # these last as long as its one connection
            with database.engine.connect() as connection:
                for setting in (
                    "journal_mode = OFF",
                    "synchronous = OFF",
                    "foreign_keys = OFF",
                    "cache_size = -500000",
                ):
                    connection.exec_driver_sql(f"PRAGMA {setting}")
    for first in range(0, size, TRANSACTION):
        with ExitStack() as stack:
            connections = [stack.enter_context(database.writing()) for database in databases]
            for connection in connections:
                _prepare(connection)
                insert_rows(connection, "lanes", ("id", "kind", "origin", "host"), lanes if first == 0 else [])
            for start in range(first, min(first + TRANSACTION, size), BATCH):
                ids = range(start + 1, min(start + BATCH, size) + 1)
                lines = dict(zip(ids, language.images(len(ids)), strict=True))
                tables = list(_rows(lines, size, language.random))
                keywords = [keywords_of(id_, its, WIDTH, HEIGHT) for id_, its in lines.items()]
                for connection in connections:
                    for table, columns, rows in tables:
                        insert_rows(connection, table, columns.split(), rows)
                    postings.add(connection, keywords)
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


def _prepare(connection: Connection) -> None:
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql("SET LOCAL session_replication_role = replica")  # no foreign-key check for each row
        connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = 0")


def _rows(lines: dict[int, Any], size: int, random: np.random.Generator) -> Iterator[tuple[str, str, list[Any]]]:
    facts = ("png", WIDTH, HEIGHT, 40_000, "hybrid/1 eng", 0)
    rows: list[Any] = [(id_, f"{id_:064x}", json.dumps(its), *facts) for id_, its in lines.items()]
    yield "images", "id sha256 lines format width height byte_count reader indexed_at", rows
    hashes = random.integers(2**63, size=(2, len(lines))).tolist()
    yield "pictures", "image_id hash words_hash", list(zip(lines, *hashes, strict=True))
    page_of = {id_: 2 * (id_ - (id_ - 1) % IMAGES_A_PAGE) - 1 for id_ in lines}
    pages = dict.fromkeys(page_of.values())

    def url(id_: int, kind: str, image_id: int | None) -> tuple[Any, ...]:
        site = 0 if id_ <= size else id_ // (2 * IMAGES_A_PAGE) % (HOSTS - 1) + 1
        return (
            id_,
            id_.to_bytes(16),
            f"https://site{site}.example/catalogue/{kind}/{id_}",
            kind,
            "done",
            site + 1,
            image_id,
        )

    rows = sorted([*(url(id_, "page", None) for id_ in pages), *(url(2 * id_, "image", id_) for id_ in lines)])
    yield "urls", "id key url kind state lane_id image_id", rows
    title = (TITLE, context_tokens(TITLE), "")
    yield "page_texts", "page_id title title_tokens text", [(id_, *title) for id_ in pages]
    yield "appearances", "page_id url_id source_id alt", [(page, 2 * id_, page, "") for id_, page in page_of.items()]
