"""The recognition network and Tesseract together, each on the lines where it is the better reader."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from pipeline.recognise import engines
from pipeline.recognise.neural import LEAST_WORD, NeuralRecogniser, believed
from pipeline.recognise.strip import Strip
from pipeline.recognise.tesseract import TesseractRecogniser, worth
from pipeline.results import Word
from pipeline.stages import Extractor, Line, Pixels

# Letters outside the network's alphabet, which has Han, kana, and Latin but for Vietnamese. Its Greek has no accents.
OTHER_SCRIPT = re.compile(r"[^\W\d_\u0000-\u036f\u3000-\u30ff\u3400-\u9fff\uff00-\uffef]")
OTHER_CONFIDENCE = 0.4
HOPELESS = 0.7  # a word between this and the least that is believed gets Tesseract's opinion
TESSERACT_HEIGHT, MARGIN = 40, 0.15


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
        found = self._neural.read(strip, extract)
        return believed(found if strip.is_vertical else [self._checked(strip.picture, word, extract) for word in found])

    def _checked(self, picture: Pixels, word: Word, extract: Extractor) -> Word:
        """English Tesseract is sure and wrong about accents, so only plain words are put to it."""
        if not (HOPELESS <= word.confidence < LEAST_WORD and len(word.text) > 3 and word.text.isascii()):
            return word
        strip = Strip.of(picture, Line(word.box))
        across = MARGIN * strip.height / strip.length
        opinion = self._tesseract.read(strip.part(-across, -MARGIN, 1 + across, 1 + MARGIN), extract, TESSERACT_HEIGHT)
        return replace(opinion[0], box=word.box) if len(opinion) == 1 and opinion[0].confidence >= LEAST_WORD else word

    def _read_any_script(self, strip: Strip, extract: Extractor) -> list[Word]:
        """Tesseract goes first: the network drops the letters that it lacks without a sign of doubt."""
        theirs = [] if strip.is_vertical else self._tesseract.best(strip, extract, least=OTHER_CONFIDENCE)
        foreign = [word for word in theirs if OTHER_SCRIPT.search(word.text)]
        if worth(foreign) > 0.5 * worth(theirs) and worth(foreign) > 1.5:
            return theirs
        ours = believed(self._neural.read(strip, extract))
        return theirs if foreign and worth(theirs) > 0.9 * worth(ours) else ours
