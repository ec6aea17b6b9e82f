"""How each kind of database is connected to, and how its transactions begin."""

from typing import Protocol

from sqlalchemy import URL, Connection, Engine

BUSY_SECONDS = 60


def name_of(address: URL) -> str:
    """The URL without its password."""
    return address.set(drivername=address.get_backend_name(), query={}).render_as_string()


class Backend(Protocol):
    engine: Engine
    read_only: bool

    @property
    def reads_in_transactions(self) -> bool: ...

    def begin_reading(self, connection: Connection) -> None: ...

    def begin_writing(self, connection: Connection) -> None: ...

    def identity(self, connection: Connection) -> str:
        """The same for one database under any URL, and different for any other."""

    def close(self) -> None: ...
