"""Widely spaced letters moved together, since the networks take each wide gap for a space."""

import numpy as np

from pipeline.curves import Band
from pipeline.recognise.strip import Strip
from pipeline.recognise.words import inked_rows
from pipeline.stages import Extractor

HEIGHT = 48
LEAST_LETTERS = 4
# In heights of the ink:
WIDE_GAP, WIDEST_LETTER = 0.4, 1.5
LETTER_GAP, WORD_GAP = 0.12, 0.55  # what they become
PARTS_WORDS = 1.22  # times the usual gap; a space adds a third of an em at least, and kerning less
PARTS_WORDS_BY = 0.25
SURELY_PARTS = 1.7  # a gap below this is kerning if the widest one is far wider


def closed_up(strip: Strip, extract: Extractor) -> Strip | None:
    """None unless the line is a row of lone letters."""
    if strip.is_vertical or strip.length < LEAST_LETTERS * 0.7 * strip.height:
        return None
    crop = strip.pixels(HEIGHT)
    ink = extract(crop) < 128
    ink = ink[inked_rows(ink)]
    edges = np.flatnonzero(np.diff(np.r_[False, ink.any(axis=0), False]))
    widths, gaps, size = np.diff(edges)[::2], np.diff(edges)[1::2], len(ink)
    wide = gaps >= WIDE_GAP * size
    if wide.sum() < max(LEAST_LETTERS - 1, 0.75 * len(gaps)) or widths.max() > WIDEST_LETTER * size:
        return None
    usual = np.median(gaps[wide])
    least = max(PARTS_WORDS * usual, usual + PARTS_WORDS_BY * size, min((usual + gaps.max()) / 2, SURELY_PARTS * usual))
    kept = np.ones(ink.shape[1], bool)
    for start, gap in zip(edges[1:-1:2][wide], gaps[wide], strict=True):
        half = max(round((WORD_GAP if gap > least else LETTER_GAP) * size / 2), 1)
        kept[start + half : start + gap - half] = False
    shares = np.r_[np.flatnonzero(kept), len(kept)] / len(kept)
    band = Band(*(strip.on_picture(np.column_stack([shares, np.full_like(shares, edge)])) for edge in (0, 1)))
    width = len(shares) - 1
    corners = np.array([(0, 0), (width, 0), (width, HEIGHT), (0, HEIGHT)], float)
    return Strip(np.ascontiguousarray(crop[:, kept]), corners, band, is_closed_up=True)
