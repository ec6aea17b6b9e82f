"""The lines of an image that were found but not read. Images that are stored already have no count."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.add_column("images", sa.Column("unread", sa.JSON))
    op.create_table(
        "unread_counts",
        sa.Column("image_id", ID, sa.ForeignKey("images.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("script", sa.Text, primary_key=True),
        sa.Column("reader", sa.Text, nullable=False),
        sa.Column("lines", sa.Integer, nullable=False),
        sqlite_with_rowid=False,
    )
