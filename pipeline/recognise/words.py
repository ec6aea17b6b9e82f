"""From a line's letters to its words: where they part, and the box of each."""

import math
import re
import string
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from statistics import median

import numpy as np
from numpy.typing import NDArray

from pipeline.recognise import lexicon
from pipeline.recognise.ctc import Letter
from pipeline.recognise.strip import Strip
from pipeline.results import Word
from pipeline.stages import Pixels

SURE_SPACE = 0.5
CERTAIN_SPACE, SHORTEST_WHOLE = 0.7, 5  # a less certain one does not cut a known word of this length into non-words
LIKELY_SPACE = 0.02  # the network is shy of spaces; from here on, one is believed unless the ink is against it
POSSIBLE_SPACE = 0.0005  # and from here on, if the ink is for it
UNSUPPORTED_SPACE = 0.15  # with the ink against it
WIDE_GAP = 2.0  # times the line's usual gap between letters
LEAST_GAP = 0.14  # line heights
CLOSED_GAP = 0.2  # line heights: between the gap that a closed-up line has between letters, and between words
COLOUR_CHANGE = 110  # city-block distance between the inks on either side
BAR_AMONG_CAPITALS = re.compile(r"(?<![a-z])l(?=[A-Z]{2})|(?<=[A-Z]{2})l(?=[A-Z])")  # most fonts draw I and l alike
# Han characters that are drawn like katakana. The common ones are doubted only with katakana on both sides.
HAN_AMONG_KANA = re.compile("(?<=[ァ-ー])[一力口工二](?=[ァ-ー])|(?<=[ァ-ー])卜|[卜夕](?=[ァ-ー])")
# Two katakana are drawn like hiragana. Particles follow a word in katakana, so hiragana after one prove less.
KATAKANA_AMONG_HIRAGANA = re.compile("(?<![ァ-ー])[リヘベペ](?=[ぁ-ゖ])|(?<=[ぁ-ゖ])[リヘベペ](?![ァ-ー])")
HIRAGANA_AMONG_KATAKANA = re.compile(
    "(?<=[ァ-ー])[りべぺ](?=[ァ-ー])|(?<![ぁ-ゖ\u3400-\u9fff])[りべぺ](?=[ァ-ヺ])|^へ(?=[ァ-ヺ])"
)
KANA_TWINS = dict(zip("一力口工二卜夕リヘベペりへべぺ", "ーカロエニトタりへべぺリヘベペ", strict=True))
MONOSPACED_LETTERS, MONOSPACED_SHARE, OFF_CELL = 4, 0.8, 0.1
SURE_CELL = 0.9  # the probability of a space that no measuring overrules
BULLETS = "•●★☆◆"
ONLY = [bytes(count) + b"\1" + bytes(255 - count) for count in range(256)]  # tables that mark one value


def words_of(letters: Sequence[Letter], strip: Strip, crop: Pixels, ink: NDArray[np.bool_]) -> list[Word]:
    height, width = ink.shape
    rows = inked_rows(ink) if strip.is_closed_up else slice(height // 5, height - height // 5)
    filled = ink[rows].sum(axis=0, dtype=np.uint8).tobytes()
    centres = [min(round(letter.place * width), width - 1) for letter in letters]
    gaps = [_emptiest(filled, start, end) for start, end in pairwise(centres)]
    cuts = [max(centres[0] - height // 2, 0), *(cut for cut, _ in gaps), min(centres[-1] + height // 2 + 1, width)]
    usual = median(size for _, size in gaps) if gaps else 0
    starts = [0]
    for place in range(1, len(letters)):
        size = gaps[place - 1][1]
        if strip.is_closed_up:
            if size > CLOSED_GAP * height:
                starts.append(place)
            continue
        wide = size >= max(WIDE_GAP * usual, usual + LEAST_GAP * height)
        before, after = letters[place - 1 : place + 1]
        if _parts(before, after, wide or _changes_colour(letters, cuts, place, crop, ink), size > usual):
            is_doubted = after.space_before < SURE_CELL and (before.text + after.text).islower()
            if not (is_doubted and _is_within_a_cell(filled, cuts[place])):
                starts.append(place)
    bounds = _without_breaks(letters, [*starts, len(letters)])
    return [
        Word(
            _spelled(letters[start:end]),
            strip.part(*inked(ink, cuts[start], cuts[end])).box,
            confidence(letters[start:end]),
        )
        for start, end in pairwise(bounds)
    ]


def confidence(letters: Sequence[Letter]) -> float:
    """Between the mean and the least, since one wrong letter spoils a word. Punctuation does not count."""
    sure = [letter.confidence for letter in letters if letter.text.isalnum()] or [each.confidence for each in letters]
    if any(is_wide(letter.text) for letter in letters):  # a run of Han is many words
        return sum(sure) / len(sure)
    return (sum(sure) / len(sure) + min(sure)) / 2 if sure else 0.0


def without_twins(text: str) -> str:
    """Where two characters look alike, the one that fits its neighbours."""
    text = BAR_AMONG_CAPITALS.sub("I", text)
    for misfits in () if text.isascii() else (HAN_AMONG_KANA, HIRAGANA_AMONG_KATAKANA, KATAKANA_AMONG_HIRAGANA):
        text = misfits.sub(lambda misfit: KANA_TWINS[misfit[0]], text)
    return text


@lru_cache(4096)
def is_wide(text: str) -> bool:
    return unicodedata.east_asian_width(text[0]) in "WF"


def _spelled(letters: Sequence[Letter]) -> str:
    return without_twins(unicodedata.normalize("NFC", "".join(letter.text for letter in letters)))


def _parts(before: Letter, after: Letter, ink_parts: bool, ink_allows: bool) -> bool:
    if after.space_before >= SURE_SPACE or before.text in BULLETS or after.text in BULLETS:
        return True
    if not _both_plain(before, after):
        return False
    return after.space_before >= (POSSIBLE_SPACE if ink_parts else LIKELY_SPACE if ink_allows else UNSUPPORTED_SPACE)


def _without_breaks(letters: Sequence[Letter], bounds: list[int]) -> list[int]:
    """Faint spaces that break a known word into what are not all words are kerning."""
    pieces = [_spelled(letters[start:end]) for start, end in pairwise(bounds)]
    kept, first = [], 0
    while first < len(pieces):
        kept.append(bounds[first])
        last = first + 1
        while last < len(pieces) and letters[bounds[last]].space_before < CERTAIN_SPACE:
            last += 1
        spaces = [letters[start].space_before for start in bounds[first + 1 : last]]
        ends = range(last, first + 1, -1)
        first = next((end for end in ends if _is_broken(pieces[first:end], max(spaces[: end - first - 1]))), first + 1)
    return [*kept, bounds[-1]]


def _is_within_a_cell(filled: bytes, cut: int) -> bool:
    """In a monospaced font a narrow letter leaves a wide gap, but only a space moves the next letter a cell further."""
    edges = np.flatnonzero(np.diff(np.array([0, *filled, 0], bool)))
    centres = (edges[::2] + edges[1::2]) / 2
    if len(pitches := np.diff(centres)) < MONOSPACED_LETTERS or not centres[0] < cut < centres[-1]:
        return False
    cells = pitches / np.median(pitches)  # letters that touch have their centre half a cell off
    is_monospaced = np.mean(np.abs(cells - (2 * cells).round().clip(2) / 2) < OFF_CELL) >= MONOSPACED_SHARE
    return bool(is_monospaced and cells[np.searchsorted(centres, cut) - 1] < 1 + 1.5 * OFF_CELL)


def _is_broken(pieces: Sequence[str], surest_space: float) -> bool:
    whole = "".join(pieces).strip(string.punctuation)
    if surest_space >= SURE_SPACE:
        are_words = all(lexicon.is_real(each.strip(string.punctuation)) for each in pieces)
        return len(whole) >= SHORTEST_WHOLE and whole.isalpha() and lexicon.is_word(whole) and not are_words
    return lexicon.is_word(whole) and not all(len(each) > 2 and lexicon.is_word(each) for each in pieces)


def _both_plain(before: Letter, after: Letter) -> bool:
    return (before.text + after.text).isalnum() and not (is_wide(before.text) or is_wide(after.text))


def _emptiest(filled: bytes, start: int, end: int) -> tuple[int, int]:
    """The middle of the widest run of the emptiest columns, and its width if they are blank."""
    between = filled[start : end + 1]
    least = min(between)
    emptiest = between.translate(ONLY[least])
    widest = max(emptiest.split(b"\0"), key=len)
    return start + emptiest.find(widest) + len(widest) // 2, 0 if least else len(widest)


def _changes_colour(
    letters: Sequence[Letter], cuts: list[int], place: int, crop: Pixels, ink: NDArray[np.bool_]
) -> bool:
    """Whether two letters of one ink are followed by two of another."""
    if not (2 <= place <= len(letters) - 2 and POSSIBLE_SPACE <= letters[place].space_before < SURE_SPACE):
        return False
    inks = [crop[:, start:end][ink[:, start:end]] for start, end in pairwise(cuts[place - 2 : place + 3])]
    if not all(len(each) for each in inks):
        return False
    steps = np.abs(np.diff([each.mean(axis=0) for each in inks], axis=0)).sum(axis=1)
    return bool(steps[1] > max(COLOUR_CHANGE, 2 * steps[0], 2 * steps[2]))


def inked_rows(ink: NDArray[np.bool_]) -> slice:
    return slice(*(round(share * len(ink)) for share in inked(ink, 0, ink.shape[1])[1::2]))


def inked(ink: NDArray[np.bool_], start: int, end: int) -> tuple[float, float, float, float]:
    """The ink between two columns, as shares of the line. Ink from the lines above and below is left out."""
    height, width = ink.shape
    end = max(end, start + 1)
    rows = ink[:, start:end].any(axis=1).tobytes() + b"\0"
    top, bottom = rows.rfind(0, 0, math.ceil(height * 0.4)) + 1, rows.find(0, int(height * 0.6) + 1)
    if 1 in (columns := ink[top:bottom, start:end].any(axis=0).tobytes()):
        start, end = start + columns.find(1), start + columns.rfind(1) + 1
    return start / width, top / height, end / width, bottom / height
