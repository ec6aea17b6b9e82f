"""An image's score for a query, and where the query's words are in it.

A score depends on the image and the query alone, so the order of results holds while the index grows.
"""

import unicodedata
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, chain

from db.catalogue import Word
from db.index.query import Phrase
from db.index.tokens import TOKEN, is_unspaced, tokens

REPEAT_BONUS, MOST_REPEATS = 0.1, 3
ADJACENT_BONUS = 0.5  # for query words that stand together in their order
CROWD = 40  # among this many tokens a match loses half of what crowding can take
NEAR_MISS_SHARE = 0.5


@dataclass(frozen=True)
class Match:
    text: str
    box: tuple[int, int, int, int]
    exact: bool


@dataclass(frozen=True)
class Group:
    """Phrases as typed, of which one must occur, and the near misses that may stand in."""

    exact: Sequence[Phrase]
    near: Sequence[Phrase] = ()

    @property
    def phrases(self) -> list[Phrase]:
        return [*self.exact, *self.near]


class Scorer:
    def __init__(self, groups: Sequence[Group]) -> None:
        self._needles = [
            (_needle(each), len(each.tokens), (1 if each in group.exact else NEAR_MISS_SHARE) / 255 / len(groups))
            for group in groups
            for each in group.phrases
        ]
        run = tuple(token for group in groups for token in group.exact[0].tokens)
        self._together = _needle(Phrase(run)) if len(groups) > 1 else None

    def __call__(self, text: str, weights: bytes) -> float:
        """From 0 up to, but never reaching, 1. This runs for every candidate, so a lone match takes a short way."""
        total = 0.0
        for needle, size, share in self._needles:
            if (start := text.find(needle)) < 0:
                continue
            if size == 1 and text.rfind(needle) == start:
                total += share * weights[text.count(" ", 0, start)]
            else:
                found = [sum(weights[place : place + size]) for place in _places(text, needle)]
                total += share * max(found) / size * (1 + REPEAT_BONUS * min(len(found) - 1, MOST_REPEATS))
        if self._together and self._together in text:
            total *= 1 + ADJACENT_BONUS
        total *= 0.75 + 0.25 * CROWD / (CROWD + len(weights))
        return total / (total + 1)


def matches(words: Sequence[Word], groups: Sequence[Group]) -> list[Match]:
    """In reading order. Within a run of unspaced characters, only the matched part."""
    of_words = [tokens(word.text) for word in words]
    text = f" {' '.join(chain.from_iterable(of_words))} "
    starts = [0, *accumulate(map(len, of_words))]
    hit: dict[int, bool] = {}
    for group in groups:
        for phrase in group.phrases:
            for place in _places(text, needle) if (needle := _needle(phrase)) in text else ():
                for each in range(place, place + len(phrase.tokens)):
                    hit[each] = hit.get(each, False) or phrase in group.exact
    runs: list[tuple[int, list[int]]] = []  # each within one word
    for place in sorted(hit):
        number = bisect_right(starts, place) - 1
        if runs and runs[-1][0] == number and runs[-1][1][-1] == place - 1:
            runs[-1][1].append(place)
        else:
            runs.append((number, [place]))
    found = (_match(words[number], run[0] - starts[number], len(run), all(map(hit.get, run))) for number, run in runs)
    return list(dict.fromkeys(found))


def _match(word: Word, first: int, count: int, exact: bool) -> Match:
    own = tokens(word.text)
    spans = _spans(word.text) if not word.text.isascii() and any(map(is_unspaced, own)) else []
    if len(spans) != len(own) or not any(map(_width, word.text)):
        return Match(word.text, word.box, exact)
    start, end = spans[first][0], spans[first + count - 1][1]
    widths = [_width(character) for character in word.text]
    left, top, right, bottom = word.box
    low, high = sum(widths[:start]) / sum(widths), sum(widths[:end]) / sum(widths)
    if bottom - top > right - left:
        box = (left, top + int(low * (bottom - top)), right, top + max(round(high * (bottom - top)), 1))
    else:
        box = (left + int(low * (right - left)), top, left + max(round(high * (right - left)), 1), bottom)
    return Match(word.text[start:end], box, exact)


def _spans(text: str) -> list[tuple[int, int]]:
    """Where each token is written. One character can fold to two tokens, as the Thai vowel am does."""
    return [found.span() for found in TOKEN.finditer(text) for _ in tokens(found[0])]


def _width(character: str) -> int:
    if unicodedata.category(character) == "Mn":  # drawn over or under a letter
        return 0
    return 2 if unicodedata.east_asian_width(character) in ("W", "F") else 1


def _needle(phrase: Phrase) -> str:
    return f" {' '.join(phrase.tokens)}{'' if phrase.is_prefix else ' '}"


def _places(text: str, needle: str) -> Iterator[int]:
    place = counted = 0
    start = text.find(needle)
    while start >= 0:
        place += text.count(" ", counted, start)
        yield place
        counted, start = start, text.find(needle, start + 1)
