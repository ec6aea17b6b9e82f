"""Each database's inverted indexes behind one interface: FTS5 on SQLite, GIN indexes of tsvectors on PostgreSQL.

Only tokens and terms reach either query syntax, and they hold no quote, backslash or colon.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, Text, column, func, literal, literal_column, select, table

from db.database import insert_rows
from db.index.keywords import Keywords
from db.index.tables import keywords
from db.index.terms import Both, Expression, Term, terms_of
from db.schema import appearances, page_texts


@dataclass(frozen=True)
class Syntax:
    both: str
    either: str
    term: str
    prefix: str

    def written(self, expression: Expression) -> str:
        if isinstance(expression, Term):
            return self.term.format(expression.text) + self.prefix * expression.is_prefix
        operator = self.both if isinstance(expression, Both) else self.either
        return f"({operator.join(map(self.written, expression.parts))})"


FTS5 = Syntax(" AND ", " OR ", '"{}"', "*")
TSQUERY = Syntax(" & ", " | ", "'{}'", ":*")
GIN_INDEX = (
    "CREATE INDEX IF NOT EXISTS keywords_gin ON keywords USING gin (token_vector(terms)) WITH (fastupdate = off)"
)

_fts, _alts_fts, _titles_fts = (table(f"{name}_fts", column("rowid")) for name in ("keywords", "alts", "titles"))


def add(connection: Connection, rows: Sequence[Keywords]) -> None:
    if connection.dialect.name == "sqlite":
        insert_rows(connection, "keywords", Keywords._fields, rows)
        insert_rows(connection, "keywords_fts", ("rowid", "terms"), [(row.image_id, terms_of(row)) for row in rows])
    else:
        insert_rows(connection, "keywords", (*Keywords._fields, "terms"), [(*row, terms_of(row)) for row in rows])


def remove(connection: Connection, image_id: int) -> list[Keywords]:
    """Returns the row that went, if there was one."""
    gone = connection.execute(keywords.delete().where(keywords.c.image_id == image_id).returning(*keywords.c))
    rows = [Keywords(*row) for row in gone]
    if connection.dialect.name == "sqlite":  # FTS5 keeps no copy of the terms, and must be told them
        commands = [("delete", image_id, terms_of(row)) for row in rows]
        insert_rows(connection, "keywords_fts", ("keywords_fts", "rowid", "terms"), commands)
    return rows


def finish_loading(connection: Connection) -> None:
    """After many rows were added: a GIN index is much quicker made than grown, and FTS5's is quicker in one piece."""
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql("INSERT INTO keywords_fts (keywords_fts) VALUES ('optimize')")
    else:
        connection.exec_driver_sql("SET LOCAL maintenance_work_mem = '256MB'")
        connection.exec_driver_sql(GIN_INDEX)
        if connection.scalar(select(keywords.c.image_id).limit(1)):  # plans for empty tables would outlast them
            connection.exec_driver_sql(
                "ANALYZE images, keywords, vocabulary, pictures, urls, appearances, page_texts, lanes"
            )


def matching(
    connection: Connection, rows: Select[Any], expression: Expression
) -> tuple[Select[Any], ColumnElement[Any]]:
    """Narrows a select from `keywords` by the inverted index. Also gives the id column to order and bound it by."""
    if connection.dialect.name == "sqlite":
        # Adding 0 keeps SQLite from looking rows up in FTS5 one at a time, each with the whole query.
        return rows.where(keywords.c.image_id == _fts.c.rowid + 0, _match(_fts, expression)), _fts.c.rowid
    # Here it keeps PostgreSQL from walking the primary key and testing every row.
    return rows.where(_holds(literal_column("keywords.terms"), expression)), keywords.c.image_id + literal_column("0")


def keeps_order(connection: Connection) -> bool:
    """FTS5 gives its matches by id and can stop early. GIN finds them all before it gives the first."""
    return connection.dialect.name == "sqlite"


def with_alt(connection: Connection, expression: Expression) -> list[ColumnElement[bool]]:
    """Picks the `appearances` whose alt texts have these tokens."""
    if connection.dialect.name == "sqlite":
        page_id, url_id = (
            _alts_fts.c.rowid.op(operator)(number) for operator, number in ((">>", 32), ("&", 2**32 - 1))
        )
        return [appearances.c.page_id == page_id, appearances.c.url_id == url_id, _match(_alts_fts, expression)]
    return [appearances.c.alt_tokens != literal_column("''"), _holds(appearances.c.alt_tokens, expression)]


def with_title(connection: Connection, expression: Expression) -> list[ColumnElement[bool]]:
    """Picks the `page_texts` whose titles have these tokens."""
    if connection.dialect.name == "sqlite":
        return [page_texts.c.page_id == _titles_fts.c.rowid + 0, _match(_titles_fts, expression)]
    return [_holds(page_texts.c.title_tokens, expression)]


def contains(connection: Connection, tokens: ColumnElement[Any], needle: str) -> ColumnElement[bool]:
    """Whether stored tokens have a run of them."""
    find = func.instr if connection.dialect.name == "sqlite" else func.strpos
    return find(tokens, needle) > literal_column("0")


def _match(index: Any, expression: Expression) -> ColumnElement[bool]:
    return literal_column(index.name).bool_op("MATCH")(FTS5.written(expression))


def _holds(terms: ColumnElement[Any], expression: Expression) -> ColumnElement[bool]:
    return func.token_vector(terms).bool_op("@@")(_tsquery(expression))


def _tsquery(expression: Expression) -> ColumnElement[Any]:
    """In a subquery, so that the planner neither sees the terms nor spends time on them: it would guess wrongly."""
    written = literal(TSQUERY.written(expression), Text)
    return select(written.op("::", precedence=100)(literal_column("tsquery"))).scalar_subquery()
