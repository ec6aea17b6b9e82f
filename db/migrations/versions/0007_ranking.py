"""An index with levels, counts and stems; tokens of alt texts and titles; perceptual hashes.

This only makes the tables. The words are still in `images.lines`, and `db.index.rebuild` fills the rest from there.
"""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
BYTEWISE = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
FTS5 = """CREATE VIRTUAL TABLE {}_fts USING fts5(
    terms, content='', columnsize=0, detail=none, tokenize="ascii tokenchars '+#~?$%_=@'")"""
BAND_MASKS = (0x1FFFFF, 0x1FFFFF << 21, 0x1FFFFF << 42)


def upgrade() -> None:
    connection = op.get_bind()
    op.drop_table("keywords")
    op.drop_table("vocabulary")
    _create_tables()
    op.add_column("appearances", sa.Column("alt_tokens", sa.Text, nullable=False, server_default=""))
    op.add_column("page_texts", sa.Column("title_tokens", sa.Text, nullable=False, server_default=""))
    for statement in _on_sqlite() if connection.dialect.name == "sqlite" else _on_postgresql():
        connection.execute(sa.text(statement))
    for number, mask in enumerate(BAND_MASKS):
        op.execute(f"CREATE INDEX pictures_band{number} ON pictures ((hash & {mask}), image_id)")
    op.execute("CREATE INDEX images_area ON images ((CAST(width AS BIGINT) * height), id)")
    for column in ("format", "indexed_at"):
        op.create_index(f"ix_images_{column}", "images", [column])
    for part in ("images", "alts", "titles"):
        op.execute(f"INSERT INTO rebuilds (part, last_id) VALUES ('{part}', 0)")


def _create_tables() -> None:
    op.create_table(
        "keywords",
        sa.Column("image_id", ID, sa.ForeignKey("images.id"), primary_key=True, autoincrement=False),
        sa.Column("tokens", sa.Text, nullable=False),
        sa.Column("levels", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "vocabulary",
        sa.Column("token", BYTEWISE, primary_key=True),
        sa.Column("backwards", BYTEWISE),
        sa.Column("stem", BYTEWISE),
        sa.Column("images", sa.Integer, nullable=False),
        sa.Column("heaviest", sa.Integer, nullable=False),
        sa.Column("first_id", ID, nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "pictures",
        sa.Column("image_id", ID, sa.ForeignKey("images.id"), primary_key=True, autoincrement=False),
        sa.Column("hash", sa.BigInteger, nullable=False),
        sa.Column("words_hash", sa.BigInteger, nullable=False),
        sa.Column("group_id", ID),
    )
    op.create_table("rebuilds", sa.Column("part", sa.Text, primary_key=True), sa.Column("last_id", ID, nullable=False))
    op.create_index("pictures_words", "pictures", ["words_hash", "image_id"])
    for table, column in (("vocabulary", "backwards"), ("vocabulary", "stem"), ("pictures", "group_id")):
        op.execute(f"CREATE INDEX {table}_{column} ON {table} ({column}) WHERE {column} IS NOT NULL")


def _on_sqlite() -> list[str]:
    statements = ["DROP TABLE keywords_fts", *map(FTS5.format, ("keywords", "alts", "titles"))]
    # A large transaction's terms are then written at once, not a megabyte at a time and merged again and again.
    statements.append("INSERT INTO keywords_fts (keywords_fts, rank) VALUES ('hashsize', 200000000)")
    for name, table, column, key in (
        ("alts", "appearances", "alt_tokens", "({0}.page_id << 32) + {0}.url_id"),
        ("titles", "page_texts", "title_tokens", "{0}.page_id"),
    ):
        add = f"""INSERT INTO {name}_fts (rowid, terms)
            SELECT {key.format("new")}, new.{column} WHERE new.{column} != '';"""
        remove = f"""INSERT INTO {name}_fts ({name}_fts, rowid, terms)
            SELECT 'delete', {key.format("old")}, old.{column} WHERE old.{column} != '';"""
        statements += [
            f"CREATE TRIGGER {name}_added AFTER INSERT ON {table} BEGIN {add} END",
            f"CREATE TRIGGER {name}_removed AFTER DELETE ON {table} BEGIN {remove} END",
            f"CREATE TRIGGER {name}_changed AFTER UPDATE ON {table} BEGIN {remove} {add} END",
        ]
    return statements


def _on_postgresql() -> list[str]:
    """Terms are given to PostgreSQL ready made, so its own parser never sees the text."""
    pending = "WITH (gin_pending_list_limit = 256)"
    return [
        "DROP FUNCTION keywords_vector",
        "ALTER TABLE keywords ADD terms text NOT NULL",
        "ALTER TABLE vocabulary SET (fillfactor = 85)",  # room to count in place
        """CREATE FUNCTION token_vector(tokens text) RETURNS tsvector LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
            SELECT array_to_tsvector(string_to_array(btrim(tokens), ' ')) $$""",
        f"CREATE INDEX alts_gin ON appearances USING gin (token_vector(alt_tokens)) {pending} WHERE alt_tokens != ''",
        f"CREATE INDEX titles_gin ON page_texts USING gin (token_vector(title_tokens)) {pending}",
    ]
