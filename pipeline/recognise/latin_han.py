"""Latin, Han and kana, read by PP-OCRv6: the tiny network glances at each line, the small one looks where it doubts."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import chain, pairwise

import numpy as np

from pipeline.networks.models import MOST_LINES, TINY_PIXELS
from pipeline.recognise import words
from pipeline.recognise.attempt import LEAST_WORD, Attempt
from pipeline.recognise.ctc import LetterNetwork, snug, snug_together
from pipeline.recognise.looks import Look, backed_by_lexicon, doubtful_stretches, without_faint_spaces
from pipeline.recognise.strip import Strip
from pipeline.stages import Extractor, Pixels

HEIGHT = 48
# A network costs by the pixel, so a line 32 px high takes about half the time of one at its usual height.
QUICK_HEIGHT, QUICK_STRETCH, QUICK_TRIM = 32, 1.1, 0.08
MOST_STRETCH = 0.8  # of a line; with more of it in doubt, all is read again
SURE_LETTER = 0.85  # a quick look with a letter below this is followed by a close one
LOOSE, INK_MARGIN = (0.2, 0.55), 0.25  # ink's share of a loose outline's height; the room to leave around it
HOPELESS = 0.7  # with a mean below this, a line is no text that a closer look would save
UPRIGHT = 0.85  # a vertical line whose mean is below this is tried other ways up
SHORT = 10  # line heights; a shorter line in a large picture is often a sign, where the tiny network errs more
SURE_AT_A_GLANCE, SURE_ON_A_SIGN = 0.92, 0.98  # of each letter
LONGEST_PIECE, LONGEST_PACK = 30, 26  # line heights: of one line, and of several that are read side by side


class LatinHanReader:
    glance_height, glance_trim = 40, 0.04  # pixels, and the share of an outline that is cut off above and below

    def __init__(self) -> None:
        self._network = cache(LetterNetwork)

    def glances(self, strips: Sequence[Strip], extract: Extractor) -> list[list[Look | Strip]]:
        """Each line's pieces, as the tiny network reads them; those of a vertical line stay strips."""
        lines = [pieces(strip.turned(1) if self.is_vertical(strip) else strip, extract) for strip in strips]
        wanted = [
            part for strip, parts in zip(strips, lines, strict=True) if not self.is_vertical(strip) for part in parts
        ]
        seen = {id(look.line): look for pack in packs(wanted) for look in self._side_by_side(pack, extract)}
        return [[seen.get(id(part), part) for part in parts] for parts in lines]

    def read(self, strip: Strip, extract: Extractor, glances: Sequence[Look | Strip] = ()) -> Attempt:
        looks = []
        for each in glances or self.glances([strip], extract)[0]:
            if isinstance(each, Look):
                looks += self.checked(each)
            else:
                looks.append(self._settled(self._vertical(each, extract)))
        found, has_gaps = [], False
        for look in looks:
            own = words.words_of(look.letters, look.strip, look.crop, look.ink) if look.letters else []
            found += own
            has_gaps |= bool(look.gaps) if own else look.line.length > look.line.height
            has_gaps |= look.is_disputed and not Attempt(own, False).is_proven
        return Attempt(found, has_gaps)

    def is_vertical(self, strip: Strip) -> bool:
        return strip.is_vertical

    def checked(self, glance: Look) -> list[Look]:
        """Side by side, they cover the line."""
        line, extract = glance.line, glance.extract
        is_sign = line.picture[..., 0].size > TINY_PIXELS and line.length < SHORT * line.height
        if not (stretches := doubtful_stretches(glance, SURE_ON_A_SIGN if is_sign else SURE_AT_A_GLANCE)):
            return [glance]
        if sum(end - start for start, end in stretches) > MOST_STRETCH:
            return [self._settled(self._quick(line, extract), glance)]
        looks = [glance.part(start, end) for start, end in pairwise([0, *chain(*stretches), 1])]
        for place in range(1, len(looks), 2):
            look = self._settled(self._quick(looks[place].line, extract), looks[place])
            looks[place] = replace(look, is_disputed=look.text != looks[place].text)
        return looks

    def _side_by_side(self, lines: Sequence[Strip], extract: Extractor) -> Iterator[Look]:
        trimmed = [line.part(0, self.glance_trim, 1, 1 - self.glance_trim) for line in lines]
        natural = [each.length * self.glance_height / each.height for each in trimmed]
        widths = snug_together(natural)
        crops = [
            each.pixels(self.glance_height, width / was)
            for each, width, was in zip(trimmed, widths, natural, strict=True)
        ]
        for line, strip, crop, letters in zip(
            lines, trimmed, crops, self._network("tiny").side_by_side(crops), strict=True
        ):
            yield Look(line, strip, crop, backed_by_lexicon(without_faint_spaces(letters)), extract)

    def _vertical(self, line: Strip, extract: Extractor) -> Look:
        """`line` has been turned to lie level, and may belong another way up."""
        look = self._quick(line, extract)
        if look.confidence < UPRIGHT or len(look.letters) < 3:
            return max(look, *(self._quick(line.turned(quarters), extract) for quarters in (2, 3)), key=_worth)
        return look

    def _settled(self, look: Look, glance: Look | None = None) -> Look:
        is_sure = look.letters and all(each.confidence >= SURE_LETTER for each in look.letters if each.text.isalnum())
        is_seconded = glance and look.text == glance.text and look.text.isascii()
        if is_sure or (is_seconded and words.confidence(look.letters) >= LEAST_WORD):
            return look
        if max(look.confidence, (glance or look).confidence) < HOPELESS:
            return look
        fitted = _fitted(look)
        crop = _crop(fitted, HEIGHT, 1)
        return max(look, Look(look.line, fitted, crop, self._network("small")(crop), look.extract), key=_worth)

    def _quick(self, line: Strip, extract: Extractor) -> Look:
        trimmed = line.part(0, QUICK_TRIM, 1, 1 - QUICK_TRIM)
        crop = _crop(trimmed, QUICK_HEIGHT, QUICK_STRETCH)
        return Look(line, trimmed, crop, self._network("small")(crop), extract)


def _fitted(look: Look) -> Strip:
    """The whole line or, where its outline is far taller than its ink, as around small print, the part with the ink."""
    _, top, _, bottom = words.inked(look.ink, 0, look.crop.shape[1])
    if not LOOSE[0] < bottom - top < LOOSE[1]:
        return look.line
    margin = INK_MARGIN * (bottom - top)
    return look.strip.part(0, top - margin, 1, bottom + margin)


def _crop(strip: Strip, height: int, stretch: float) -> Pixels:
    natural = strip.length * height / strip.height
    return strip.pixels(height, snug(natural * stretch) / natural)


def _worth(look: Look) -> float:
    return look.worth


def packs(lines: Sequence[Strip]) -> Iterator[Sequence[Strip]]:
    """Runs of lines that fit in one input."""
    first, length = 0, 0.0
    for place, line in enumerate(lines):
        length += line.length / line.height
        if place > first and (length > LONGEST_PACK or place - first == MOST_LINES):
            yield lines[first:place]
            first, length = place, line.length / line.height
    if lines:
        yield lines[first:]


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
