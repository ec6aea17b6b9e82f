"""The methods of `inkdex.Index`, by topic."""

from db.database import Database
from inkdex.settings import Settings


class Operations:
    """What every topic works with."""

    settings: Settings
    _database: Database
