"""The tokens that images have, with how many have each."""

import json
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, delete, func, select, text

from db.database import among, before_commit
from db.index.aliases import ALIAS, MARK
from db.index.keywords import LEVELS, Keywords
from db.index.stems import stem
from db.index.tables import vocabulary

SHORTEST_GLUED = 4
LAST_CHARACTER = "\U0010ffff"
PREFIX_SCAN = 1000  # tokens that are added up for a prefix

_COUNT = """
    INSERT INTO vocabulary (token, backwards, stem, images, heaviest, first_id) {rows}
    ON CONFLICT (token) DO UPDATE SET images = vocabulary.images + excluded.images,
        heaviest = {greatest}(vocabulary.heaviest, excluded.heaviest),
        first_id = {least}(vocabulary.first_id, excluded.first_id)
"""
_COUNT_ON_SQLITE = _COUNT.format(rows="VALUES (?, ?, ?, ?, ?, ?)", greatest="max", least="min")
_COUNT_ON_POSTGRESQL = _COUNT.format(
    rows="""SELECT r->>0, r->>1, r->>2, (r->>3)::int, (r->>4)::int, (r->>5)::bigint
        FROM jsonb_array_elements(%s::jsonb) AS r""",
    greatest="greatest",
    least="least",
)
# One round trip. The hundreds of candidates are one parameter, as binding each would cost more than finding it.
_RELATIVES = """
    SELECT {columns} FROM vocabulary WHERE token {among}
    UNION ALL SELECT * FROM (
        SELECT {columns} FROM vocabulary WHERE stem = :stem ORDER BY token LIMIT :scan) AS forms
    UNION ALL SELECT * FROM (
        SELECT {columns} FROM vocabulary WHERE token >= :start AND token < :start_end ORDER BY token LIMIT :scan
    ) AS starting
    UNION ALL SELECT * FROM (
        SELECT {columns} FROM vocabulary WHERE backwards > :dne AND backwards < :dne_end ORDER BY backwards LIMIT :scan
    ) AS ending
"""
_RELATIVES_ON = {
    dialect: text(_RELATIVES.format(columns="token, images, heaviest, first_id", among=listed))
    for dialect, listed in (
        ("sqlite", "IN (SELECT value FROM json_each(:candidates))"),
        ("postgresql", "= ANY(ARRAY(SELECT json_array_elements_text(CAST(:candidates AS json))))"),
    )
}


@dataclass(frozen=True)
class Usage:
    images: int
    heaviest: int


def count(connection: Connection, rows: Iterable[Keywords], change: int) -> None:
    """Add 1 or -1 for each image's tokens, as the transaction ends.

    Common words are rows that every writer wants. Taking them last and in order keeps waits short, with no deadlock.
    """
    changes = before_commit(connection, _apply)
    for image_id, tokens, levels in rows:
        for token, level in dict(zip(tokens.split(), levels, strict=True)).items():
            if counted := changes.get(token):
                counted[0] += change
                if level > counted[1]:
                    counted[1] = level
            else:
                changes[token] = [change, level, image_id]


def _apply(connection: Connection, changes: dict[str, list[int]]) -> None:
    if not (rows := [(token, *keys_of(token), *changes[token]) for token in sorted(changes)]):
        return
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql(_COUNT_ON_SQLITE, rows)
    else:
        connection.exec_driver_sql(_COUNT_ON_POSTGRESQL, (json.dumps(rows),))
    if fewer := [token for token, (change, *_) in changes.items() if change <= 0]:
        unused = among(connection, vocabulary.c.token, fewer) & (vocabulary.c.images <= 0)
        connection.execute(delete(vocabulary).where(unused))


def keys_of(token: str) -> tuple[str | None, str | None]:
    if token[0] == MARK:
        return None, None
    if token[0] == ALIAS:
        return None, stem(token[1:])
    return token[::-1] if len(token) >= SHORTEST_GLUED else None, stem(token)


class Vocabulary:
    """For one search: the tokens of the images up to `newest`, each looked up once."""

    def __init__(self, connection: Connection, newest: int) -> None:
        self._connection, self._newest = connection, newest
        self._usages: dict[str, Usage | None] = {}

    def get(self, token: str) -> Usage | None:
        if token not in self._usages:
            self.load([token])
        return self._usages[token]

    def load(self, tokens: Iterable[str]) -> None:
        if missing := [token for token in tokens if token not in self._usages]:
            listed = select(*vocabulary.c["token", "images", "heaviest", "first_id"])
            rows = self._connection.execute(listed.where(among(self._connection, vocabulary.c.token, missing)))
            self._note(missing, rows.all())

    def prefix(self, start: str) -> Usage | None:
        """The tokens that start so, as if they were one."""
        key = start + LAST_CHARACTER
        if key not in self._usages:
            within = (vocabulary.c.token >= start, vocabulary.c.token < key)
            some = select(vocabulary).where(*within).order_by(vocabulary.c.token).limit(PREFIX_SCAN).subquery()
            sums = select(func.count(), func.sum(some.c.images), func.max(some.c.heaviest))
            tokens, images, heaviest = self._connection.execute(sums).one()
            self._usages[key] = Usage(images, heaviest if tokens < PREFIX_SCAN else LEVELS - 1) if tokens else None
        return self._usages[key]

    def relatives(
        self, *, candidates: Collection[str] = (), root: str | None = None, start: str = "", end: str = "", scan: int
    ) -> set[str]:
        """The candidates that exist, and up to `scan` tokens each with this stem, this start and this end."""
        values = {
            "candidates": json.dumps(list(candidates)),
            "stem": root or "",
            "start": start,
            "start_end": start and start + LAST_CHARACTER,
            "dne": end[::-1],
            "dne_end": end and end[::-1] + LAST_CHARACTER,
            "scan": scan,
        }
        rows = self._connection.execute(_RELATIVES_ON[self._connection.dialect.name], values).all()
        return self._note(candidates, rows)

    def _note(self, asked: Iterable[str], rows: Sequence[Any]) -> set[str]:
        found = {token: Usage(images, heaviest) for token, images, heaviest, first in rows if first <= self._newest}
        self._usages |= dict.fromkeys(asked) | found
        return set(found)
