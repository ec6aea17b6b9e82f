"""The words of a line in another script. The other networks read its Han, and its doubtful Latin."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pipeline import sketches
from pipeline.recognise.attempt import LEAST_WORD, believed
from pipeline.recognise.line_reading import Readers
from pipeline.recognise.multiscript import QUICK_HEIGHT, STEP, ScriptLook
from pipeline.recognise.spelling import Spelt
from pipeline.recognise.words import inked, is_wide
from pipeline.results import Word
from pipeline.scripts.alphabet import HAN, SCRIPTS
from pipeline.scripts.direction import in_reading_order

LEAST_CONFIDENCE = 0.55
SURE_LATIN = 0.9  # the chance of its spelling
INK_HEIGHT = 48


def words_of(looks: Sequence[ScriptLook], readers: Readers, *, is_vietnamese: bool) -> list[Word]:
    """In reading order. The other networks would drop Vietnamese letters."""
    words: list[Word] = []
    for look in looks:
        ink = readers.extract(look.strip.pixels(INK_HEIGHT)) < 128
        placed = list(_han(look, readers))
        for spelt in look.words:
            box = look.strip.part(*inked(ink, round(spelt.start * ink.shape[1]), round(spelt.end * ink.shape[1]))).box
            word = Word(spelt.text, box, spelt.confidence)
            placed.append((spelt.start, word if is_vietnamese else _checked(word, spelt, look, readers)))
        words += [word for _, word in sorted(placed, key=lambda pair: pair[0])]
    least = LEAST_CONFIDENCE if sum(len(word.text) for word in words) > 2 else LEAST_WORD  # or it may be a shape
    sketches.doubt(word for word in words if word.confidence < least)
    return in_reading_order([word for word in words if word.confidence >= least])


def _checked(word: Word, spelt: Spelt, look: ScriptLook, readers: Readers) -> Word:
    if not word.text.isascii() or len(word.text) < 3 or spelt.chance >= SURE_LATIN:
        return word
    theirs = readers.latin_han.read(look.strip.part(spelt.start, 0, spelt.end, 1), readers.extract).words
    is_better = len(theirs) == 1 and theirs[0].confidence >= max(LEAST_WORD, word.confidence)
    return replace(theirs[0], box=word.box) if is_better else word


def _han(look: ScriptLook, readers: Readers) -> Iterator[tuple[float, Word]]:
    """Each word with its place along the line."""
    is_han = look.scripts[:, SCRIPTS.index(HAN)] > 0.5
    for start, end in np.flatnonzero(np.diff(np.r_[False, is_han, False])).reshape(-1, 2).tolist():
        if (end - start) * STEP >= 0.7 * QUICK_HEIGHT:
            part = look.strip.part((start - 1) / len(is_han), 0, (end + 1) / len(is_han), 1)
            read = believed(readers.latin_han.read(part, readers.extract).words)
            yield from ((start / len(is_han), word) for word in read if is_wide(word.text))
