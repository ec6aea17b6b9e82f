"""Prices whose cents are set small and raised, with no decimal point."""

import re
from collections.abc import Sequence

from pipeline.layout.boxes import Words, around
from pipeline.results import Word

UNITS = re.compile(r"([^\w\s]?|[A-Z]{1,3}\$)(\d{1,3}(?:[,.]\d{3})*|\d{4})[.,]?")
CENTS = re.compile(r"[.,]?(\d\d[€£$*]?)")
POWERS_OF = ("2", "10")  # with no currency, these are likelier to have an exponent
SMALLER, RAISED, NEAR = 0.75, 0.2, 0.45  # the cents' height, their rise and their distance, in heights of the units


def with_raised_cents(lines: Sequence[Words]) -> list[Words]:
    """`$24` and a raised `95` become `$24.95`, also where they were found as two lines."""
    words = [word for line in lines for word in line]
    changed: dict[Word, Word | None] = {}
    amounts = [(word, found) for word in words if (found := UNITS.fullmatch(word.text)) and word.text not in POWERS_OF]
    for cents, digits in ((word, found[1]) for word in words if (found := CENTS.fullmatch(word.text))):
        for units, found in amounts:
            if units not in changed and cents not in changed and _is_raised(cents, units):
                point = "," if "." in found[2] or units.text.endswith(",") else "."
                sure = min(units.confidence, cents.confidence)
                changed[units] = Word(f"{found[1]}{found[2]}{point}{digits}", around([units.box, cents.box]), sure)
                changed[cents] = None
    mended = (tuple(filter(None, (changed.get(word, word) for word in line))) for line in lines)
    return [line for line in mended if line]


def _is_raised(cents: Word, units: Word) -> bool:
    (left, top, _, bottom), (_, units_top, units_right, units_bottom) = cents.box, units.box
    height = units_bottom - units_top
    is_beside = abs(left - units_right) < NEAR * height and abs(top - units_top) < 0.35 * height
    return is_beside and 0.2 * height < bottom - top < SMALLER * height and units_bottom - bottom > RAISED * height
