"""Lines found by the PP-OCRv6 detector (differentiable binarisation), at a scale chosen by the text."""

import math
from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from pipeline import networks
from pipeline.stages import Pixels, Quad, Region

GLANCE_PIXELS = 110_000  # the detector costs by the pixel, so the first look is small
LEAST_GLANCE_SCALE = 0.3
MOST_PIXELS = 2_200_000
MOST_SCALE = 2.0
SMALL_HEIGHT = 15.0  # lines lower than this in the detector's input are often missed or run together
WANTED_HEIGHT = 20.0
TEXT_LEVEL = 0.3  # the probability at which a pixel is text
LEAST_SCORE = 0.5
HINT_SCORE = 0.35
GROWTH = 1.6  # the network marks a line's shrunken core; this is the authors' ratio for growing it back
LEVEL_DEGREES = 2.0
MOST_LINES = 1500


class NeuralLocaliser:
    def __init__(self) -> None:
        self._network = networks.Network(networks.without_last_step(networks.load("det")))

    def __call__(self, picture: Pixels) -> Sequence[Region]:
        area = picture.shape[0] * picture.shape[1]
        most = min(MOST_SCALE, math.sqrt(MOST_PIXELS / area))
        scale = min(max(math.sqrt(GLANCE_PIXELS / area), LEAST_GLANCE_SCALE), most, 1.5)
        regions = self.detect(picture, scale)
        heights = [_height(region) for region in regions]
        if heights and min(heights) * scale < SMALL_HEIGHT:
            closer = min(max(WANTED_HEIGHT / min(heights), scale * 1.5), most)
            if closer > scale * 1.2:
                regions = self.detect(picture, closer)
        return [region for region in regions if region.score >= LEAST_SCORE]

    def detect(self, picture: Pixels, scale: float) -> list[Region]:
        height, width = (max(round(side * scale), 1) for side in picture.shape[:2])
        resized = cv2.resize(picture, (width, height), interpolation=cv2.INTER_AREA if scale < 1 else cv2.INTER_CUBIC)
        rows, columns = networks.padded(height), networks.padded(width)
        top, left = (rows - height) // 2, (columns - width) // 2
        framed = cv2.copyMakeBorder(
            resized, top, rows - height - top, left, columns - width - left, cv2.BORDER_REPLICATE
        )
        logits = self._network(framed, rows, columns)[0, top : top + height, left : left + width]
        return _regions(logits, np.array([picture.shape[1] / width, picture.shape[0] / height]))


def _regions(logits: NDArray[np.float32], to_picture: NDArray[np.float64]) -> list[Region]:
    marked = (logits > math.log(TEXT_LEVEL / (1 - TEXT_LEVEL))).view(np.uint8)
    count, labels, stats, _ = cv2.connectedComponentsWithStats(marked)
    regions = []
    for label in range(1, min(count, MOST_LINES)):
        x, y, width, height, _ = stats[label]
        inside = labels[y : y + height, x : x + width] == label
        score = float(np.mean(1 / (1 + np.exp(-logits[y : y + height, x : x + width][inside]))))
        if score >= HINT_SCORE and min(width, height) >= 2:
            corners = _outline(inside) + np.array([x, y])
            corners *= to_picture
            left, top, right, bottom = (*np.floor(corners.min(0)).astype(int), *np.ceil(corners.max(0)).astype(int))
            quad: Quad = tuple(map(tuple, corners.tolist()))  # type: ignore[assignment]
            regions.append(Region((int(left), int(top), int(right), int(bottom)), score, whole_line=True, quad=quad))
    return regions


def _outline(core: NDArray[np.bool_]) -> NDArray[np.float64]:
    """The grown rectangle around a line's core, clockwise from its top left."""
    (x, y), (width, height), degrees = cv2.minAreaRect(cv2.findNonZero(core.view(np.uint8)))
    turns = round(degrees / 90)
    degrees -= 90 * turns
    if turns % 2:
        width, height = height, width
    if (abs(degrees) < LEVEL_DEGREES and core.shape[0] <= height + 3) or max(width, height) < 1.5 * min(width, height):
        height, width = core.shape[0] - 1, core.shape[1] - 1
        x, y, degrees = width / 2, height / 2, 0
    width, height = width + 1, height + 1
    margin = GROWTH * width * height / (2 * (width + height))
    half = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * (width / 2 + margin, height / 2 + margin)
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return half @ np.array([[cos, sin], [-sin, cos]]) + (x + 0.5, y + 0.5)


def _height(region: Region) -> float:
    assert region.quad
    return min(math.dist(region.quad[0], region.quad[1]), math.dist(region.quad[1], region.quad[2]))
