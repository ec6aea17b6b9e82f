"""Lines read by the recognition network: a quick look at each, and closer ones only where it doubts."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pipeline.recognise import words
from pipeline.recognise.ctc import Letter, LetterNetwork
from pipeline.recognise.strip import Strip
from pipeline.results import Word
from pipeline.stages import Extractor, Line, Pixels

# The network costs by the pixel, so a line 32 px high takes about half the time of one at its usual 48.
QUICK_HEIGHT, QUICK_STRETCH, QUICK_TRIM = 32, 1.1, 0.08
CLOSE_HEIGHT = 48
SURE_LETTER = 0.9  # a line with a letter below this gets the closer look
LOOSE, INK_MARGIN = (0.2, 0.55), 0.25  # ink's share of a loose outline's height; the room to leave around it
HOPELESS = 0.7  # with a mean below this, a line is no text that a closer look would save
UPRIGHT = 0.85  # a line whose mean is below this is tried upside down
LEAST_WORD, LEAST_LONE_LETTER = 0.85, 0.97  # shapes such as rings and moons pass for single letters
PATTERN = re.compile(r".?(.)\1{8,}.?|(.)\2{4,}")  # a row of lamps, holes or beads
LONGEST_PIECE = 30  # line heights


@dataclass(frozen=True)
class Look:
    line: Strip
    strip: Strip  # the part of the line that `crop` shows
    crop: Pixels
    letters: Sequence[Letter]

    @property
    def confidence(self) -> float:
        return sum(letter.confidence for letter in self.letters) / max(len(self.letters), 1)

    @property
    def worth(self) -> float:
        """Confidence, less a little for being short: leaving out hard letters must not pay."""
        return sum(letter.confidence for letter in self.letters) / (len(self.letters) + 0.3)

    @property
    def is_sure(self) -> bool:
        return bool(self.letters) and all(
            each.confidence >= SURE_LETTER for each in self.letters if each.text.isalnum()
        )


class NeuralRecogniser:
    def __init__(self) -> None:
        self._network = LetterNetwork()

    def __call__(self, picture: Pixels, lines: Sequence[Line], extract: Extractor) -> Sequence[Sequence[Word]]:
        return [believed(self.read(Strip.of(picture, line), extract)) for line in lines]

    def read(self, strip: Strip, extract: Extractor) -> list[Word]:
        """Every word that the network gives, however unsure."""
        pieces = _pieces(strip.turned(1) if strip.is_vertical else strip, extract)
        found = []
        for look in (self._best_look(piece, strip.is_vertical, extract) for piece in pieces):
            if look.letters:
                found += words.words_of(look.letters, look.strip, look.crop, extract(look.crop) < 128)
        return found

    def _best_look(self, line: Strip, was_vertical: bool, extract: Extractor) -> Look:
        best = self._quick(line)
        if was_vertical and (best.confidence < UPRIGHT or len(best.letters) < 3):
            best = max(best, self._quick(line.turned(2)), self._quick(line.turned(3)), key=_worth)
        elif best.letters and best.confidence < UPRIGHT and line.length > 2 * line.height:
            flipped = self._quick(line.turned(2))
            best = flipped if flipped.confidence > max(best.confidence + 0.1, UPRIGHT) else best
        if best.confidence >= HOPELESS and not best.is_sure:
            fitted = _fitted(best, extract)
            crop = fitted.pixels(CLOSE_HEIGHT)
            best = max(best, Look(best.line, fitted, crop, self._network(crop)), key=_worth)
        return best

    def _quick(self, line: Strip) -> Look:
        trimmed = line.part(0, QUICK_TRIM, 1, 1 - QUICK_TRIM)
        crop = trimmed.pixels(QUICK_HEIGHT, QUICK_STRETCH)
        return Look(line, trimmed, crop, self._network(crop))


def believed(line: Sequence[Word]) -> list[Word]:
    least = LEAST_LONE_LETTER if sum(len(word.text) for word in line) == 1 else LEAST_WORD
    return [word for word in line if word.confidence >= least and not PATTERN.fullmatch(word.text)]


def _fitted(look: Look, extract: Extractor) -> Strip:
    """The whole line or, where its outline is far taller than its ink, as around small print, the part with the ink."""
    _, top, _, bottom = words.inked(extract(look.crop) < 128, 0, look.crop.shape[1])
    if not LOOSE[0] < bottom - top < LOOSE[1]:
        return look.line
    margin = INK_MARGIN * (bottom - top)
    return look.strip.part(0, top - margin, 1, bottom + margin)


def _worth(look: Look) -> float:
    return look.worth


def _pieces(strip: Strip, extract: Extractor) -> list[Strip]:
    """A very long line, cut between words: the network's cost grows faster than a line's length."""
    count = int(strip.length / strip.height / LONGEST_PIECE) + 1
    if count == 1:
        return [strip]
    height = QUICK_HEIGHT // 2
    lightness = np.convolve(extract(strip.pixels(height)).mean(axis=0), np.hanning(height // 2), "same")
    width, reach = len(lightness), LONGEST_PIECE * height // 6
    starts = (number * width // count - reach for number in range(1, count))
    cuts = [0, *(start + int(lightness[start : start + 2 * reach].argmax()) for start in starts), width]
    return [strip.part(start / width, 0, end / width, 1) for start, end in pairwise(cuts)]
