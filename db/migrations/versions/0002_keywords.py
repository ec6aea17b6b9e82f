"""The keyword index."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
BYTEWISE = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")

INVERTED_INDEX = {
    "sqlite": (
        """CREATE VIRTUAL TABLE keywords_fts USING fts5(
            tokens, content=keywords, content_rowid=image_id, columnsize=0, tokenize="ascii tokenchars '+#'")""",
        """CREATE TRIGGER keywords_added AFTER INSERT ON keywords BEGIN
            INSERT INTO keywords_fts (rowid, tokens) VALUES (new.image_id, new.tokens); END""",
        """CREATE TRIGGER keywords_removed AFTER DELETE ON keywords BEGIN
            INSERT INTO keywords_fts (keywords_fts, rowid, tokens) VALUES ('delete', old.image_id, old.tokens); END""",
    ),
    "postgresql": (
        # Tokens are given to PostgreSQL ready made, with their positions, so its own parser never sees the text.
        """CREATE FUNCTION keywords_vector(tokens text) RETURNS tsvector LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
            SELECT string_agg(token || chr(58) || place, ' ')::tsvector
            FROM unnest(string_to_array(btrim(tokens), ' ')) WITH ORDINALITY AS each(token, place) $$""",
        "ALTER TABLE keywords ADD vector tsvector GENERATED ALWAYS AS (keywords_vector(tokens)) STORED",
        "ALTER TABLE keywords ALTER vector SET STATISTICS 1000",
        "CREATE INDEX keywords_gin ON keywords USING gin (vector) WITH (fastupdate = off)",
    ),
}


def upgrade() -> None:
    op.create_table(
        "keywords",
        sa.Column("image_id", ID, sa.ForeignKey("images.id"), primary_key=True, autoincrement=False),
        sa.Column("tokens", sa.Text, nullable=False),
        sa.Column("weights", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "vocabulary",
        sa.Column("token", BYTEWISE, primary_key=True),
        sa.Column("backwards", BYTEWISE, nullable=False, index=True),
        sqlite_with_rowid=False,
    )
    for statement in INVERTED_INDEX[op.get_bind().dialect.name]:
        op.execute(statement)
