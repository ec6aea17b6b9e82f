"""PostgreSQL's inverted index also knows each image's segment of ids."""

from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    if op.get_bind().dialect.name == "postgresql":
        op.execute("SET LOCAL maintenance_work_mem = '256MB'")
        op.execute(
            """CREATE INDEX keywords_by_segment ON keywords
            USING gin (vector, (ARRAY[image_id / 16384])) WITH (fastupdate = off)"""
        )
        op.execute("DROP INDEX keywords_gin")
        op.execute("ANALYZE keywords")
