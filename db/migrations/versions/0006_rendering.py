"""Rendering, links that are last in line, smaller sizes of an image, and spent budgets."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
TO_FETCH = sa.text("state = 'pending' AND awaits IS NULL")


def upgrade() -> None:
    for table, name in (
        ("urls", "low_priority"),
        ("urls", "rendered"),
        ("sites", "out_of_pages"),
        ("sites", "out_of_images"),
    ):
        op.add_column(table, sa.Column(name, sa.Boolean, nullable=False, server_default=sa.text("false")))
    op.add_column("urls", sa.Column("fallbacks", sa.Text))
    op.add_column("urls", sa.Column("template", sa.Text))
    op.drop_index("urls_to_fetch", "urls")
    order = ["lane_id", "low_priority", "depth", "id"]
    op.create_index("urls_to_fetch", "urls", order, sqlite_where=TO_FETCH, postgresql_where=TO_FETCH)
    op.create_table(
        "render_samples",
        sa.Column("site_id", ID, sa.ForeignKey("sites.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("template", sa.Text, primary_key=True),
        sa.Column("tried", sa.Integer, nullable=False),
        sa.Column("gained", sa.Integer, nullable=False),
        sa.Column("last_gain", sa.Text),
    )
