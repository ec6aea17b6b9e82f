"""Running totals, kept by triggers, so that counting takes no longer in a large index."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"

INSERT = "INSERT INTO tallies (subject, kind, state, writer, amount)"
ADD = "ON CONFLICT (subject, kind, state, writer) DO UPDATE SET amount = tallies.amount + excluded.amount"
# For each table: what a row `r` adds to which total.
TALLIES = {
    "urls": [("'urls'", "r.kind", "r.state", "1")],
    "images": [("'images'", "''", "''", "1")],
    "gone_images": [("'images'", "''", "''", "-1")],
    "unread_counts": [
        ("'unread lines'", "r.script", "r.reader", "r.lines"),
        ("'unread by script'", "r.script", "r.reader", "1"),
    ],
}
PARTLY_READ = f"{INSERT} SELECT 'partly read', '', ''"
ROWS_LEFT = "(SELECT count(*) FROM unread_counts WHERE image_id = r.image_id)"


def upgrade() -> None:
    op.create_table(
        "tallies",
        *(sa.Column(name, sa.Text, primary_key=True) for name in ("subject", "kind", "state")),
        sa.Column("writer", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("amount", sa.BigInteger, nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_index("unread_counts_newest", "unread_counts", ["script", "reader", "image_id"])
    for table, tallies in TALLIES.items():
        for tally in tallies:
            op.execute(_summed(tally, f"(SELECT *, 1 AS sign FROM {table})", "0"))
    op.execute(f"{PARTLY_READ}, 0, count(DISTINCT image_id) FROM unread_counts")
    (_sqlite_triggers if op.get_bind().dialect.name == "sqlite" else _postgresql_triggers)()


def _summed(tally: tuple[str, ...], rows: str, writer: str) -> str:
    *key, amount = tally
    total = f"sum(r.sign * {amount})"
    keyed = ", ".join(f"CAST({part} AS text)" for part in key)
    return f"{INSERT} SELECT {keyed}, {writer}, {total} FROM {rows} AS r GROUP BY 1, 2, 3 HAVING {total} <> 0 {ADD}"


def _sqlite_triggers() -> None:
    def change(table: str, row: str, sign: int) -> str:
        each = (f"{INSERT} VALUES ({', '.join(key)}, 0, {sign} * {amount}) {ADD};" for *key, amount in TALLIES[table])
        return " ".join(each).replace(" r.", f" {row}.")

    for event, row, sign in (("INSERT", "new", 1), ("DELETE", "old", -1)):
        for table in TALLIES:
            op.execute(
                f"CREATE TRIGGER tally_{table}_{event.lower()} AFTER {event} ON {table} "
                f"BEGIN {change(table, row, sign)} END"
            )
        op.execute(
            f"CREATE TRIGGER tally_partly_read_{event.lower()} AFTER {event} ON unread_counts "
            f"WHEN {ROWS_LEFT.replace(' r.', f' {row}.')} = {int(sign > 0)} "
            f"BEGIN {PARTLY_READ}, 0, {sign} WHERE true {ADD}; END"
        )
    op.execute(
        "CREATE TRIGGER tally_urls_update AFTER UPDATE OF state, kind ON urls "
        "WHEN old.state <> new.state OR old.kind <> new.kind "
        f"BEGIN {change('urls', 'old', -1)} {change('urls', 'new', 1)} END"
    )


def _postgresql_triggers() -> None:
    """Once for a statement, however many rows it has. Each session adds to rows of its own, so none waits."""
    added, removed = "SELECT *, 1 AS sign FROM added", "SELECT *, -1 AS sign FROM removed"
    events = {
        "insert": ("NEW TABLE AS added", added),
        "delete": ("OLD TABLE AS removed", removed),
        "update": ("OLD TABLE AS removed NEW TABLE AS added", f"{added} UNION ALL {removed}"),
    }
    for table, tallies in TALLIES.items():
        for event in events if table == "urls" else ("insert", "delete"):
            referencing, rows = events[event]
            steps = [_summed(tally, f"({rows})", "pg_backend_pid()") for tally in tallies]
            if table == "unread_counts":
                by_image = f"(SELECT image_id, sum(sign) AS change FROM ({rows}) AS changed GROUP BY 1) AS r"
                steps.append(
                    f"{PARTLY_READ}, pg_backend_pid(), sum(sign(r.change)) FROM {by_image} "
                    f"WHERE {ROWS_LEFT} = greatest(r.change, 0) HAVING count(*) > 0 {ADD}"
                )
            name = f"tally_{table}_{event}"
            op.execute(
                f"CREATE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql "
                f"AS $$ BEGIN {'; '.join(steps)}; RETURN NULL; END $$"
            )
            op.execute(
                f"CREATE TRIGGER {name} AFTER {event} ON {table} REFERENCING {referencing} "
                f"FOR EACH STATEMENT EXECUTE FUNCTION {name}()"
            )
