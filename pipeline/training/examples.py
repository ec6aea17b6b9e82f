"""A labelled image as the trainers take it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pipeline.errors import SetupError, UnreadableImage
from pipeline.evaluation.labels import Label, contents, lines_of
from pipeline.reader import first_picture
from pipeline.stages import Pixels


@dataclass(frozen=True)
class Example:
    picture: Pixels
    boxes: NDArray[np.float64]  # of its words
    lines: NDArray[np.intp]  # the number of each word's line

    @classmethod
    def of(cls, label: Label, max_pixels: int) -> "Example":
        try:
            picture = first_picture(contents(label.image), max_pixels)
        except UnreadableImage as error:
            raise SetupError(f"{label.image!s}: {error}") from error
        lines = lines_of(label.words or ())
        boxes = np.array([word.box for line in lines for word in line], float).reshape(-1, 4)
        return cls(
            picture, boxes, np.repeat(np.arange(len(lines)), list(map(len, lines))) if lines else np.zeros(0, int)
        )
