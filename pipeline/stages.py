"""The interfaces of the five stages, and the values that pass between them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import ceil, floor
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from pipeline.results import Box, Word

Pixels = NDArray[np.uint8]
"""Height x width x 3 for RGB, height x width for grey."""

Point = tuple[float, float]
Quad = tuple[Point, Point, Point, Point]
"""Corners, clockwise from the one where reading starts."""

Curve = tuple[tuple[Point, ...], tuple[Point, ...]]
"""A curved line's top and bottom edges, as equally many points from where reading starts."""


@dataclass(frozen=True)
class Region:
    """A place that may hold a letter, a few touching letters or, with `whole_line`, a line of text."""

    box: Box
    score: float = 1.0
    whole_line: bool = False
    quad: Quad | None = None
    layer: int = 0  # letters of different layers, such as light and dark ones, never share a line
    curve: Curve | None = None


@dataclass(frozen=True)
class Line:
    """One line of text. `quad` outlines it more tightly where it is slanted or vertical, `curve` where bent."""

    box: Box
    score: float = 1.0
    quad: Quad | None = None
    curve: Curve | None = None

    @classmethod
    def around(cls, corners: NDArray[np.float64], score: float) -> "Line":
        xs, ys = corners.T.tolist()
        a, b, c, d = zip(xs, ys, strict=True)
        return cls((floor(min(xs)), floor(min(ys)), ceil(max(xs)), ceil(max(ys))), score, (a, b, c, d))


class PartlyRead(list[Word]):
    """What a recogniser may give for a line with text that it could not read: the words that it could, if any."""

    def __init__(self, words: Sequence[Word] = (), script: str | None = None) -> None:
        super().__init__(words)
        self.script = script


Extractor = Callable[[Pixels], Pixels]
"""From the RGB crop of a line to a grey image of the same size: dark ink on white."""


class Localiser(Protocol):
    """It may also have `look_again(picture, unread, read)`, which gets the lines that gave no words and those that
    did, and returns more regions.
    """

    def __call__(self, picture: Pixels) -> Sequence[Region]: ...


class Verifier(Protocol):
    def __call__(self, picture: Pixels, regions: Sequence[Region]) -> Sequence[Region]: ...


class Grouper(Protocol):
    def __call__(self, regions: Sequence[Region]) -> Sequence[Line]: ...


class Recogniser(Protocol):
    def __call__(self, picture: Pixels, lines: Sequence[Line], extract: Extractor) -> Sequence[Sequence[Word]]:
        """The words of each line, with boxes on `picture`. Calls `extract` on the lines whose ink it needs."""
