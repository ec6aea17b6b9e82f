"""Where a query's words are in an image."""

import unicodedata
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, chain

from db.catalogue import Word
from db.index.aliases import MARK, aliases
from db.index.keywords import SURE
from db.index.ranking import Group, Kind, places
from db.index.tokens import TOKEN, is_unspaced, spaced, tokens


@dataclass(frozen=True)
class Match:
    text: str
    box: tuple[int, int, int, int]
    exact: bool


def highlights(words: Sequence[Word], groups: Sequence[Group]) -> list[Match]:
    """In reading order, each group by its closest kind. Within a run of unspaced characters, only the matched part."""
    of_words = [tokens(word.text) for word in words]
    starts = [0, *accumulate(map(len, of_words))]
    others = list(aliases([(word.text, *word.box) for word in words]))
    spans = [range(place, place + 1) for place in range(starts[-1])]
    spans += [range(starts[first], starts[last + 1]) for _, first, last in others]
    unsure = [
        MARK + token for word, own in zip(words, of_words, strict=True) if word.confidence < SURE for token in own
    ]
    text = spaced([*chain.from_iterable(of_words), *(alias for alias, *_ in others), *unsure])
    hit: dict[int, bool] = {}
    for group in groups:
        there = [each for each in group.variants if each.is_in(text)]
        closest = min((each.kind for each in there), default=None)
        for variant in (each for each in there if each.kind == closest):
            for place in places(text, variant.needle):
                for each in chain.from_iterable(spans[place : place + len(variant.tokens)]):
                    hit[each] = hit.get(each, False) or closest == Kind.TYPED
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
