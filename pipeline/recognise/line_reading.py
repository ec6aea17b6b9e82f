"""One line on its way through the networks. Each look is taken when it is first needed, and once."""

import re
import string
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from pipeline.recognise import spacing, straightening
from pipeline.recognise.attempt import Attempt, believed
from pipeline.recognise.latin_han import LatinHanReader, Piece, pieces
from pipeline.recognise.multiscript import MultiscriptReader, ScriptLook
from pipeline.recognise.packs import fitting
from pipeline.recognise.spelling import LATIN
from pipeline.recognise.strip import Strip
from pipeline.scripts.alphabet import COMMON, HAN, NO_TEXT
from pipeline.stages import Extractor, Line, Pixels

MOSTLY = 0.5  # of a line's steps
SAMPLE = 6  # heights: so much is asked about, of a long line that has no gaps
MAY_BE_TURNED = 0.3  # of a line's steps, called no text
TEXT_LENGTH, TEXT_SCORE = 2.0, 0.65  # a line is taken for text if it is this many heights long, and this sure
SPACED_LETTERS = 5  # so many in a row are a word, known or not
YEAR = re.compile(r"(1[89]|20)\d\d")
MOST_STRAIGHTENINGS = 2


@dataclass(frozen=True)
class Readers:
    latin_han: LatinHanReader
    multiscript: Callable[[], MultiscriptReader]  # many pictures never need it loaded
    extract: Extractor


class LineReading:
    def __init__(self, picture: Pixels, line: Line, readers: Readers, is_in_screenshot: bool = False) -> None:
        self.line, self.strip = line, replace(Strip.of(picture, line), is_in_screenshot=is_in_screenshot)
        self.looks: Sequence[ScriptLook] = ()  # of its pieces, by the multi-script network
        self.glances: Sequence[Piece] = ()  # by the tiny network, if they were taken along with other lines'
        self._picture, self._readers = picture, readers
        self._attempt: Attempt | None = None
        self._is_whole = False  # or the looks are of a sample

    @property
    def attempt(self) -> Attempt:
        """By the Latin and Han networks."""
        self._attempt = self._attempt or self._readers.latin_han.read(self.strip, self._readers.extract, self.glances)
        return self._attempt

    @property
    def length(self) -> float:
        """In heights."""
        return max(self.strip.length / self.strip.height, self.strip.height / self.strip.length)

    @property
    def is_shaped_like_text(self) -> bool:
        return self.line.score >= TEXT_SCORE and self.length >= TEXT_LENGTH

    @property
    def evidence(self) -> Counter[str]:
        return sum((look.evidence for look in self.looks), Counter())

    def share(self, *scripts: str) -> float:
        return _share(self.looks, *scripts)

    def close_up(self) -> None:
        """If its letters are widely spaced. Page numbers and choices such as A B C D are no spaced word."""
        if self._attempt and not self._attempt.may_be_spaced(self.length):
            return
        if not (strip := spacing.closed_up(self.strip, self._readers.extract)):
            return
        after = self._attempted(strip)
        letters = sum(map(str.isalpha, after.text))
        is_word = letters >= SPACED_LETTERS or (letters and after.is_plain and after.text not in string.ascii_uppercase)
        if is_word or YEAR.search(after.text) or len(believed(self.attempt.words)) < spacing.LEAST_LETTERS:
            self.strip, self._attempt = strip, after

    def turn_over(self) -> None:
        """If that spells better: upside down, MOON SHOW is read as MOHS NOOW with no sign of doubt."""
        if self.attempt.may_be_upside_down and not (self.attempt.is_pattern or self.strip.is_vertical):
            strip, latin_han, extract = self.strip.turned(2), self._readers.latin_han, self._readers.extract
            [glances] = latin_han.glances([strip], extract)
            if latin_han.read(strip, extract, [Piece(each.glance) for each in glances]).worth:
                turned = latin_han.read(strip, extract, glances)
                if turned.is_plain and turned.worth > self.attempt.worth:
                    self._attempt = turned

    def straighten(self) -> None:
        """If it bends, and is read the better for it."""
        strip = self.strip
        for _ in range(MOST_STRAIGHTENINGS):
            if not (best := self._attempt) or best.is_plain or best.is_pattern or strip.is_vertical:
                return
            if (best.is_sure and not strip.band) or not (others := straightening.straightened(self._picture, strip)):
                return
            for other in others:
                if (attempt := self._attempted(other)).worth > self.attempt.worth + 0.5:
                    self.strip, self._attempt = other, attempt
                if not attempt.worth or attempt.is_pattern:
                    break
            strip = others[0]

    def suspect_script(self) -> None:
        """Asks as cheaply as it can, for a picture in which no other script is known yet."""
        if (
            self.length > 1.3 * SAMPLE
            and self.attempt.words
            and not self.attempt.has_gaps
            and not (self.strip.is_vertical or self.strip.band)
        ):
            (left, _, right, _), (start, _, end, _) = self.strip.box, self.attempt.oddest.box
            size = SAMPLE / self.length
            first = min(max(((start + end) / 2 - left) / (right - left) - size / 2, 0), 1 - size)
            self.looks = [self._readers.multiscript().quick(self.strip.part(first, 0, first + size, 1))]
            if self.share(LATIN, HAN, COMMON) > 0.8 and not self.looks[0].is_promising:
                return
        self.ask_script()
        if not self.evidence and all(look.deserves_a_closer_look for look in self.looks):
            self.settle()

    def ask_script(self) -> None:
        """A line that the network calls no text may be upside down."""
        if self._is_whole:
            return
        level = self.strip.turned(1) if self.strip.is_vertical else self.strip
        self.looks, self._is_whole = self._looked_at(level), True
        if self.share(NO_TEXT) > MAY_BE_TURNED and self.is_shaped_like_text:
            turned = self._looked_at(level.turned(2))
            if _share(turned, NO_TEXT) < 0.1:
                self.looks = turned
            if _share(turned, LATIN, COMMON, HAN) > MOSTLY and not self.strip.is_vertical:
                self._attempt = max(self.attempt, self._attempted(level.turned(2)), key=lambda each: each.worth)

    def settle(self) -> None:
        self.looks = [self._readers.multiscript().settled(look) for look in self.looks]

    def _attempted(self, strip: Strip) -> Attempt:
        return self._readers.latin_han.read(strip, self._readers.extract)

    def _looked_at(self, level: Strip) -> list[ScriptLook]:
        return [self._readers.multiscript().quick(piece) for piece in pieces(level, self._readers.extract)]


def glance_ahead(readings: Sequence[LineReading], readers: Readers) -> None:
    """At the first line, and at as many of the next as one run of the network takes."""
    if readings and not readings[0].glances:
        strips = fitting((each.strip for each in readings), readers.latin_han.longest_pack(readings[0].strip))
        for each, glances in zip(readings, readers.latin_han.glances(strips, readers.extract), strict=False):
            each.glances = glances


def _share(looks: Sequence[ScriptLook], *scripts: str) -> float:
    return sum(look.shares[script] for look in looks for script in scripts) / max(len(looks), 1)
