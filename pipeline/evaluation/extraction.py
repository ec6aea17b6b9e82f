"""How well an extractor parts text from ground: its probability of error (dissertation, equation 4.9)."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from pipeline.evaluation.labels import TrueWord, lines_of
from pipeline.layout import around
from pipeline.recognise.strip import Strip
from pipeline.recognise.tesseract import HEIGHT
from pipeline.stages import Line, Pixels

MARGIN = 0.2  # line heights, as the groupers leave


def true_lines(picture: Pixels, words: Sequence[TrueWord]) -> Iterator[Pixels]:
    """Each line's crop as an extractor would be given it."""
    for line in lines_of(words):
        left, top, right, bottom = around(word.box for word in line)
        margin = round(MARGIN * (bottom - top))
        place = Line((left - margin, top - margin, right + margin, bottom + margin))
        yield Strip.of(picture, place).pixels(HEIGHT, sharp=True)


def true_text(mask: Pixels, words: Sequence[TrueWord]) -> Iterator[NDArray[np.bool_]]:
    """Which pixels of each line's crop are text."""
    ink = np.where((mask < 250).any(axis=2), 255, 0).astype(np.uint8)
    return (crop >= 128 for crop in true_lines(ink, words))


def probability_of_error(extracted: Pixels, text: NDArray[np.bool_]) -> float:
    """Each kind of error times its class's prior adds up to the share of pixels that are wrong."""
    return float(np.mean((extracted < 128) != text))
