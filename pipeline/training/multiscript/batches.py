"""The lines of each training step, which follow from the seed and the step's number alone."""

from dataclasses import dataclass
from random import Random

import cv2
import numpy as np
from numpy.typing import NDArray

from pipeline.scripts.alphabet import GLYPHS, NO_TEXT, SCRIPTS
from pipeline.stages import Pixels
from pipeline.training.multiscript import painting, texts, typesetting
from pipeline.training.multiscript.corpus import Corpus

STEP = 4  # pixels for each row of the network's output
PIXELS = 32 * 32 * 224  # of a batch
PROPORTIONS = (3, 5, 7, 7, 9, 12)  # of a batch's lines
NO_TEXT_SHARE, UPSIDE_DOWN_SHARE = 0.015, 0.015
UNLABELLED = -100
CODES = {glyph: code for code, glyph in enumerate(GLYPHS)}


@dataclass(frozen=True)
class Batch:
    pictures: Pixels  # lines x height x width x RGB
    glyphs: list[list[int]]
    marks: NDArray[np.int64]  # lines x steps x 2: each step's script, and roughly its glyph
    names: list[str]  # each line's main script


def batch(corpus: Corpus, height: int, seed: str) -> Batch:
    random = Random(seed)
    width = height * random.choice(PROPORTIONS)
    count = round(PIXELS / (height * width) * height / 32)
    pictures = np.full((count, height, width, 3), 128, np.uint8)
    marks = np.full((count, width // STEP, 2), UNLABELLED)
    glyphs, names = [], []
    for picture, steps in zip(pictures, marks, strict=True):
        script = NO_TEXT if random.random() < NO_TEXT_SHARE else texts.script(random)
        glyphs.append([CODES[glyph] for glyph in _fill(picture, steps, corpus, script, random)])
        names.append(script)
    return Batch(pictures, glyphs, marks, names)


def _fill(picture: Pixels, steps: NDArray[np.int64], corpus: Corpus, script: str, random: Random) -> str:
    """Draws a line, marks its steps, and returns the glyphs."""
    height, width = picture.shape[:2]
    if script == NO_TEXT:
        picture[:], steps[:, 0] = painting.without_text(height, width, random), SCRIPTS.index(NO_TEXT)
        return ""
    line = typesetting.line(corpus, script, 1.25 * width / height / painting.STRETCH - 0.4, random)
    ink, matrix = painting.placed(line.ink, height, width, random)
    length = ink.shape[1]
    if (
        script != "Arabic"
        and len(line.glyphs) > 5
        and random.random() < UPSIDE_DOWN_SHARE * (1 + 6 * (script == "Latin"))
    ):
        picture[:, :length] = painting.painted(ink, random)[::-1, ::-1]
        steps[: length // STEP, 0] = SCRIPTS.index(NO_TEXT)
        return ""
    picture[:, :length] = painting.painted(ink, random)
    middle = cv2.perspectiveTransform(np.array([[(length / 2, height / 2)]]), np.linalg.inv(matrix))[0, 0, 1]
    for start, end, piece in line.spans:
        first, last = cv2.perspectiveTransform(np.array([[(start, middle), (end, middle)]]), matrix)[0, :, 0] / STEP
        covered = steps[max(round(first), 0) : max(round(last), 0)]
        covered[:, 0] = SCRIPTS.index(piece.script)
        if codes := [CODES[glyph] for glyph in piece.glyphs]:
            covered[:, 1] = np.take(codes, (np.arange(len(covered)) * 2 + 1) * len(codes) // max(2 * len(covered), 1))
    return line.glyphs
