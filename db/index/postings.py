"""Putting an image's words into the index, and taking them out."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from sqlalchemy import Connection, delete

from db.database import insert_new
from db.index.tables import keywords, vocabulary
from db.index.tokens import tokens

MOST_TOKENS = 16_000  # PostgreSQL numbers positions up to 16,383
SHORTEST_NEAR_MISS = 3
LARGE_PIXELS, LARGE_SHARE = 64, 0.2  # text of this height, and this share of the image's shorter side, weighs most

Lines = Sequence[Sequence[Sequence[Any]]]


def add(connection: Connection, image_id: int, lines: Lines, width: int, height: int) -> None:
    if row := keywords_row(image_id, lines, width, height):
        connection.execute(keywords.insert(), row)
        if words := vocabulary_rows(row["tokens"].split()):
            connection.execute(insert_new(connection, vocabulary), words)


def remove(connection: Connection, image_id: int) -> None:
    connection.execute(delete(keywords).where(keywords.c.image_id == image_id))


def keywords_row(image_id: int, lines: Lines, width: int, height: int) -> dict[str, Any] | None:
    found: list[str] = []
    weights = bytearray()
    for line in lines:
        for text, left, top, right, bottom, confidence in line:
            own = tokens(text)
            size = (
                bottom - top if len(text) < 3 else min(bottom - top, right - left)
            )  # vertical words lie on their side
            found += own
            weights += bytes([_weight(size, min(width, height), confidence)]) * len(own)
    if not found:
        return None
    return {
        "image_id": image_id,
        "tokens": f" {' '.join(found[:MOST_TOKENS])} ",
        "weights": bytes(weights[:MOST_TOKENS]),
    }


def vocabulary_rows(found: Iterable[str]) -> list[dict[str, Any]]:
    """In order, so that writers on PostgreSQL wait for each other's new words and never deadlock."""
    return [{"token": each, "backwards": each[::-1]} for each in sorted(set(found)) if len(each) >= SHORTEST_NEAR_MISS]


def _weight(size: int, side: int, confidence: float) -> int:
    largeness = (math.sqrt(min(size / LARGE_PIXELS, 1)) + math.sqrt(min(size / side / LARGE_SHARE, 1))) / 2
    return max(round(255 * confidence * (0.25 + 0.75 * largeness)), 1)
