"""Other ways to write an image's words, stored after its tokens: `T-Shirt` is also `~tshirt`.

An alias is a token behind a tilde. A mark is a token behind a question mark, and says something of a word: `?$50` that
the number has this sign, `?safe` that the reader was unsure of it. Both are stored, so changing them needs a rebuild.
"""

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate, combinations, groupby, pairwise
from typing import Any

from db.index.tokens import LONGEST_TOKEN, WRITTEN_TOKEN, fold, is_unspaced, tokens

ALIAS, MARK = "~", "?"
MOST_PARTS = 6  # a word of more is a code or a hash
PHONE_DIGITS, MOST_DIGIT_GROUPS = range(7, 17), 8
HYPHENS = ("-", "\u00ad", "\u2010", "\u2011")

LINKED = re.compile(r"[^\W\d_]+(?:[-\u2010\u2011'\u2019][^\W\d_]+)+")
DIGITS_OR_NOT = re.compile(r"\d+|\D+")
DIGIT_GROUPS = re.compile(r"\d+(?:[ ()./\u2010-\u2013-]{1,3}\d+)+")
DECIMAL = re.compile(r"\d+\.\d+")
DIGITS = re.compile(r"\d+")
AMOUNT = re.compile(r"(?:(?P<before>[^\w\s]) ?)?(?P<number>\d+)(?:[.,]\d+)*(?= ?(?P<after>[^\w\s])|)")

StoredWord = Sequence[Any]  # text, left, top, right, bottom, confidence
Alias = tuple[str, int, int]  # with the places of the first and the last word that it stands for


def aliases(words: Sequence[StoredWord]) -> Iterator[Alias]:
    has_digits = False
    for place, word in enumerate(words):
        text = word[0]
        if text.isalpha() and (text.islower() or text.istitle() or text.isupper()):  # as most words are
            continue
        has_digits = has_digits or bool(DIGITS.search(text))
        for token in _joined(text) + [part for parts in splits(text) for part in parts]:
            yield ALIAS + token, place, place
        if text.endswith(HYPHENS) and place + 1 < len(words) and _is_below(words[place + 1], word):
            start, end = "".join(tokens(text)[-1:]), "".join(tokens(words[place + 1][0])[:1])
            if start and end and not (is_unspaced(start) or start.isdigit() or end.isdigit()):
                yield ALIAS + (start + end)[:LONGEST_TOKEN], place, place + 1
    if has_digits:
        lines = accumulate((_is_below(word, before) for before, word in pairwise(words)), initial=0)
        for _, line in groupby(enumerate(lines), key=lambda each: each[1]):
            places = [place for place, _ in line]
            yield from _numbers([fold(words[place][0]) for place in places], places[0])


def splits(text: str) -> list[list[str]]:
    """The parts of each token that has any: cut where digits start or end, and also where capitals start."""
    found = []
    for written in WRITTEN_TOKEN.findall(text):
        by_digits = DIGITS_OR_NOT.findall(written)
        by_capitals = [part for each in by_digits for part in _at_capitals(each)]
        for parts in (by_digits, by_capitals) if by_capitals != by_digits else (by_digits,):
            if 1 < len(parts) <= MOST_PARTS:
                found.append(tokens(" ".join(parts)))
    return found


def signs(text: str) -> Iterator[tuple[str, int]]:
    """The mark of each price or percentage in folded text, and where it starts."""
    for amount in AMOUNT.finditer(text):
        before, after = amount["before"], amount["after"]
        sign = before if before and unicodedata.category(before) == "Sc" else after
        if sign and (sign == "%" or unicodedata.category(sign) == "Sc"):
            yield f"{MARK}{sign}{amount['number'][:LONGEST_TOKEN]}", amount.start("number")


def _joined(text: str) -> list[str]:
    linked = (tokens(each) for each in LINKED.findall(text))
    return ["".join(parts)[:LONGEST_TOKEN] for parts in linked if parts and not any(map(is_unspaced, parts))]


def _at_capitals(text: str) -> list[str]:
    """`SummerVibes` has two parts. `iPhone` has one, as a lone letter is no word."""
    cuts = [0]
    for place in range(2, len(text) - 1):
        if text[place - 1].islower() and text[place].isupper() and place - cuts[-1] > 1:
            cuts.append(place)
    return [text[start:end] for start, end in pairwise([*cuts, len(text)])]


def _numbers(line: list[str], first: int) -> Iterator[Alias]:
    """Signs, and each stretch of digit groups that could be a phone number, without its spacing."""
    text = " ".join(line)
    ends = list(accumulate(len(word) + 1 for word in line))

    def word_at(offset: int) -> int:
        return first + bisect_right(ends, offset)

    for mark, offset in signs(text):
        yield mark, word_at(offset), word_at(offset)
    for run in DIGIT_GROUPS.finditer(text):
        groups = list(DIGITS.finditer(text, *run.span()))
        if len(groups) <= MOST_DIGIT_GROUPS and not DECIMAL.fullmatch(run[0]):
            for start, end in combinations(range(len(groups)), 2):
                if len(digits := "".join(group[0] for group in groups[start : end + 1])) in PHONE_DIGITS:
                    yield ALIAS + digits, word_at(groups[start].start()), word_at(groups[end].start())


def _is_below(word: StoredWord, other: StoredWord) -> bool:
    return 2 * word[2] > other[2] + other[4]
