"""A line of words as ink, shaped by Pillow's raqm."""

from dataclasses import dataclass
from functools import cache
from random import Random

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from pipeline.scripts.alphabet import COMMON, HAN, RIGHT_TO_LEFT
from pipeline.stages import Pixels
from pipeline.training.multiscript import texts
from pipeline.training.multiscript.corpus import Corpus, Font
from pipeline.training.multiscript.texts import Piece

EM = 40
BASELINE, CANVAS_HEIGHT, INDENT = 2 * EM, 3 * EM, EM // 2
UNJOINED = ("Latin", "Cyrillic", "Greek", "Hangul", COMMON, HAN)  # their letters may be spaced out


@dataclass(frozen=True)
class Typeset:
    ink: Pixels  # cut to the ink
    glyphs: str
    spans: list[tuple[float, float, Piece]]  # with each piece's first and last column


def line(corpus: Corpus, script: str, proportion: float, random: Random) -> Typeset:
    """Words until the ink is about `proportion` times as long as it is high."""
    fonts = [corpus.font(script, random), corpus.font("Latin", random)]
    tracking = random.uniform(-0.04, 0.25) * EM if script in UNJOINED and random.random() < 0.15 else 0
    space = random.uniform(0.2, 0.42) * EM + max(2 * tracking, 0)
    canvas = Image.new("L", (int(EM * (2 * proportion + 30)), CANVAS_HEIGHT))
    draw = ImageDraw.Draw(canvas)
    x, refused, height = float(INDENT), 0, 0.0
    said: list[str] = []
    spans = []
    for pieces in texts.words(corpus, script, random):
        faces = [next((_face(font) for font in fonts if font.has(piece.text)), None) for piece in pieces]
        runs = [(piece, face, _runs(piece, tracking)) for piece, face in zip(pieces, faces, strict=True) if face]
        length = sum(face.getlength(run) + tracking for _, face, each in runs for run in each)
        if None in faces or x + length > INDENT + 1.12 * proportion * (height or EM * (1 + refused / 10)):
            if (refused := refused + 1) > 2 and said:
                break
            if refused % 8 == 0:
                fonts[0] = corpus.font(script, random)
            continue
        for piece, face, each in runs:
            start = x
            for run in each:
                direction = "rtl" if piece.script in RIGHT_TO_LEFT and run[0].isalpha() else "ltr"
                draw.text((x, BASELINE), run, 255, face, "ls", direction=direction)
                x += face.getlength(run) + tracking
            spans.append((start, x, piece))
        said.append("".join(piece.glyphs for piece in pieces))
        _, top, _, bottom = canvas.getbbox() or (0, 0, 0, 0)
        height = max(bottom - top, 0.5 * EM)
        x += space * random.uniform(0.9, 1.1) * (2.5 if random.random() < 0.03 else 1)
        if x > INDENT + 0.92 * proportion * height:
            break
    if not (box := canvas.getbbox()):
        return line(corpus, script, proportion, random)
    spans = [(start - box[0], end - box[0], piece) for start, end, piece in spans]
    return Typeset(np.asarray(canvas.crop(box)), " ".join(filter(None, said)), spans)


def _runs(piece: Piece, tracking: float) -> list[str]:
    return list(piece.text) if tracking else [piece.text]


def _face(font: Font) -> ImageFont.FreeTypeFont:
    return _loaded(font.file)


@cache
def _loaded(file: str) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(file, EM, layout_engine=ImageFont.Layout.RAQM)
