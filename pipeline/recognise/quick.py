"""Lines read at a glance by the tiny network. The others see only what it has no letters for."""

from collections.abc import Sequence

from pipeline.recognise.latin_han import LatinHanReader
from pipeline.recognise.line_reading import LineReading, Readers, glance_ahead
from pipeline.recognise.looks import Look
from pipeline.recognise.neural import NeuralRecogniser
from pipeline.recognise.packs import Cropping
from pipeline.recognise.strip import Strip
from pipeline.recognise.words import is_wide

LONGEST_PACK = 50  # line heights
SURE_HAN, TALL = 0.8, 2.5
MOSTLY_PLAIN = 0.3  # of the lines' length: in such a picture, no other script is looked for


class GlanceReader(LatinHanReader):
    glance = Cropping(36, 0.09, 0.95)

    def longest_pack(self, first: Strip) -> float:
        return LONGEST_PACK

    def is_vertical(self, strip: Strip) -> bool:
        """A short one is mostly an icon or one letter."""
        return strip.height > TALL * strip.length

    def doubts(self, glance: Look) -> list[tuple[float, float]]:
        han = sum(is_wide(each.text) and each.confidence > SURE_HAN for each in glance.letters)
        is_lost = not glance.letters and glance.line.length > 2 * glance.line.height
        return super().doubts(glance) if han > 1 or is_lost else []


class QuickRecogniser(NeuralRecogniser):
    def __init__(self, lang: str = "eng") -> None:
        super().__init__(lang, GlanceReader())

    def proven_scripts(self, readings: Sequence[LineReading], readers: Readers) -> set[str]:
        for place in range(len(readings)):
            glance_ahead(readings[place:], readers)
        long = [each for each in readings if each.is_shaped_like_text]
        plain = sum(each.length for each in long if each.attempt.is_proven and not each.attempt.has_gaps)
        is_plain = plain >= MOSTLY_PLAIN * sum(each.length for each in long)
        return set() if is_plain else super().proven_scripts(long, readers)
