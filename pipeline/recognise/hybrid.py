"""The recognition network and Tesseract together, each on the lines where it is the better reader."""

import re
from collections.abc import Sequence
from functools import cached_property

from pipeline.recognise import engines
from pipeline.recognise.neural import NeuralRecogniser, believed
from pipeline.recognise.strip import Strip
from pipeline.recognise.tesseract import TesseractRecogniser, worth
from pipeline.results import Word
from pipeline.stages import Extractor, Line, Pixels

# Letters outside the network's alphabet, which has Latin, Greek, Han and kana.
OTHER_SCRIPT = re.compile(r"[^\W\d_\u0000-\u03ff\u1e00-\u1fff\u3000-\u30ff\u3400-\u9fff\uff00-\uffef]")
OTHER_CONFIDENCE = 0.4
DOUBT, HOPELESS = 0.85, 0.4  # a line with a word between these gets Tesseract's opinion
TESSERACT_SURE = 0.85
TESSERACT_HEIGHT = 48


class HybridRecogniser:
    def __init__(self, lang: str) -> None:
        self._lang = lang
        self._neural = NeuralRecogniser()

    def __call__(self, picture: Pixels, lines: Sequence[Line], extract: Extractor) -> Sequence[Sequence[Word]]:
        read = self._read if self._lang == "eng" else self._read_any_script
        return [read(Strip.of(picture, line), extract) for line in lines]

    @cached_property
    def _tesseract(self) -> TesseractRecogniser:
        return TesseractRecogniser(engines.best(self._lang))

    def _read(self, strip: Strip, extract: Extractor) -> list[Word]:
        words = self._neural.read(strip, extract)
        if any(map(_is_doubtful, words)) and not strip.is_vertical:
            opinion = self._tesseract.read(strip, extract, TESSERACT_HEIGHT)
            words = [_surer(word, opinion) if _is_doubtful(word) else word for word in words]
        return believed(words)

    def _read_any_script(self, strip: Strip, extract: Extractor) -> list[Word]:
        """Tesseract goes first: the network drops the letters that it lacks without a sign of doubt."""
        theirs = [] if strip.is_vertical else self._tesseract.best(strip, extract, least=OTHER_CONFIDENCE)
        foreign = [word for word in theirs if OTHER_SCRIPT.search(word.text)]
        if worth(foreign) > 0.5 * worth(theirs) and worth(foreign) > 1.5:
            return theirs
        ours = believed(self._neural.read(strip, extract))
        return theirs if foreign and worth(theirs) > 0.8 * worth(ours) else ours


def _is_doubtful(word: Word) -> bool:
    """English Tesseract is sure and wrong about accents, so only plain words are put to it."""
    return HOPELESS <= word.confidence < DOUBT and len(word.text) > 2 and word.text.isascii()


def _surer(word: Word, opinion: Sequence[Word]) -> Word:
    for other in opinion:
        span = max(word.box[2], other.box[2]) - min(word.box[0], other.box[0])
        common = min(word.box[2], other.box[2]) - max(word.box[0], other.box[0])
        if common > 0.75 * span and other.confidence >= max(TESSERACT_SURE, word.confidence):
            return Word(other.text, word.box, other.confidence)
    return word
