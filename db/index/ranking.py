"""Scoring an image for a query. Points are whole numbers, so both databases agree and ties are real."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

from db.index.tokens import spaced

# Bonuses are in levels, of which each is worth 3%.
ADJACENT_BONUS = 14  # for query words that stand together in their order: half as much again
CLOSER_BONUS = 8  # for each kind of match above a misreading
COMMONEST_SHARE = 4  # of the query's commonest word; each halving of a word's images adds 2
TYPICAL_GAIN = 48  # which scores midway in its kind's range


class Kind(IntEnum):
    """How an image has a word. Every match of one kind comes before any of the next."""

    TYPED = 0
    FORM = 1
    MISREADING = 2


SCORE_RANGES = {Kind.TYPED: (1, 2), Kind.FORM: (0.5, 1), Kind.MISREADING: (0, 0.5)}


@dataclass(frozen=True)
class Variant:
    """Stored tokens that stand for a word or phrase of the query."""

    tokens: tuple[str, ...]
    kind: Kind
    is_prefix: bool = False
    needs: str | None = None  # an alias or mark that the image must have too
    bonus: int = 0

    @cached_property
    def needle(self) -> str:
        return spaced(self.tokens).removesuffix(" " * self.is_prefix)

    @cached_property
    def needles(self) -> tuple[str, ...]:
        return (self.needle, spaced([self.needs])) if self.needs else (self.needle,)

    def is_in(self, text: str) -> bool:
        return all(each in text for each in self.needles)


@dataclass(frozen=True)
class Group:
    """An image must have one of the variants. The best one's level and bonus, times `share`, are its points."""

    variants: tuple[Variant, ...]
    share: int = COMMONEST_SHARE


def rarities(image_counts: Sequence[int]) -> bytes:
    """For each word, how much rarer it is than the commonest of them."""
    most = max([1, *image_counts])
    return bytes(round(2 * math.log2(most / max(count, 1))) for count in image_counts)


def score(kind: Kind, points: int, shares: int) -> float:
    """What people see. It falls as results go on, and lies strictly inside the range of its kind."""
    low, high = SCORE_RANGES[kind]
    return round(low + (high - low) * (points + shares) / (points + shares * TYPICAL_GAIN), 4) if shares else low


class Scorer:
    def __init__(self, groups: Sequence[Group], together: Variant | None) -> None:
        self._groups = [(group.share, [_unpacked(each) for each in group.variants]) for group in groups]
        self._together = together and together.needle
        self._together_points = ADJACENT_BONUS * sum(group.share for group in groups)

    def __call__(self, text: str, levels: bytes) -> tuple[int, int]:
        """The kind and the points of an image that matches. This runs for every candidate."""
        worst = points = 0
        for share, variants in self._groups:
            closest, best = 2, 0
            for needle, size, is_prefix, needs, kind, bonus in variants:
                if (start := text.find(needle)) < 0 or (needs and needs not in text):
                    continue
                if is_prefix:
                    level = max(min(levels[place : place + size]) for place in places(text, needle))
                else:  # a token has one level, wherever it is
                    place = text.count(" ", 0, start)
                    level = levels[place] if size == 1 else min(levels[place : place + size])
                if kind < closest:
                    closest = kind
                if level + bonus > best:
                    best = level + bonus
            points += share * best
            if closest > worst:
                worst = closest
        if self._together and self._together in text:
            points += self._together_points
        return worst, points


def places(text: str, needle: str) -> Iterator[int]:
    """The numbers of the tokens at which a needle starts."""
    place = counted = 0
    start = text.find(needle)
    while start >= 0:
        place += text.count(" ", counted, start)
        yield place
        counted, start = start, text.find(needle, start + 1)


def _unpacked(variant: Variant) -> tuple[str, int, bool, str | None, int, int]:
    needs = variant.needs and spaced([variant.needs])
    return variant.needle, len(variant.tokens), variant.is_prefix, needs, int(variant.kind), variant.bonus
