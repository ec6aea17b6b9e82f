"""Whether two images with near hashes are one picture.

The hash cannot tell two prices on one template apart, and the words alone cannot either, since a reader loses or
garbles some in a small copy. So where the readings differ, the thumbnails are compared closely at that place.
"""

import heapq
import io
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageFilter

from db.index.keywords import Lines

SHAPE_TOLERANCE, ROUNDING_PIXELS = 0.01, 1
CERTAIN, LEGIBLE_PIXELS = 0.98, 16  # two such readings that differ need no look at the pixels
# From resized and recompressed web images, and banners with one character changed. The first two are in grey levels.
MOST_ANYWHERE, MOST_IN_COLOUR = 64, 72
MOST_IN_A_WORD, MOST_IN_A_NUMBER = 0.35, 0.2  # as shares of the word's contrast
LEAST_CONTRAST = 8
MOST_DISPUTED = 100  # of each image, the largest; this bounds the time for two screens of text
COLOUR_GRID = (8, 8)


@dataclass(frozen=True)
class Placed:
    text: str
    box: tuple[float, float, float, float]  # in shares of the image's sides
    is_certain: bool

    def covers(self, other: "Placed") -> bool:
        """Whether the other's middle is in this one's box."""
        left, top, right, bottom = other.box
        return self.box[0] <= (left + right) / 2 <= self.box[2] and self.box[1] <= (top + bottom) / 2 <= self.box[3]


@dataclass(frozen=True)
class Picture:
    width: int
    height: int
    lines: Lines
    webp: bytes

    @cached_property
    def words(self) -> list[Placed]:
        return [
            Placed(
                text.casefold(),
                (left / self.width, top / self.height, right / self.width, bottom / self.height),
                confidence >= CERTAIN and bottom - top >= LEGIBLE_PIXELS,
            )
            for line in self.lines
            for text, left, top, right, bottom, confidence in line
        ]

    @cached_property
    def thumbnail(self) -> Image.Image:
        return Image.open(io.BytesIO(self.webp)).convert("RGB")


def disputes(one: Picture, other: Picture) -> list[tuple[Placed, float]] | None:
    """The words that only one has, each with how far the pixels there may differ. None if they cannot be copies."""
    slack = SHAPE_TOLERANCE + ROUNDING_PIXELS / min(one.width, one.height, other.width, other.height)
    if abs(one.width * other.height / (one.height * other.width) - 1) > slack:
        return None
    ours, theirs = _unmatched(one, other), _unmatched(other, one)
    found = []
    for words, others in ((ours, theirs), (theirs, ours)):
        for word in words:
            rivals = [each for each in others if each.covers(word) and word.covers(each) and _differ(word, each)]
            if word.is_certain and any(each.is_certain for each in rivals):
                return None
            is_number = _digits(word) and any(_digits(each) not in ("", _digits(word)) for each in rivals)
            found.append((word, MOST_IN_A_NUMBER if is_number else MOST_IN_A_WORD))
    return found


def look_alike(one: Picture, other: Picture, disputed: Sequence[tuple[Placed, float]]) -> bool:
    coarse = [np.asarray(each.thumbnail.resize(COLOUR_GRID, Image.Resampling.BOX), np.int16) for each in (one, other)]
    if np.abs(coarse[0] - coarse[1]).max() > MOST_IN_COLOUR:
        return False
    width, height = min(one.thumbnail.size, other.thumbnail.size)
    first, second = (_softened(each.thumbnail, width, height) for each in (one, other))
    if (difference := np.abs(first - second)).max() > MOST_ANYWHERE:
        return False
    for word, most in disputed:
        left, top, right, bottom = word.box
        place = np.s_[int(top * height) : int(bottom * height) + 1, int(left * width) : int(right * width) + 1]
        contrast = max(np.ptp(first[place]), np.ptp(second[place])) if difference[place].size else 0
        if contrast < LEAST_CONTRAST or difference[place].max() > most * contrast:
            return False
    return True


def _unmatched(one: Picture, other: Picture) -> list[Placed]:
    by_text: dict[str, list[Placed]] = {}
    for word in other.words:
        by_text.setdefault(word.text, []).append(word)
    alone = (word for word in one.words if not any(each.covers(word) for each in by_text.get(word.text, ())))
    return heapq.nlargest(MOST_DISPUTED, alone, key=lambda word: word.box[3] - word.box[1])


def _differ(one: Placed, other: Placed) -> bool:
    """By more than punctuation, or a neighbour that was read as part of the word."""
    first, second = ("".join(filter(str.isalnum, each.text)) for each in (one, other))
    return first not in second and second not in first


def _digits(word: Placed) -> str:
    return "".join(filter(str.isdigit, word.text))


def _softened(thumbnail: Image.Image, width: int, height: int) -> NDArray[np.int16]:
    """Grey, at the size of the smaller, and without the finest detail, which depends on the size and quality."""
    grey = thumbnail.convert("L").resize((width, height), Image.Resampling.LANCZOS)
    return np.asarray(grey.filter(ImageFilter.GaussianBlur(1)), np.int16)
