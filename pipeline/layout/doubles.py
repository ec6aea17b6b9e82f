"""Merging what was read twice, in two tiles or on two backdrops."""

from collections import defaultdict
from collections.abc import Sequence
from difflib import SequenceMatcher
from itertools import pairwise, repeat

import numpy as np

from pipeline.layout.boxes import Words, overlaps
from pipeline.layout.direction import is_right_to_left, is_vertical, leftward_share
from pipeline.results import Word

SAME_PLACE = 0.5  # of the smaller box
SAME_LETTERS = 0.5  # of the shorter word
SCRAP, INSIDE = 2, 0.8  # so few characters, with this share of their box in a longer word's, are a piece of it
AT_AN_END = 0.3  # is enough where that word starts or ends with them
SURE = 0.85  # a word that is less sure gives way to any other in its place


def without_doubles(lines: Sequence[Words]) -> list[Words]:
    """Where two lines have a word in the same place, keep the surer and fuller reading, and join what is left."""
    words = [(word, number) for number, line in enumerate(lines) for word in line]
    if not words:
        return []
    sureness = [min((word.confidence for word in line), default=0) for line in lines]  # settles near ties
    words.sort(
        key=lambda pair: -(pair[0].confidence ** 3) * sum(map(str.isalnum, pair[0].text)) - sureness[pair[1]] / 2
    )
    boxes, owners = np.array([word.box for word, _ in words]), np.array([number for _, number in words])
    tops, bottoms = boxes[:, 1].copy(), boxes[:, 3].copy()
    texts = np.array([word.text for word, _ in words], object)
    kept = np.zeros(len(words), bool)
    homes = np.arange(len(lines))  # lines that read the same word are one line
    winners: dict[Word, Word] = {}
    for place, (word, number) in enumerate(words):
        if not len(
            rivals := np.flatnonzero(kept & (tops < word.box[3]) & (bottoms > word.box[1]) & (owners != number))
        ):
            kept[place] = True
            continue
        shared = overlaps(word.box, boxes[rivals])
        is_scrap = len(word.text) <= SCRAP and any(map(_is_piece, repeat(word.text), texts[rivals], shared))
        rivals = rivals[shared > SAME_PLACE]
        doubles = [rival for rival in rivals if _alike(word.text, words[rival][0].text)]
        kept[place] = not (doubles or is_scrap) and (not len(rivals) or word.confidence >= SURE)
        if doubles:
            homes[homes == homes[number]] = homes[owners[doubles[0]]]
            winners[word] = words[doubles[0]][0]
    survivors = {pair for pair, keep in zip(words, kept, strict=True) if keep}
    parts, readings = defaultdict(list), defaultdict(list)
    for number, line in enumerate(lines):
        readings[homes[number]].append(tuple(winners.get(word, word) for word in line))
        if left := tuple(word for word in line if (word, number) in survivors):
            parts[homes[number]].append(left)
    return [line for home, pieces in parts.items() for line in _rejoined(pieces, readings[home])]


def _is_piece(scrap: str, other: str, shared: float) -> bool:
    is_its_end = other.startswith(scrap) or other.endswith(scrap)
    return len(other) > len(scrap) and shared > (AT_AN_END if is_its_end else INSIDE)


def _alike(one: str, other: str) -> bool:
    """The boxes of slanted lines overlap too, so a double must also share most of its letters."""
    blocks = SequenceMatcher(None, one.casefold(), other.casefold(), autojunk=False).get_matching_blocks()
    return sum(block.size for block in blocks) > SAME_LETTERS * min(len(one), len(other))


def _rejoined(pieces: list[Words], readings: list[Words]) -> list[Words]:
    """As one row or column, if that is how they lie. `readings` are the lines that the pieces are left over from."""
    if len(pieces) < 2:
        return pieces
    words = [word for piece in pieces for word in piece]
    if any(map(is_vertical, readings)):
        words.sort(key=lambda word: word.box[1])
        return [tuple(words)] if _in_line(words, axis=0) else pieces
    words.sort(key=lambda word: word.box[0])
    return [_in_logical_order(words, readings)] if _in_line(words, axis=1) else pieces


def _in_line(words: list[Word], axis: int) -> bool:
    return all(a.box[axis] < b.box[axis + 2] and b.box[axis] < a.box[axis + 2] for a, b in pairwise(words))


def _in_logical_order(from_left: list[Word], readings: list[Words]) -> Words:
    """A run against the line's direction, such as a Latin name in Hebrew, keeps the order that it was read in."""
    leftward = _runs_left(readings)
    words = from_left[::-1] if leftward else from_left
    steps = {step for reading in readings for step in pairwise(reading)}
    runs = [[words[0]]]
    for one, other in pairwise(words):
        both_against = leftward_share(one.text) == leftward_share(other.text) == (0 if leftward else 1)
        if (one, other) not in steps and ((other, one) in steps or both_against):
            runs[-1].append(other)
        else:
            runs.append([other])
    return tuple(word for run in runs for word in reversed(run))


def _runs_left(readings: list[Words]) -> bool:
    telling = [line for line in readings if any(is_right_to_left(word.text) for word in line)] or readings
    advance = sum(line[-1].box[0] - line[0].box[0] for line in telling)
    return advance < 0 if advance else is_right_to_left("".join(word.text for line in readings for word in line))
