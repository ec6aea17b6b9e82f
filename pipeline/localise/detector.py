"""A PP-OCRv6 detector (differentiable binarisation), run on a picture at a given scale."""

import math
from functools import cache
from itertools import product

import cv2
import numpy as np
from numpy.typing import NDArray

from pipeline import sketches
from pipeline.extract.grey import border
from pipeline.localise.outlines import Outline, outlines
from pipeline.networks import models
from pipeline.networks.files import Size
from pipeline.stages import Pixels

# Each new input shape costs time and memory, so a picture is stretched a little to one of few.
SIDES = (32, 64, 96, 128, 192, 256, 352, 480, 640, 864)
THIN, ROOM = 64, 10  # the tiny network misses text that fills a thin picture, so that gets room on either side
LONGEST_WINDOW, OVERLAP = 1000, 64  # the network needs 200 MB a megapixel, so a larger input goes in windows


class Detector:
    def __init__(self, *, finds_arcs: bool = True) -> None:
        self._finds_arcs = finds_arcs
        self._network = cache(models.detector)

    def __call__(self, picture: Pixels, scale: float, size: Size, at: tuple[int, int] = (0, 0)) -> list[Outline]:
        """`at` is where the picture's top left lies, if it is a part of another."""
        picture, origin = _with_room(picture)
        rows, columns = (_windows(side * scale) for side in picture.shape[:2])
        height, width = rows[-1].stop, columns[-1].stop
        resized = _resized(picture, width, height, cv2.INTER_AREA if scale < 0.8 else cv2.INTER_CUBIC)
        network, logits = self._network(size), np.empty((height, width), np.float32)
        for down, across in product(rows, columns):
            top, left = (OVERLAP // 2 if span.start else 0 for span in (down, across))
            logits[down, across][top:, left:] = network(resized[down, across], columns[0].stop)[0, top:, left:]
        sketches.draw(f"Text probability, {size} network", lambda: 1 / (1 + np.exp(-logits.clip(-30))))
        to_picture = np.array([picture.shape[1] / width, picture.shape[0] / height])
        return list(outlines(logits, to_picture, np.array(at, float) - origin, finds_arcs=self._finds_arcs))


def _resized(picture: Pixels, width: int, height: int, interpolation: int) -> Pixels:
    """Halving is several times as quick as any other reduction."""
    if picture.shape[1] >= 2 * width and len(picture) >= 2 * height:
        even = picture[: len(picture) & ~1, : picture.shape[1] & ~1]
        picture = cv2.resize(even, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    return cv2.resize(picture, (width, height), interpolation=interpolation)


def _with_room(picture: Pixels) -> tuple[Pixels, NDArray[np.int_]]:
    """With a margin of its border's colour where it is thin; and where its own top left then lies."""
    x, y = origin = np.where(np.array(picture.shape[1::-1]) < THIN, ROOM, 0)
    if x or y:
        ground = np.median(border(picture), axis=0).tolist()
        picture = cv2.copyMakeBorder(picture, y, y, x, x, cv2.BORDER_CONSTANT, value=ground)
    return picture, origin


def _windows(length: float) -> list[slice]:
    count = math.ceil(length / LONGEST_WINDOW)
    wanted = (length + (count - 1) * OVERLAP) / count
    side = min(SIDES, key=lambda each: abs(math.log(each / wanted)))
    return [slice(start, start + side) for start in (number * (side - OVERLAP) for number in range(count))]
