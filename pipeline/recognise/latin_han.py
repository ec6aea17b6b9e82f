"""Latin, Han and kana, read by PP-OCRv6: the tiny network glances at each line, the small one looks where it doubts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain, pairwise

import numpy as np

from pipeline.networks.models import TINY_PIXELS
from pipeline.recognise import raised_cents, words
from pipeline.recognise.attempt import LEAST_WORD, Attempt
from pipeline.recognise.ctc import LetterNetwork, snug
from pipeline.recognise.known_words import backed_glance, backed_look
from pipeline.recognise.looks import Look, doubtful_stretches
from pipeline.recognise.packs import Cropping, Pack
from pipeline.recognise.strip import Strip
from pipeline.stages import Extractor

HEIGHT = 48
# A network costs by the pixel, so a line 32 px high takes about half the time of one at its usual height.
QUICK = Cropping(32, 0.08, 1.1)
MOST_STRETCH = 0.8  # of a line; with more of it in doubt, all is read again
SURE_LETTER = 0.85  # a quick look with a letter below this is followed by a close one
SURE_IF_DRAWN = 0.7  # the same for a straight line that was drawn, where a close look seldom differs
LOOSE, INK_MARGIN = (0.2, 0.55), 0.25  # ink's share of a loose outline's height; the room to leave around it
HOPELESS = 0.7  # with a mean below this, a line is no text that a closer look would save
LOWEST_SECOND, LOWEST = 9, 11  # pixels; a lower line shows no more at a second look, and at a closer one
UPRIGHT = 0.85  # a vertical line whose mean is below this is tried other ways up
SHORT = 14  # line heights; a shorter line in a photograph is often a sign, where the tiny network errs more
SURE_AT_A_GLANCE, SURE_ON_A_SIGN = 0.92, 0.98  # of each letter
LONGEST_PIECE = 30  # line heights
LONGEST_PACK, LONGEST_PACK_OF_SIGNS = 45, 26  # of several lines that are glanced at side by side
LONGEST_SECOND_PACK = 10  # short, since those looks are wasted if the first proves to be in another script


@dataclass(frozen=True)
class Piece:
    """A stretch of a line. A vertical one has no glance, and one that is in no doubt has no second look."""

    glance: Look | None
    second_look: Callable[[], Look] | None = None
    is_part: bool = False  # of what was glanced at


class LatinHanReader:
    glance = Cropping(40, 0.04)

    def __init__(self) -> None:
        self._network = cache(LetterNetwork)

    def glances(self, strips: Sequence[Strip], extract: Extractor) -> list[list[Piece]]:
        """Each line's pieces, from its start to its end."""
        first = Pack(lambda: self._network("tiny"), self.glance, self.longest_pack(strips[0]), extract)
        second = self._pack(strips, extract)
        lines = [[] if self.is_vertical(each) else [*map(first.add, pieces(each, extract))] for each in strips]
        return [
            [piece for glance in glances for piece in self._cut(backed_glance(glance()), second)]
            or [Piece(None, second.add(part)) for part in pieces(strip.turned(1), extract)]
            for strip, glances in zip(strips, lines, strict=True)
        ]

    def read(self, strip: Strip, extract: Extractor, glances: Sequence[Piece] = ()) -> Attempt:
        found, has_gaps = [], False
        for piece in glances or self.glances([strip], extract)[0]:
            look = self._best_look(piece)
            parts = raised_cents.apart(look, lambda part: self._close_look(part, part, extract))
            own = [word for each in parts for word in each.words]
            found += own
            has_gaps |= bool(look.gaps) if own else look.line.length > look.line.height
            is_disputed = piece.is_part and piece.glance and look.text != piece.glance.text
            has_gaps |= bool(is_disputed and not Attempt(own, False).is_proven)
        return Attempt(found, has_gaps)

    def is_vertical(self, strip: Strip) -> bool:
        return strip.is_vertical

    def longest_pack(self, first: Strip) -> float:
        return LONGEST_PACK_OF_SIGNS if _may_be_photographed(first) else LONGEST_PACK

    def doubts(self, glance: Look) -> list[tuple[float, float]]:
        if (line := glance.line).height < LOWEST_SECOND:
            return []
        is_sign = _may_be_photographed(line) and line.length < SHORT * line.height
        return doubtful_stretches(glance, SURE_ON_A_SIGN if is_sign else SURE_AT_A_GLANCE)

    def _cut(self, glance: Look, second: Pack) -> list[Piece]:
        if not (stretches := self.doubts(glance)):
            return [Piece(glance)]
        if sum(end - start for start, end in stretches) > MOST_STRETCH:
            return [Piece(glance, second.add(glance.line))]
        parts = (glance.part(start, end) for start, end in pairwise([0, *chain(*stretches), 1]))
        return [Piece(part, second.add(part.line) if place % 2 else None, True) for place, part in enumerate(parts)]

    def _pack(self, lines: Sequence[Strip], extract: Extractor) -> Pack:
        """Signs in a photograph, and curved lines, are read worse beside others."""
        longest = 0 if any(line.band or _may_be_photographed(line) for line in lines) else LONGEST_SECOND_PACK
        return Pack(lambda: self._network("small"), QUICK, longest, extract)

    def _best_look(self, piece: Piece) -> Look:
        if not piece.second_look:
            assert piece.glance
            return piece.glance
        look = piece.second_look() if piece.glance else self._upright(piece.second_look())
        if _may_be_photographed(look.line):  # a sign's first letter is easily lost, and the rest may be a word too
            return backed_look(self._settled(look, piece.glance))
        backed = backed_look(look)
        is_sure = _is_sure(backed, SURE_LETTER if look.line.band else SURE_IF_DRAWN)
        return backed if is_sure else self._settled(look, piece.glance)

    def _upright(self, look: Look) -> Look:
        """Its line has been turned to lie level, and may belong another way up."""
        if look.confidence >= UPRIGHT and len(look.letters) >= 3:
            return look
        pack = self._pack([look.line], look.extract)
        turned = [pack.add(look.line.turned(quarters)) for quarters in (2, 3)]
        return max(look, *(each() for each in turned), key=_worth)

    def _settled(self, look: Look, glance: Look | None) -> Look:
        is_seconded = glance and look.text == glance.text and look.text.isascii()
        if _is_sure(look, SURE_LETTER) or (is_seconded and words.confidence(look.letters) >= LEAST_WORD):
            return look
        if max(look.confidence, (glance or look).confidence) < HOPELESS or look.line.height < LOWEST:
            return look
        return max(look, self._close_look(look.line, _fitted(look), look.extract), key=_worth)

    def _close_look(self, line: Strip, shown: Strip, extract: Extractor) -> Look:
        natural = shown.length * HEIGHT / shown.height
        crop = shown.pixels(HEIGHT, snug(natural) / natural)
        return Look(line, shown, crop, self._network("small")(crop), extract)


def _is_sure(look: Look, least: float) -> bool:
    return bool(look.letters) and all(each.confidence >= least for each in look.letters if each.text.isalnum())


def _fitted(look: Look) -> Strip:
    """The whole line or, where its outline is far taller than its ink, as around small print, the part with the ink."""
    _, top, _, bottom = words.inked(look.ink, 0, look.crop.shape[1])
    if not LOOSE[0] < bottom - top < LOOSE[1]:
        return look.line
    margin = INK_MARGIN * (bottom - top)
    return look.strip.part(0, top - margin, 1, bottom + margin)


def _may_be_photographed(line: Strip) -> bool:
    return line.picture[..., 0].size > TINY_PIXELS and not line.is_in_screenshot


def _worth(look: Look) -> float:
    return look.worth


def pieces(strip: Strip, extract: Extractor) -> list[Strip]:
    """A very long line, cut between words: the network's cost grows faster than a line's length."""
    count = int(strip.length / strip.height / LONGEST_PIECE) + 1
    if count == 1:
        return [strip]
    height = QUICK.height // 2
    lightness = np.convolve(extract(strip.pixels(height)).mean(axis=0), np.hanning(height // 2), "same")
    width, reach = len(lightness), LONGEST_PIECE * height // 6
    starts = (number * width // count - reach for number in range(1, count))
    cuts = [0, *(start + int(lightness[start : start + 2 * reach].argmax()) for start in starts), width]
    return [strip.part(start / width, 0, end / width, 1) for start, end in pairwise(cuts)]
