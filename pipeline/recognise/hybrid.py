"""The networks and Tesseract together, each on the lines where it is the better reader."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from pipeline.errors import SetupError
from pipeline.recognise import engines
from pipeline.recognise.attempt import LEAST_WORD
from pipeline.recognise.neural import NeuralRecogniser
from pipeline.recognise.strip import Strip
from pipeline.recognise.tesseract import TesseractRecogniser, worth
from pipeline.results import Word
from pipeline.scripts.alphabet import UNREAD_SCRIPTS, is_in_an_alphabet
from pipeline.stages import Extractor, Line, PartlyRead, Pixels

OTHER_CONFIDENCE = 0.4
HOPELESS = 0.7  # a word between this and the least that is believed gets Tesseract's opinion
TESSERACT_HEIGHT, MARGIN = 40, 0.15


class HybridRecogniser(NeuralRecogniser):
    def __init__(self, lang: str) -> None:
        super().__init__(lang)
        self._lang = lang

    def __call__(self, picture: Pixels, lines: Sequence[Line], extract: Extractor) -> Sequence[Sequence[Word]]:
        read = super().__call__(picture, lines, extract)
        if self._lang == "eng":
            return read
        return [
            self._with_packs(Strip.of(picture, line), words, extract) for line, words in zip(lines, read, strict=True)
        ]

    def second_opinion(self, strip: Strip, words: Sequence[Word], extract: Extractor) -> Sequence[Word]:
        return (
            words
            if strip.is_vertical or strip.band
            else [self._checked(strip.picture, word, extract) for word in words]
        )

    @cached_property
    def _english(self) -> TesseractRecogniser | None:
        try:
            return TesseractRecogniser(engines.best("eng"))
        except SetupError:  # neither tesserocr nor the command, which `doctor` reports: the networks' word stands
            return None

    @cached_property
    def _packs(self) -> TesseractRecogniser:
        return TesseractRecogniser(engines.best(self._lang))

    def _checked(self, picture: Pixels, word: Word, extract: Extractor) -> Word:
        """English Tesseract is sure and wrong about accents, so only plain words are put to it."""
        if not (
            HOPELESS <= word.confidence < LEAST_WORD and len(word.text) > 3 and word.text.isascii() and self._english
        ):
            return word
        strip = Strip.of(picture, Line(word.box))
        across = MARGIN * strip.height / strip.length
        opinion = self._english.read(strip.part(-across, -MARGIN, 1 + across, 1 + MARGIN), extract, TESSERACT_HEIGHT)
        return replace(opinion[0], box=word.box) if len(opinion) == 1 and opinion[0].confidence >= LEAST_WORD else word

    def _with_packs(self, strip: Strip, ours: Sequence[Word], extract: Extractor) -> Sequence[Word]:
        """The packs only add: letters that the networks lack, and sure words in a line that they left unread."""
        if strip.is_vertical:
            return ours
        theirs = self._packs.best(strip, extract, least=OTHER_CONFIDENCE)
        beyond = [word for word in theirs if not all(map(is_in_an_alphabet, filter(str.isalpha, word.text)))]
        if isinstance(ours, PartlyRead):
            is_sure = theirs and ours.script not in UNREAD_SCRIPTS and all(word.confidence >= 0.9 for word in theirs)
            return theirs if worth(beyond) > 1.5 or is_sure else ours
        return theirs if worth(beyond) > 1.5 and worth(theirs) > 0.8 * worth(ours) else ours
