"""One network's reading of a line, and where in it a better network should look."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pipeline.recognise import lexicon
from pipeline.recognise.ctc import Letter
from pipeline.recognise.strip import Strip
from pipeline.recognise.words import SURE_SPACE
from pipeline.stages import Pixels

SURE_LETTER, SURE_SIGN = 0.98, 0.6
BEYOND_PLAIN = re.compile(r"[^\x00-\xbf\u2010-\u2122]")  # ASCII, and the usual quotes, dashes, currencies and marks
LONG_WORD = re.compile(r"\b[A-Za-z]{3,}\b")
DOUBT_LEFT = 0.2  # in the letters of a known word
DOUBTFUL_SPACE, CLEAR_SPACE = (0.002, 0.7), 0.9
# A network passes over letters that it lacks, such as kana, with no sign of doubt but the room that they take.
UNREAD, UNREAD_AT_AN_END = 1.2, 0.9  # line heights from a letter's centre to the next, and to the line's end
HALF_LETTER, STROKES = 0.45, 0.15  # line heights: a letter's reach from its centre, and the least ink that counts


@dataclass(frozen=True)
class Look:
    line: Strip
    strip: Strip  # the part of the line that `crop` shows
    crop: Pixels
    letters: Sequence[Letter]

    @property
    def text(self) -> str:
        return "".join(letter.text for letter in self.letters)

    @property
    def confidence(self) -> float:
        return sum(letter.confidence for letter in self.letters) / max(len(self.letters), 1)

    @property
    def worth(self) -> float:
        """Confidence, less a little for being short: leaving out hard letters must not pay."""
        return sum(letter.confidence for letter in self.letters) / (len(self.letters) + 0.3)

    def has_gaps(self, ink: NDArray[np.bool_]) -> bool:
        """Whether ink lies between its letters, or beyond them, where there is room for one that was passed over."""
        height, width = ink.shape
        unit = width * self.line.height / self.line.length  # columns in a line height
        outside = (UNREAD - UNREAD_AT_AN_END) * unit
        places = [-outside, *(letter.place * width for letter in self.letters), width + outside]
        rooms = (
            (round(one + HALF_LETTER * unit), round(other - HALF_LETTER * unit))
            for one, other in pairwise(places)
            if other - one > UNREAD * unit
        )
        return any(
            ink[height // 4 : -height // 4, start:end].any(axis=0).sum() > STROKES * unit for start, end in rooms
        )

    def part(self, start: float, end: float) -> "Look":
        """Between two shares of its length."""
        inside = (letter for letter in self.letters if start < min(letter.place, 1) <= end)
        letters = [replace(letter, place=(letter.place - start) / (end - start)) for letter in inside]
        crop = self.crop[:, round(start * self.crop.shape[1]) : round(end * self.crop.shape[1])]
        return Look(self.line.part(start, 0, end, 1), self.strip.part(start, 0, end, 1), crop, letters)


def without_faint_spaces(letters: Sequence[Letter]) -> list[Letter]:
    """From the tiny network, a space too faint to be doubted is noise."""
    return [replace(each, space_before=0) if 0 < each.space_before <= DOUBTFUL_SPACE[0] else each for each in letters]


def backed_by_lexicon(letters: Sequence[Letter]) -> list[Letter]:
    """A misreading seldom spells a word, so the letters of a known one are surer."""
    spelled = "".join(" " * (each.space_before >= SURE_SPACE) + each.text for each in letters)
    known: set[int] = set()
    for word in LONG_WORD.finditer(spelled):
        if lexicon.is_word(word[0]):
            first = word.start() - spelled.count(" ", 0, word.start())
            known.update(range(first, first + len(word[0])))
    return [
        replace(each, confidence=1 - (1 - each.confidence) * DOUBT_LEFT) if place in known else each
        for place, each in enumerate(letters)
    ]


def doubtful_stretch(look: Look) -> tuple[float, float] | None:
    """From the space before the first doubt to the space after the last, as shares of the line's length."""
    if not (doubts := _doubts(look)):
        return None
    first, last = min(doubts), max(doubts)
    spaces = [(one.place, other.place) for one, other in pairwise(look.letters) if other.space_before >= CLEAR_SPACE]
    return (
        max(((left + right) / 2 for left, right in spaces if right <= first), default=0.0),
        min(((left + right) / 2 for left, right in spaces if left >= last), default=1.0),
    )


def _doubts(look: Look) -> list[float]:
    """A character that may stand for one that the network lacks puts the whole line in doubt."""
    letters, heights = look.letters, look.line.length / look.line.height
    if not letters or BEYOND_PLAIN.search(look.text):
        return [0, 1]
    least = SURE_LETTER if len(letters) > 2 else 0  # one or two unsure letters are a shape, and are dropped later
    doubts = [each.place for each in letters if each.confidence < (least if each.text.isalnum() else SURE_SIGN)]
    for one, other in pairwise(letters):
        may_part = (one.text + other.text).isalnum() and DOUBTFUL_SPACE[0] < other.space_before < DOUBTFUL_SPACE[1]
        if may_part or (other.place - one.place) * heights > UNREAD:
            doubts.append((one.place + other.place) / 2)
    ends = ((0, letters[0]), (1, letters[-1]))
    return doubts + [end for end, letter in ends if abs(letter.place - end) * heights > UNREAD_AT_AN_END]
