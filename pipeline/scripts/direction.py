"""From the order in which a line's words stand to the order in which they are read."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from pipeline.results import Word
from pipeline.scripts.glyphs import RIGHT_TO_LEFT_LETTER

ENDING_AT_THE_LEFT = re.compile(r"([%٪.,:!?،؛؟]+)(\w.*)")


def in_reading_order(words: Sequence[Word]) -> list[Word]:
    """Given from left to right. The line runs the way of most of its words, and each run of the others its own way.

    A number goes with the Latin word before it, as in "iPhone 15", and otherwise with the line.
    """
    ways = [
        True if RIGHT_TO_LEFT_LETTER.search(word.text) else False if any(map(str.isalpha, word.text)) else None
        for word in words
    ]
    is_leftward = ways.count(True) >= ways.count(False) or (ways[-1] is True and ways[0] is True)
    if True not in ways:
        return list(words)
    for place, way in enumerate(ways):
        if way is None:
            before = ways[place - 1] if place else is_leftward
            after = next((each for each in ways[place + 1 :] if each is not None), is_leftward)
            is_number = any(map(str.isdigit, words[place].text))
            ways[place] = before if before == after or (before is False and is_number) else is_leftward
    words = [_with_ending(word) if is_leftward else word for word in words]
    runs = [
        (way, [word for _, word in run]) for way, run in groupby(zip(ways, words, strict=True), lambda pair: pair[0])
    ]
    return [word for way, run in runs[:: -1 if is_leftward else 1] for word in run[:: -1 if way else 1]]


def _with_ending(word: Word) -> Word:
    """In a line that runs leftward, what follows a number or a Latin word stands at its left."""
    found = None if RIGHT_TO_LEFT_LETTER.search(word.text) else ENDING_AT_THE_LEFT.fullmatch(word.text)
    return replace(word, text=found[2] + found[1]) if found else word
