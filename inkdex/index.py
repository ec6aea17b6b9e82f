"""The public face of an index. The command line and the server both work through it.

Its methods are in `inkdex.operations`.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from db.database import Database
from inkdex.errors import InkdexError
from inkdex.faults import explained
from inkdex.operations.alerting import Alerting
from inkdex.operations.crawling import Crawling
from inkdex.operations.watching import Watching
from inkdex.settings import Settings


class Index(Crawling, Watching, Alerting):
    """An index of the words in images. Arguments that are left out come from `INKDEX_*` variables."""

    @explained()
    def __init__(
        self, home: str | PathLike[str] | None = None, *, database_url: str | None = None, redis_url: str | None = None
    ) -> None:
        given: dict[str, Any] = {"home": home and Path(home), "database_url": database_url, "redis_url": redis_url}
        self.settings = replace(Settings.from_environment(), **{k: v for k, v in given.items() if v is not None})
        self._database = Database(self.settings.database())
        self.name = self._database.name  # its URL, without the password

    def __enter__(self) -> Index:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._database.close()

    @explained()
    def copy_to(self, database_url: str, on_table: Callable[[str, int], None] = lambda name, rows: None) -> None:
        """Copy all of this index, its waiting URLs too, into an empty database."""
        from db import copying

        with closing(Database(database_url)) as target, self._database.reading() as source, target.writing() as into:
            try:
                copying.copy(source, into, on_table)
            except copying.NotEmpty:
                raise InkdexError(f"{target.name} holds an index already: give an empty database") from None
