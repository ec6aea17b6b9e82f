"""Each line at a standard height (dissertation, section 5.2), extracted, and read by Tesseract."""

from collections.abc import Sequence

import numpy as np

from pipeline import sketches
from pipeline.extract import grey
from pipeline.recognise import engines
from pipeline.recognise.engines import Engine
from pipeline.recognise.strip import Strip
from pipeline.results import Word
from pipeline.stages import Extractor, Line, Pixels

HEIGHT = 50  # section 5.2: more gains nothing
FRAME = 8
LONGEST_LINE = 8000
SURE = 0.8  # a line with a word below this gets a second look
LEAST_CONFIDENCE = 0.55
SECOND_HEIGHT = 37
POOR = 0.45  # a line with no more than this share of its characters right is tried the other way up
LONG = 3  # heights; a shorter line may pass for a word upside down too
SCANT = 3  # characters: a line with no more is a shape taken for text, unless Tesseract is sure
SECOND_LOOK_SCORE = 0.55


def in_process(lang: str) -> "TesseractRecogniser":
    return TesseractRecogniser(engines.best(lang))


def by_command(lang: str) -> "TesseractRecogniser":
    return TesseractRecogniser(engines.Command(lang))


class TesseractRecogniser:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine

    def __call__(self, picture: Pixels, lines: Sequence[Line], extract: Extractor) -> Sequence[Sequence[Word]]:
        return [
            self.best(Strip.of(picture, line), extract, LEAST_CONFIDENCE, persist=line.score >= SECOND_LOOK_SCORE)
            for line in lines
        ]

    def read(self, strip: Strip, extract: Extractor, height: int = HEIGHT) -> list[Word]:
        """One look, with every word that Tesseract gives."""
        ink = extract(strip.pixels(height, min(1.0, LONGEST_LINE * strip.height / height / strip.length), sharp=True))
        size = np.array(ink.shape[::-1] * 2)
        return [
            Word(word.text, strip.part(*((np.array(word.box) - FRAME) / size).clip(0, 1)).box, word.confidence)
            for word in self._engine(np.pad(ink, FRAME, constant_values=255))
        ]

    def best(self, strip: Strip, extract: Extractor, least: float, *, persist: bool = True) -> list[Word]:
        """The words of the best look that have at least this confidence."""
        ways = [strip.turned(1), strip.turned(3)] if strip.is_vertical else [strip, strip.turned(2)]
        best = self._read_twice(ways[0], extract, persist)
        is_poor = worth(best) <= POOR * sum(len(word.text) for word in best)
        if persist and is_poor and ways[1].length > LONG * ways[1].height:
            best = max(best, self.read(ways[1], grey.extract, SECOND_HEIGHT), key=worth)
        kept = [word for word in best if word.confidence >= least and any(map(str.isalnum, word.text))]
        letters = sum(map(str.isalnum, "".join(word.text for word in kept)))
        is_scant = letters <= SCANT and all(word.confidence < SURE for word in kept)
        kept = [] if is_scant else kept
        sketches.doubt(word for word in best if word not in kept)
        return kept

    def _read_twice(self, strip: Strip, extract: Extractor, persist: bool) -> list[Word]:
        first = self.read(strip, extract)
        if not persist or (first and all(word.confidence >= SURE for word in first if len(word.text) > 2)):
            return first
        return max(first, self.read(strip, grey.extract, SECOND_HEIGHT), key=worth)


def worth(words: Sequence[Word]) -> float:
    """About how many characters are right."""
    return sum(word.confidence**3 * sum(map(str.isalnum, word.text)) for word in words)
