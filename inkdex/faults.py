"""Turning the other packages' exceptions into inkdex's own, at the edge of the public API."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import exc

from db.database import describe
from db.errors import DatabaseError, Unsuitable
from db.index.query import QueryError
from inkdex.errors import InkdexError, UsageError
from pipeline.errors import SetupError
from workers.config import ClusterError


@contextmanager
def explained() -> Iterator[None]:
    try:
        yield
    except (SetupError, QueryError) as error:
        raise UsageError(str(error)) from error
    except (ClusterError, Unsuitable) as error:
        raise InkdexError(str(error)) from error
    except DatabaseError as error:
        raise InkdexError(f"{error} (check INKDEX_DATABASE_URL or INKDEX_HOME)") from error
    except exc.DatabaseError as error:
        raise InkdexError(f"the database failed: {describe(error)}") from error
