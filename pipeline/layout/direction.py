"""Which way text runs."""

from collections import Counter
from unicodedata import bidirectional, east_asian_width

from pipeline.layout.boxes import Words, around

TALL = 1.5  # height over width: two stacked characters are about 2, and two side by side about 0.5


def leftward_share(text: str) -> float | None:
    """The share of its letters that are written from right to left, or None if it has no letters."""
    kinds = Counter(map(bidirectional, text))
    leftward = kinds["R"] + kinds["AL"]
    return leftward / (leftward + kinds["L"]) if leftward or kinds["L"] else None


def is_right_to_left(text: str) -> bool:
    return not text.isascii() and (leftward_share(text) or 0) > 1 / 2


def wide_characters(text: str) -> int:
    """How many are Chinese, Japanese or Korean."""
    return 0 if text.isascii() else sum(east_asian_width(character) in "WF" for character in text)


def is_vertical(line: Words) -> bool:
    """Whether it is a column of upright characters. A tall line of Latin letters is only turned."""
    text = "".join(word.text for word in line)
    if len(text) < 2 or not wide_characters(text):
        return False
    left, top, right, bottom = around(word.box for word in line)
    return bottom - top > TALL * (right - left)
