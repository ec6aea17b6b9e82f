"""Stored tokens get one form for Arabic letters that Persian and Urdu write differently, and ASCII digits.

Each character becomes one character, so tokens keep their places and their weights.
"""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

BATCH = 500
# The tokenizer's table as of this revision. It is repeated here because that one may change.
LETTERS = {
    "\u0649\u06cc": "\u064a",
    "\u06a9": "\u0643",
    "\u0629\u06be\u06c1\u06c3\u06d5": "\u0647",
    "\u0671": "\u0627",
}
ZEROS = (0x0660, 0x06F0, 0x0966, 0x09E6, 0x0BE6)
FORMS = {ord(form): letter for forms, letter in LETTERS.items() for form in forms}
FORMS |= {zero + digit: str(digit) for zero in ZEROS for digit in range(10)}

keywords = sa.table("keywords", sa.column("image_id"), sa.column("tokens"), sa.column("weights", sa.LargeBinary))


def upgrade() -> None:
    connection = op.get_bind()
    any_form = f"[{''.join(map(chr, FORMS))}]"
    affected: sa.ColumnElement[bool]
    if connection.dialect.name == "sqlite":
        # The first test is much the quicker, and rules out plain ASCII.
        is_wide = sa.func.length(sa.cast(keywords.c.tokens, sa.LargeBinary)) > sa.func.length(keywords.c.tokens)
        affected = is_wide & keywords.c.tokens.bool_op("GLOB")(f"*{any_form}*")
    else:
        affected = keywords.c.tokens.bool_op("~")(any_form)
    ids = connection.scalars(sa.select(keywords.c.image_id).where(affected)).all()
    for start in range(0, len(ids), BATCH):
        _rewrite(connection, keywords.c.image_id.in_(ids[start : start + BATCH]))


def _rewrite(connection: sa.Connection, which: sa.ColumnElement[bool]) -> None:
    """By deleting and inserting, as those are what FTS5's triggers follow."""
    old = connection.execute(keywords.delete().where(which).returning(*keywords.c)).all()
    rows = [{**row._asdict(), "tokens": row.tokens.translate(FORMS)} for row in old]
    connection.execute(keywords.insert(), rows)
    before = {token for row in old for token in row.tokens.split() if len(token) >= 3}
    if changed := {token.translate(FORMS) for token in before} - before:
        add = sa.text("INSERT INTO vocabulary (token, backwards) VALUES (:token, :backwards) ON CONFLICT DO NOTHING")
        connection.execute(add, [{"token": token, "backwards": token[::-1]} for token in sorted(changed)])
