"""Schema versions. Alembic is imported only when there is something to apply, as it is slow to load."""

from pathlib import Path

from sqlalchemy import Connection, inspect, text

FOLDER = Path(__file__).parent


def revisions() -> list[str]:
    """Oldest first. A migration's file name starts with its revision."""
    return sorted(path.name[:4] for path in (FOLDER / "versions").glob("[0-9]*.py"))


def current(connection: Connection) -> str | None:
    """None for an empty database."""
    return stored(connection) if inspect(connection).has_table("alembic_version") else None


def stored(connection: Connection) -> str | None:
    return connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()


def has_work_left(connection: Connection) -> bool:
    """Whether a migration left part of the index to be filled, which takes too long for one transaction."""
    return connection.scalar(text("SELECT count(*) FROM rebuilds")) > 0


def upgrade(connection: Connection) -> None:
    from alembic import command
    from alembic.config import Config

    if connection.dialect.name == "postgresql" and current(connection):
        # Every writer starts by reading this table. So those under way end first, and later ones see the new schema.
        connection.exec_driver_sql("LOCK TABLE alembic_version")
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(FOLDER).replace("%", "%%"))
    command.upgrade(config, "head")
