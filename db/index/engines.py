"""Each database's inverted index behind one function: FTS5 on SQLite, a GIN index of tsvectors on PostgreSQL.

Only tokens reach either query syntax, and a token holds no quote or operator.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Connection,
    Select,
    column,
    literal,
    literal_column,
    select,
    table,
    text,
)

from db.index.query import Phrase
from db.index.tables import keywords

FIRST_SPAN, SPAN_MARGIN = 700, 1.7
SEGMENT = 16_384  # ids, as in the GIN index
LONG_SPAN = 250_000  # matches this far apart are so few that fetching them all is quicker

Groups = Sequence[Sequence[Phrase]]


@dataclass(frozen=True)
class Syntax:
    both: str
    either: str
    but_not: str
    phrase: Callable[[Phrase], str]

    def expression(self, wanted: Groups, unwanted: Sequence[Groups]) -> str:
        return self.but_not.join(f"({self._all_of(groups)})" for groups in (wanted, *unwanted))

    def _all_of(self, groups: Groups) -> str:
        return self.both.join(f"({self.either.join(map(self.phrase, group))})" for group in groups)


FTS5 = Syntax(" AND ", " OR ", " NOT ", lambda each: f'"{" ".join(each.tokens)}"{"*" * each.is_prefix}')
TSQUERY = Syntax(
    " & ", " | ", " & !", lambda each: " <-> ".join(f"'{token}'" for token in each.tokens) + ":*" * each.is_prefix
)

_fts = table("keywords_fts", column("rowid"))


def matching(
    connection: Connection, wanted: Groups, unwanted: Sequence[Groups] = ()
) -> tuple[Select[Any], ColumnElement[Any]]:
    """The `keywords` rows with a phrase of every wanted group, and the id column to order and bound them by."""
    rows = select(keywords)
    if not wanted:
        others = (matching(connection, groups)[0].with_only_columns(keywords.c.image_id) for groups in unwanted)
        return rows.where(*(keywords.c.image_id.not_in(each.correlate(None)) for each in others)), keywords.c.image_id
    if connection.dialect.name == "sqlite":
        match = literal_column("keywords_fts").op("MATCH")(FTS5.expression(wanted, unwanted))
        # Adding 0 keeps SQLite from looking rows up in FTS5 one at a time, each with the whole query.
        return rows.join_from(_fts, keywords, keywords.c.image_id == _fts.c.rowid + 0).where(match), _fts.c.rowid
    # Written into the statement, so that it is never prepared: the best plan depends on the words.
    expression = literal(TSQUERY.expression(wanted, unwanted), literal_execute=True)
    return rows.where(literal_column("vector").op("@@")(expression)), keywords.c.image_id


def newest(connection: Connection, rows: Select[Any], id_: ColumnElement[Any], top: int, count: int) -> list[Any]:
    """The `count` rows with the highest ids up to `top`.

    FTS5 gives them in that order. GIN has no order, and left alone PostgreSQL either fetches every match or tests
    every row. So it is asked for one span of ids after another, each as long as the matches so far suggest.
    """
    if connection.dialect.name == "sqlite":
        return list(connection.execute(rows.where(id_ <= top).order_by(id_.desc()).limit(count)).all())
    found: list[Any] = []
    end, span = top, FIRST_SPAN
    while end > 0 and len(found) < count:
        found += connection.execute(_within(rows, id_, max(end - span, 0), end).limit(count - len(found))).all()
        end -= span
        span = round(SPAN_MARGIN * (count - len(found)) * (top - end) / max(len(found), 1)) + FIRST_SPAN
        if span > LONG_SPAN:
            span = end
    return found


def _within(rows: Select[Any], id_: ColumnElement[Any], after: int, end: int) -> Select[Any]:
    """A short span is left to the primary key. For a long one that is hidden, and GIN skips to the span's segments."""
    if end - after <= SEGMENT // 2:
        return rows.where(id_ > after, id_ <= end).order_by(id_.desc())
    rows = rows.where(id_ + 0 > after, id_ + 0 <= end).order_by((id_ + 0).desc())
    if end - after > LONG_SPAN:
        return rows
    segments = ",".join(map(str, range(after // SEGMENT, end // SEGMENT + 1)))
    return rows.where(text(f"ARRAY[keywords.image_id / {SEGMENT}] && '{{{segments}}}'"))
