"""Lines found by a PP-OCRv6 detector (differentiable binarisation), at a scale chosen by the text."""

import math
from collections.abc import Sequence
from functools import cache
from itertools import product

import cv2
import numpy as np
from numpy.typing import NDArray

from pipeline import sketches
from pipeline.extract.grey import border
from pipeline.networks import models
from pipeline.stages import Line, Pixels, Region

# The detector costs by the pixel. The first look enlarges small pictures, whose text is small, and reduces large ones.
ENLARGE_TO = 100_000
REDUCE_TO = {"tiny": 200_000, "small": 160_000}
GLANCE_SCALE = {"tiny": 1.0, "small": 0.72}  # for the sizes between
FIRST_SCALES = (0.3, 1.5)
MOST_PIXELS = 4_000_000
MOST_SCALE = 1.25  # of a second look
SMALL_HEIGHT = 14.0  # lines lower than this in the detector's input are often missed or run together
WANTED_HEIGHT = 18.0
TEXT_SCALE = 0.48  # where there is any text, there may be small print that a more distant look cannot hint at
WORTH_A_LOOK, LEAP = 1.35, 2.5  # times the first scale
# Each new input shape costs time and memory, so a picture is stretched a little to one of few.
SIDES = np.array([32, 64, 96, 128, 192, 256, 352, 480, 640, 864])
THIN, ROOM = 64, 10  # the tiny network misses text that fills a thin picture, so that gets room on either side
LONGEST_WINDOW, OVERLAP = 1000, 64  # the network needs 200 MB a megapixel, so a larger input goes in windows
TEXT_LEVEL = 0.1  # the probability at which a pixel is text; the usual 0.3 breaks lines at glare and wide spacing
LEAST_SCORE = 0.45  # the mean probability inside a line
HINT_SCORE = 0.2  # enough to earn a closer look
GROWTH = 1.4  # the network marks a line's shrunken core; the usual ratio of 1.6 is for a thinner one
LEVEL_DEGREES = 2.0
IN_LINE = 1.3  # times the lower one's height, that two pieces of one line may take together
MOST_LINES = 1500


class NeuralLocaliser:
    def __init__(self) -> None:
        self._network = cache(models.detector)

    def __call__(self, picture: Pixels) -> Sequence[Region]:
        area = picture.shape[0] * picture.shape[1]
        most = math.sqrt(MOST_PIXELS / area)
        size: models.Size = "tiny" if area <= models.TINY_PIXELS else "small"
        wanted = max(math.sqrt(ENLARGE_TO / area), min(math.sqrt(REDUCE_TO[size] / area), GLANCE_SCALE[size]))
        scale = min(float(np.clip(wanted, *FIRST_SCALES)), most)
        regions = self._detect(picture, scale, size)
        lowest = min(map(_height, regions), default=math.inf)
        closer = TEXT_SCALE if regions else 0
        if lowest * scale < SMALL_HEIGHT:  # and perhaps much lower: the detector's outlines get no thinner than that
            closer = max(WANTED_HEIGHT / lowest, min(LEAP * scale, 1))
        if (closer := min(closer, most, MOST_SCALE)) >= WORTH_A_LOOK * scale:
            regions = self._detect(picture, closer, size)
        return _mended([region for region in regions if region.score >= LEAST_SCORE])

    def _detect(self, picture: Pixels, scale: float, size: models.Size) -> list[Region]:
        picture, origin = _with_room(picture)
        rows, columns = (_windows(side * scale) for side in picture.shape[:2])
        height, width = rows[-1].stop, columns[-1].stop
        resized = cv2.resize(picture, (width, height), interpolation=cv2.INTER_AREA if scale < 0.8 else cv2.INTER_CUBIC)
        network, logits = self._network(size), np.empty((height, width), np.float32)
        for down, across in product(rows, columns):
            top, left = (OVERLAP // 2 if span.start else 0 for span in (down, across))
            logits[down, across][top:, left:] = network(resized[down, across], columns[0].stop)[0, top:, left:]
        sketches.draw(f"Text probability, {size} network", lambda: 1 / (1 + np.exp(-logits.clip(-30))))
        return _regions(logits, np.array([picture.shape[1] / width, picture.shape[0] / height]), origin)


def _with_room(picture: Pixels) -> tuple[Pixels, NDArray[np.int_]]:
    """With a margin of its border's colour where it is thin; and where its own top left then lies."""
    x, y = origin = np.where(np.array(picture.shape[1::-1]) < THIN, ROOM, 0)
    if x or y:
        ground = np.median(border(picture), axis=0).tolist()
        picture = cv2.copyMakeBorder(picture, y, y, x, x, cv2.BORDER_CONSTANT, value=ground)
    return picture, origin


def _windows(length: float) -> list[slice]:
    count = math.ceil(length / LONGEST_WINDOW)
    side = _nearest_side((length + (count - 1) * OVERLAP) / count)
    return [slice(start, start + side) for start in (number * (side - OVERLAP) for number in range(count))]


def _nearest_side(length: float) -> int:
    return int(SIDES[np.abs(np.log(SIDES / length)).argmin()])


def _regions(logits: NDArray[np.float32], to_picture: NDArray[np.float64], origin: NDArray[np.int_]) -> list[Region]:
    marked = (logits > math.log(TEXT_LEVEL / (1 - TEXT_LEVEL))).view(np.uint8)
    if not marked.any():
        return []
    count, labels, stats, _ = cv2.connectedComponentsWithStats(marked)
    regions = []
    for label in range(1, min(count, MOST_LINES)):
        x, y, width, height, _ = stats[label]
        inside = labels[y : y + height, x : x + width] == label
        score = float(np.mean(1 / (1 + np.exp(-logits[y : y + height, x : x + width][inside]))))
        if score >= HINT_SCORE and min(width, height) >= 2:
            corners = _outline(inside, to_picture) + np.array([x, y]) * to_picture - origin
            regions.append(_region(corners, score))
    return regions


def _region(corners: NDArray[np.float64], score: float) -> Region:
    line = Line.around(corners, score)
    return Region(line.box, score, whole_line=True, quad=line.quad)


def _mended(regions: list[Region]) -> list[Region]:
    """Glare breaks a line in mid-word. Pieces that run into each other end to end are joined."""
    mended: list[Region] = []
    for region in sorted(regions, key=lambda each: each.box[0]):
        for place, earlier in enumerate(mended):
            touches = (
                region.box[0] < earlier.box[2] and earlier.box[1] < region.box[3] and region.box[1] < earlier.box[3]
            )
            if touches and (whole := _joined(earlier, region)):
                mended[place] = whole
                break
        else:
            mended.append(region)
    return mended


def _joined(one: Region, other: Region) -> Region | None:
    corners = np.array([one.quad, other.quad])
    along = (corners[:, 1] - corners[:, 0]).sum(axis=0)
    axes = np.array([along, (-along[1], along[0])]) / np.hypot(*along)
    level = corners @ axes.T
    (left, top), (right, bottom) = level.min(axis=(0, 1)), level.max(axis=(0, 1))
    lengths, heights = np.ptp(level, axis=1).T
    if bottom - top > IN_LINE * heights.min() or right - left > lengths.sum():
        return None
    return _region(
        np.array([(left, top), (right, top), (right, bottom), (left, bottom)]) @ axes, max(one.score, other.score)
    )


def _outline(core: NDArray[np.bool_], to_picture: NDArray[np.float64]) -> NDArray[np.float64]:
    """The grown rectangle around a line's core, in the picture's scale and clockwise from its top left."""
    contours = cv2.findContours(core.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    rim = np.concatenate(contours).reshape(-1, 2)
    (x, y), (width, height), degrees = cv2.minAreaRect(((rim + 0.5) * to_picture).astype(np.float32))
    turns = round(degrees / 90)
    degrees -= 90 * turns
    width, height = np.array((height, width) if turns % 2 else (width, height)) + to_picture
    level = np.array(core.shape[::-1]) * to_picture
    is_level = abs(degrees) < LEVEL_DEGREES and level[1] <= height + 2 * to_picture[1]
    if is_level or max(width, height) < 1.5 * min(width, height):  # a near square has no direction
        (width, height), (x, y), degrees = level, level / 2, 0
    margin = GROWTH * width * height / (2 * (width + height))
    half = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * (width / 2 + margin, height / 2 + margin)
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return half @ np.array([[cos, sin], [-sin, cos]]) + (x, y)


def _height(region: Region) -> float:
    assert region.quad
    return min(math.dist(region.quad[0], region.quad[1]), math.dist(region.quad[1], region.quad[2]))
