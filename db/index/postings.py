"""Putting images' words into the index, and taking them out."""

from collections.abc import Sequence

from sqlalchemy import Connection

from db.index import engines, vocabulary
from db.index.keywords import Keywords


def add(connection: Connection, rows: Sequence[Keywords | None]) -> None:
    """None stands for an image with no text."""
    with_text = [row for row in rows if row]
    engines.add(connection, with_text)
    vocabulary.count(connection, with_text, +1)


def remove(connection: Connection, image_id: int) -> None:
    vocabulary.count(connection, engines.remove(connection, image_id), -1)
