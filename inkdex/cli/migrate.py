"""`inkdex migrate`."""

from typing import Annotated

from typer import Argument

from inkdex.errors import InkdexError
from inkdex.settings import Settings
from inkdex.terminal import counted, say


def migrate(
    database_url: Annotated[
        str,
        Argument(envvar="INKDEX_DATABASE_URL", help="An empty database, as in postgresql://user:password@host/name."),
    ],
) -> None:
    """Move the embedded index into PostgreSQL, whole. The embedded one is left as it is."""
    from inkdex.index import Index

    if not (path := Settings.from_environment().embedded_index).exists():
        raise InkdexError(f"there is no embedded index at {path}: set INKDEX_HOME to the folder that has one")
    with Index(database_url="") as index:
        index.copy_to(database_url, lambda table, rows: say(f"{table}: {counted(rows, 'row')}"))
        print(f"Copied {counted(index.image_count(), 'image')}. Set INKDEX_DATABASE_URL to that URL to use the copy.")
