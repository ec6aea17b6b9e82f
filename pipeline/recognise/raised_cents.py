"""Prices with small, raised cents. In one look the networks often lose a digit, and are sure of the rest."""

import re
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from pipeline.recognise.looks import Look
from pipeline.recognise.strip import Strip
from pipeline.recognise.words import SURE_SPACE, inked_rows

PRICE = re.compile(r"[$€£¥]\d|\d[\d,.]*[0-9°¹²³⁰-⁹]{2}")  # somewhere in a word
UNITS, CENTS = re.compile(r"\S*\d[.,]?"), re.compile(r"[.,]?\d\d\W?")
SMALLER = 0.78  # the cents end above this share of the units' height
MARGIN = 0.2  # of their height, around the cents


def apart(look: Look, look_at: Callable[[Strip], Look]) -> Iterator[Look]:
    """The look, with the units and the cents of each such price read by themselves. The layout joins them again."""
    done = 0.0
    for start, end in _prices(look):
        if not (parts := _parts(look.part(start, end))):
            continue
        if CENTS.fullmatch((cents := look_at(parts[1])).text) and UNITS.fullmatch((units := look_at(parts[0])).text):
            yield from [look.part(done, start), units, cents] if start > done else [units, cents]
            done = end
    if done < 1:
        yield look.part(done, 1) if done else look


def _prices(look: Look) -> Iterator[tuple[float, float]]:
    """From the space before each to the space after it, as shares of the line's length."""
    if not any(map(str.isdigit, look.text)):
        return
    letters = look.letters
    firsts = [place for place, each in enumerate(letters) if each.space_before >= SURE_SPACE and place]
    spaces = [0.0, *((letters[place - 1].place + letters[place].place) / 2 for place in firsts), 1.0]
    for (first, last), stretch in zip(pairwise([0, *firsts, len(letters)]), pairwise(spaces), strict=True):
        if PRICE.search("".join(each.text for each in letters[first:last])):
            yield stretch


def _parts(price: Look) -> tuple[Strip, Strip] | None:
    """Its units and its cents, if after some blank column there is only raised ink, about as wide as two digits."""
    (height, width), own = price.ink.shape, inked_rows(price.ink)
    ink = price.ink[own]
    low = np.flatnonzero(ink[round(SMALLER * len(ink)) :].any(axis=0))
    if not len(low) or not len(blank := low[-1] + np.flatnonzero(~ink[:, low[-1] :].any(axis=0))):
        return None
    rows, columns = (np.flatnonzero(ink[:, blank[0] :].any(axis=axis)) for axis in (1, 0))
    if len(rows) <= len(ink) / 4 or np.ptp(columns) <= 0.9 * len(rows):
        return None
    margin = MARGIN * np.ptp(rows)
    cut, end = (blank[0] + np.array([columns[0] / 2, columns[-1] + 2 * margin])) / width
    top, bottom = (own.start + np.array([rows[0] - margin, rows[-1] + 1 + margin])) / height
    return price.line.part(0, 0, cut, 1), price.strip.part(cut, top, end, bottom)
