"""Latin, Han and kana, read by PP-OCRv6: the tiny network glances at each line, the small one looks where it doubts."""

from functools import cache
from itertools import pairwise

import numpy as np

from pipeline.networks.models import TINY_PIXELS
from pipeline.recognise import words
from pipeline.recognise.attempt import LEAST_WORD, Attempt
from pipeline.recognise.ctc import LetterNetwork, snug
from pipeline.recognise.looks import Look, backed_by_lexicon, doubtful_stretch, without_faint_spaces
from pipeline.recognise.strip import Strip
from pipeline.stages import Extractor, Pixels

HEIGHT, GLANCE_STRETCH = 48, 0.92
# A network costs by the pixel, so a line 32 px high takes about half the time of one at its usual height.
QUICK_HEIGHT, QUICK_STRETCH, QUICK_TRIM = 32, 1.1, 0.08
MOST_STRETCH = 0.8  # of a line; with more of it in doubt, all is read again
SURE_LETTER = 0.85  # a quick look with a letter below this is followed by a close one
LOOSE, INK_MARGIN = (0.2, 0.55), 0.25  # ink's share of a loose outline's height; the room to leave around it
HOPELESS = 0.7  # with a mean below this, a line is no text that a closer look would save
UPRIGHT = 0.85  # a vertical line whose mean is below this is tried other ways up
SHORT = 14  # line heights; in a photograph, a glance at a shorter line saves little and costs words
LONGEST_PIECE = 30  # line heights


class LatinHanReader:
    def __init__(self) -> None:
        self._network = cache(LetterNetwork)

    def read(self, strip: Strip, extract: Extractor) -> Attempt:
        parts = pieces(strip.turned(1) if strip.is_vertical else strip, extract)
        looks = [look for part in parts for look in self._looks(part, strip.is_vertical, extract)]
        found, has_gaps = [], False
        for look in looks:
            if look.letters:
                found += words.words_of(look.letters, look.strip, look.crop, ink := extract(look.crop) < 128)
            has_gaps |= look.has_gaps(ink) if look.letters else look.line.length > look.line.height
        return Attempt(found, has_gaps)

    def _looks(self, line: Strip, was_vertical: bool, extract: Extractor) -> list[Look]:
        """Side by side, they cover the line."""
        is_sign = line.picture[..., 0].size > TINY_PIXELS and line.length < SHORT * line.height
        if is_sign or was_vertical:
            return [self._settled(self._upright(line, was_vertical), extract)]
        glance = self._glance(line)
        if not (stretch := doubtful_stretch(glance)):
            return [glance]
        start, end = stretch
        if end - start > MOST_STRETCH:
            return [self._settled(self._upright(line, was_vertical), extract, glance)]
        doubted = glance.part(start, end)
        return [glance.part(0, start), self._settled(self._quick(doubted.line), extract, doubted), glance.part(end, 1)]

    def _glance(self, line: Strip) -> Look:
        crop = _crop(line, HEIGHT, GLANCE_STRETCH)
        return Look(line, line, crop, backed_by_lexicon(without_faint_spaces(self._network("tiny")(crop))))

    def _upright(self, line: Strip, was_vertical: bool) -> Look:
        look = self._quick(line)
        if was_vertical and (look.confidence < UPRIGHT or len(look.letters) < 3):
            return max(look, self._quick(line.turned(2)), self._quick(line.turned(3)), key=_worth)
        return look

    def _settled(self, look: Look, extract: Extractor, glance: Look | None = None) -> Look:
        is_sure = look.letters and all(each.confidence >= SURE_LETTER for each in look.letters if each.text.isalnum())
        is_seconded = glance and look.text == glance.text and look.text.isascii()
        if is_sure or (is_seconded and words.confidence(look.letters) >= LEAST_WORD):
            return look
        if max(look.confidence, (glance or look).confidence) < HOPELESS:
            return look
        fitted = _fitted(look, extract)
        crop = _crop(fitted, HEIGHT, 1)
        return max(look, Look(look.line, fitted, crop, self._network("small")(crop)), key=_worth)

    def _quick(self, line: Strip) -> Look:
        trimmed = line.part(0, QUICK_TRIM, 1, 1 - QUICK_TRIM)
        crop = _crop(trimmed, QUICK_HEIGHT, QUICK_STRETCH)
        return Look(line, trimmed, crop, self._network("small")(crop))


def _fitted(look: Look, extract: Extractor) -> Strip:
    """The whole line or, where its outline is far taller than its ink, as around small print, the part with the ink."""
    _, top, _, bottom = words.inked(extract(look.crop) < 128, 0, look.crop.shape[1])
    if not LOOSE[0] < bottom - top < LOOSE[1]:
        return look.line
    margin = INK_MARGIN * (bottom - top)
    return look.strip.part(0, top - margin, 1, bottom + margin)


def _crop(strip: Strip, height: int, stretch: float) -> Pixels:
    natural = strip.length * height / strip.height
    return strip.pixels(height, snug(natural * stretch) / natural)


def _worth(look: Look) -> float:
    return look.worth


def pieces(strip: Strip, extract: Extractor) -> list[Strip]:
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
