"""One network's reading of a line, and where in it a better network should look."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pipeline.recognise.ctc import Letter
from pipeline.recognise.strip import Strip
from pipeline.recognise.words import words_of
from pipeline.results import Word
from pipeline.stages import Extractor, Pixels

SURE_SIGN = 0.6  # of punctuation
# Plain are ASCII, and the usual marks, currencies, arrows and bullets.
BEYOND_PLAIN = re.compile(r"[^\x00-\xbf\u2010-\u21ff\u25a0-\u2606]")
SHORTEST_STRETCH = 1.0  # line heights; a lone letter is read along with its neighbour
APART = 3.0  # line heights between two doubts that are read again one by one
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
    extract: Extractor

    @cached_property
    def ink(self) -> NDArray[np.bool_]:
        return self.extract(self.crop) < 128

    @cached_property
    def text(self) -> str:
        return "".join(letter.text for letter in self.letters)

    @property
    def words(self) -> list[Word]:
        return words_of(self.letters, self.strip, self.crop, self.ink) if self.letters else []

    @property
    def confidence(self) -> float:
        return sum(letter.confidence for letter in self.letters) / max(len(self.letters), 1)

    @property
    def worth(self) -> float:
        """Confidence, less a little for being short: leaving out hard letters must not pay."""
        return sum(letter.confidence for letter in self.letters) / (len(self.letters) + 0.3)

    @cached_property
    def gaps(self) -> list[float]:
        """Where ink lies between its letters, or beyond them, with room for one that was passed over."""
        height, width = self.crop.shape[:2]
        unit = width * self.line.height / self.line.length  # columns in a line height
        outside = (UNREAD - UNREAD_AT_AN_END) * unit
        places = [-outside, *(letter.place * width for letter in self.letters), width + outside]
        rooms = (
            (round(one + HALF_LETTER * unit), round(other - HALF_LETTER * unit))
            for one, other in pairwise(places)
            if other - one > UNREAD * unit
        )
        return [
            (start + end) / 2 / width
            for start, end in rooms
            if self.ink[height // 4 : -height // 4, start:end].any(axis=0).sum() > STROKES * unit
        ]

    def part(self, start: float, end: float) -> "Look":
        """Between two shares of its length."""
        inside = (letter for letter in self.letters if start < min(letter.place, 1) <= end)
        letters = [letter._replace(place=(letter.place - start) / (end - start)) for letter in inside]
        crop = self.crop[:, round(start * self.crop.shape[1]) : round(end * self.crop.shape[1])]
        return Look(self.line.part(start, 0, end, 1), self.strip.part(start, 0, end, 1), crop, letters, self.extract)


def doubtful_stretches(look: Look, sure_letter: float) -> list[tuple[float, float]]:
    """From the space before each doubt to the space after it, as shares of the line's length."""
    pairs = pairwise(look.letters)
    spaces = [0.0, *((one.place + other.place) / 2 for one, other in pairs if other.space_before >= CLEAR_SPACE), 1.0]
    stretches: list[tuple[float, float]] = []
    for doubt in sorted(_doubts(look, sure_letter)):
        start = max((each for each in spaces if each < doubt), default=0.0)
        end = min((each for each in spaces if each > doubt), default=1.0)
        if (end - start) * look.line.length < SHORTEST_STRETCH * look.line.height:
            at = spaces.index(start)
            start, end = (spaces[at - 1], end) if at else (start, spaces[min(2, len(spaces) - 1)])
        if stretches and (start - stretches[-1][1]) * look.line.length < APART * look.line.height:
            start = stretches.pop()[0]
        stretches.append((start, end))
    return stretches


def _doubts(look: Look, sure_letter: float) -> list[float]:
    """A character that may stand for one that the network lacks puts the whole line in doubt."""
    letters = look.letters
    if not letters or BEYOND_PLAIN.search(look.text):
        return [0, *(each.place for each in letters), 1]
    least = sure_letter if len(letters) > 2 else 0  # one or two unsure letters are a shape, and are dropped later
    doubts = [each.place for each in letters if each.confidence < (least if each.text.isalnum() else SURE_SIGN)]
    for one, other in pairwise(letters):
        if DOUBTFUL_SPACE[0] < other.space_before < DOUBTFUL_SPACE[1] and (one.text + other.text).isalnum():
            doubts.append((one.place + other.place) / 2)
    return doubts + look.gaps
