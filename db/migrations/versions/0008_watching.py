"""Schedules, alerts, the past, closed crawls' reports, and how a page shows an image."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"

ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")

# An image is noted for the alerts when a URL comes to serve it and, if an alert asks about sites, alt texts or titles,
# when a page comes to show it. With no alerts, nothing is written.
NOTE = "INSERT INTO alert_candidates (image_id)"
SERVED = f"{NOTE} SELECT new.image_id WHERE EXISTS (SELECT 1 FROM alerts);"
WATCHED = "EXISTS (SELECT 1 FROM alerts WHERE asks_about_pages)"
TRIGGERS = {
    "sqlite": (
        f"""CREATE TRIGGER alerts_served AFTER UPDATE OF image_id ON urls WHEN new.image_id IS NOT NULL
            BEGIN {SERVED} END""",
        f"""CREATE TRIGGER alerts_shown AFTER INSERT ON appearances WHEN {WATCHED}
            BEGIN {NOTE} SELECT image_id FROM urls WHERE id = new.url_id AND image_id IS NOT NULL; END""",
    ),
    "postgresql": (
        f"CREATE FUNCTION alerts_served() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN {SERVED} RETURN NULL; END $$",
        f"""CREATE FUNCTION alerts_shown() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
            IF {WATCHED} THEN
                {NOTE} SELECT image_id FROM urls
                WHERE id = ANY (ARRAY (SELECT url_id FROM added)) AND image_id IS NOT NULL;
            END IF;
            RETURN NULL; END $$""",
        """CREATE TRIGGER alerts_served AFTER UPDATE OF image_id ON urls
            FOR EACH ROW WHEN (new.image_id IS NOT NULL) EXECUTE FUNCTION alerts_served()""",
        """CREATE TRIGGER alerts_shown AFTER INSERT ON appearances REFERENCING NEW TABLE AS added
            FOR EACH STATEMENT EXECUTE FUNCTION alerts_shown()""",
    ),
}


def upgrade() -> None:
    for name in ("visited_at", "first_seen", "last_seen"):
        op.add_column("urls", sa.Column(name, sa.Double))
    op.add_column("appearances", sa.Column("role", sa.Text))
    op.create_table(
        "schedules",
        _owner("site_id", "sites", primary_key=True),
        *_required(sa.Integer, "seconds"),
        *_required(sa.Double, "due_at", index=True),
    )
    op.create_table(
        "crawl_reports", _owner("crawl_id", "crawls", primary_key=True), *_required(sa.JSON, "report", "problems")
    )
    _create_past()
    _create_alerts()
    for statement in TRIGGERS[op.get_bind().dialect.name]:
        op.execute(statement)


def _create_past() -> None:
    op.create_table("gone_images", _owner("image_id", "images", primary_key=True))
    op.create_table(
        "sightings",
        sa.Column("sha256", sa.Text, primary_key=True),
        sa.Column("url_key", sa.LargeBinary, primary_key=True, index=True),
        sa.Column("page_key", sa.LargeBinary, primary_key=True, index=True),
        *_required(sa.Text, "url", "page_url", "title", "title_tokens", "alt", "alt_tokens"),
        *(sa.Column(name, ID) for name in ("site_id", "lane_id", "page_lane_id")),
        *_required(sa.Double, "first_seen", "last_seen"),
        *_required(sa.Double, "kept_at", index=True),
    )


def _create_alerts() -> None:
    op.create_table(
        "alerts",
        sa.Column("id", ID, primary_key=True),
        *_required(sa.Text, "name", "feed_key", unique=True),
        *_required(sa.Text, "query"),
        *_required(sa.Boolean, "exact", "asks_about_pages"),
        *_required(sa.Double, "created_at"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "alert_candidates", sa.Column("id", ID, primary_key=True), *_required(ID, "image_id"), sqlite_autoincrement=True
    )
    op.create_table(
        "alert_matches",
        sa.Column("id", ID, primary_key=True),
        _owner("alert_id", "alerts"),
        _owner("image_id", "images"),
        sa.Column("found_at", sa.Double),
        *_required(sa.Boolean, "unchecked"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "alert_targets",
        sa.Column("id", ID, primary_key=True),
        _owner("alert_id", "alerts", index=True),
        *_required(sa.Text, "url", "label"),
        *_required(sa.Boolean, "guarded"),
        *_required(sa.Integer, "failures"),
        sa.Column("error", sa.Text),
        sa.Column("sent_at", sa.Double),
        sa.Column("due_at", sa.Double, index=True),
        sa.Column("lease", sa.Text),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "deliveries",
        _owner("target_id", "alert_targets", primary_key=True),
        _owner("match_id", "alert_matches", primary_key=True, index=True),
    )
    op.create_index("alert_matches_once", "alert_matches", ["image_id", "alert_id"], unique=True)
    op.create_index("alert_matches_found", "alert_matches", ["alert_id", "found_at"])
    op.execute("CREATE INDEX alert_matches_unchecked ON alert_matches (id) WHERE unchecked")
    op.execute("CREATE INDEX alerts_about_pages ON alerts (id) WHERE asks_about_pages")


def _owner(name: str, table: str, **options: bool) -> sa.Column:
    key = sa.ForeignKey(f"{table}.id", ondelete="CASCADE")
    return sa.Column(name, ID, key, nullable=False, autoincrement=False, **options)  # type: ignore[arg-type]


def _required(kind: object, *names: str, **options: bool) -> list[sa.Column]:
    return [sa.Column(name, kind, nullable=False, **options) for name in names]  # type: ignore[arg-type]
