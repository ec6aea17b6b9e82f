"""An image's row of the index: its tokens, and how much each stands out. Changing this needs a rebuild."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from db.index.aliases import MARK, StoredWord, aliases
from db.index.tokens import spaced, tokens

LEVELS = 64
FAINTEST = 0.2  # the weight of level 0
LEVEL_STEP = math.log(1.03)  # each level weighs 3% more than the one below
LARGE_PIXELS, LARGE_SHARE = 64, 0.2  # text of this height, and this share of the image's shorter side, weighs most
REPEAT_BONUS, MOST_REPEATS = 0.1, 3
CROWD = 40  # among this many tokens a word loses half of what crowding can take
SURE = 0.9  # the confidence from which a word counts as surely read
SHORTEST_MARKED = 3
MOST_TOKENS, MOST_BYTES = 16_000, 160_000  # so that an image's terms fit the megabyte of a tsvector

Lines = Sequence[Sequence[StoredWord]]


class Keywords(NamedTuple):
    image_id: int
    tokens: str
    levels: bytes  # for each token, that of its heaviest occurrence in the image


def keywords_of(image_id: int, lines: Lines, width: int, height: int) -> Keywords | None:
    words = [word for line in lines for word in line]
    side = min(width, height)
    weights = [_weight(word, side) for word in words]
    found: list[tuple[str, float]] = []
    unsure: dict[str, None] = {}
    for word, weight in zip(words, weights, strict=True):
        for token in tokens(word[0]):
            found.append((token, weight))
            if word[5] < SURE and len(token) >= SHORTEST_MARKED:
                unsure[MARK + token] = None
    if not found:
        return None
    crowding = 0.75 + 0.25 * CROWD / (CROWD + len(found))
    found += [(alias, min(weights[first : last + 1])) for alias, first, last in aliases(words)]
    found += [(mark, 0) for mark in unsure]
    heaviest: dict[str, float] = {}
    repeats: dict[str, int] = {}
    for token, weight in found:
        if token in heaviest:
            repeats[token] = repeats.get(token, 0) + 1
            weight = max(weight, heaviest[token])
        heaviest[token] = weight
    for token, count in repeats.items():
        heaviest[token] *= 1 + REPEAT_BONUS * min(count, MOST_REPEATS)
    listed = [token for token, _ in found[:MOST_TOKENS]]
    if len(encoded := (text := spaced(listed)).encode()) > MOST_BYTES:
        text = spaced(listed := listed[: encoded.count(b" ", 0, MOST_BYTES) - 1])
    return Keywords(image_id, text, bytes([_level(heaviest[token] * crowding) for token in listed]))


def _weight(word: StoredWord, side: int) -> float:
    text, left, top, right, bottom, confidence = word
    size = bottom - top if len(text) < 3 else min(bottom - top, right - left)  # vertical words lie on their side
    largeness = (math.sqrt(min(size / LARGE_PIXELS, 1)) + math.sqrt(min(size / side / LARGE_SHARE, 1))) / 2
    return confidence * (0.25 + 0.75 * largeness)


def _level(weight: float) -> int:
    return min(int(math.log(weight / FAINTEST) / LEVEL_STEP), LEVELS - 1) if weight > FAINTEST else 0
