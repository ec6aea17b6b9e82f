"""What this package raises for a database that cannot be used."""


class DatabaseError(Exception):
    """The database cannot be used. The message names the cause and holds no password."""


class Unsuitable(DatabaseError):
    """It answers, but inkdex cannot work with it as it is. The message says what to change."""
