"""Jung and Oh's localiser: a map of colour variance over the picture, then one with its own mask in each region."""

import math
from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from pipeline import sketches
from pipeline.colour import principal_grey
from pipeline.localise import profiles, scaling
from pipeline.results import Box
from pipeline.stages import Localiser, Pixels, Region

WORKING_PIXELS = 1_000_000
ACROSS, DOWN = (21, 3), (3, 19)  # the masks' widths and heights (section IV.2)
HEADLINE_STEP = 6  # the masks see no variance inside a wide stroke, so they are also laid on a reduced copy
LEAST_VARIANCE = 120.0
DILATION, EROSION = np.ones((2, 5), np.uint8), np.ones((3, 3), np.uint8)
ENLARGE_TO, MOST_SCALE = 1_500_000, 2.0  # for the second level: the outlines of small letters run together
LEAST_SIDE = 6
LONGEST_LETTER = 8  # heights, for letters that touch
LEAST_FILL = 0.12  # of its box; a frame fills less
SIZE_STEP, SIZE_RANGE = 2.0, 3.4  # the ranges overlap, so that one of them has all of a line's letters
MOST_REGIONS = 300


def localiser() -> Localiser:
    return localise


def localise(picture: Pixels) -> Sequence[Region]:
    area = picture[..., 0].size
    first, second = min(math.sqrt(WORKING_PIXELS / area), 1), min(math.sqrt(ENLARGE_TO / area), MOST_SCALE)
    marked, distant = (global_map(scaling.resized(picture, first / by)) for by in (1, HEADLINE_STEP))
    sketches.draw("First-level variance map", lambda: marked)
    headlines = [np.multiply(box, HEADLINE_STEP) for box in _components(distant) if box[3] - box[1] > DOWN[1] // 2]
    enlarged = scaling.resized(picture, second)
    shown = np.zeros(enlarged.shape[:2], np.uint8)
    lines = []
    for box in (*headlines, *_components(marked))[:MOST_REGIONS]:
        left, top, right, bottom = (round(side * second / first) for side in box)
        if min(enlarged[top:bottom, left:right].shape[:2]) >= LEAST_SIDE:
            for x0, y0, x1, y1 in _lines(enlarged[top:bottom, left:right], shown[top:bottom, left:right]):
                lines.append(((left + x0, top + y0, left + x1, top + y1), second))
    sketches.draw("Second-level variance map", lambda: shown > 0)
    return profiles.regions(lines)


def global_map(picture: Pixels) -> NDArray[np.bool_]:
    """Where the colours vary both across and down (equation 1), tidied by a closing and an opening."""
    across, down = (variance(picture, mask) @ np.full(3, 1 / 3, np.float32) for mask in (ACROSS, DOWN))
    marked = ((across > LEAST_VARIANCE) & (down > LEAST_VARIANCE)).view(np.uint8)
    closed = cv2.erode(cv2.dilate(marked, DILATION), EROSION)
    return cv2.dilate(cv2.erode(closed, EROSION), DILATION).view(bool)


def variance(levels: Pixels, mask: tuple[int, int]) -> NDArray[np.float32]:
    return cv2.sqrBoxFilter(levels, cv2.CV_32F, mask) - cv2.boxFilter(levels, cv2.CV_32F, mask) ** 2


def local_map(outlines: Pixels, widths: NDArray[np.int32]) -> NDArray[np.bool_]:
    """Where the outlines vary along a row, under a mask as wide as their widths' mean and deviation together."""
    return variance(outlines, (round(widths.mean() + widths.std()) | 1, 1)) > 0


def _lines(crop: Pixels, shown: Pixels) -> list[Box]:
    """Both of Otsu's classes are tried: a region often holds light text and dark text."""
    grey = cv2.normalize(principal_grey(crop), None, 0, 255, cv2.NORM_MINMAX, cv2.CV_8U)
    light = cv2.threshold(grey, 0, 1, cv2.THRESH_OTSU)[1]
    lines = []
    for outlines, widths in (*_letters_by_size(light), *_letters_by_size(1 - light)):
        marked = local_map(outlines, widths)
        shown |= marked
        crossings = profiles.crossings(outlines > 0)
        lines += [line for box in _components(marked) for line in profiles.lines_in(crossings, box)]
    return lines


def _letters_by_size(text: Pixels) -> list[tuple[Pixels, NDArray[np.int32]]]:
    """The Laplacian outlines of the components that may be letters, and their widths; apart for each range of sizes."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats(text, connectivity=4)
    x, _, width, height, area = stats.T
    is_ground = ((x == 0) & (width == text.shape[1])) | (width > LONGEST_LETTER * height)
    plausible = ~is_ground & (height >= profiles.LEAST_HEIGHT) & (area > LEAST_FILL * width * height)
    plausible[0] = False
    found = []
    lowest = float(profiles.LEAST_HEIGHT)
    while lowest < text.shape[0]:
        sized = plausible & (height >= lowest) & (height < lowest * SIZE_RANGE)
        if sized.any() and width[sized].sum() > profiles.LEAST_LENGTH * height[sized].min():
            letters = (sized * np.uint8(255))[labels]
            found.append((cv2.Laplacian(letters, cv2.CV_8U), np.minimum(width, height)[sized]))
        lowest *= SIZE_STEP
    return found


def _components(marked: NDArray[np.bool_]) -> list[Box]:
    """Their boxes, the largest first."""
    stats = cv2.connectedComponentsWithStats(marked.view(np.uint8), connectivity=4)[2][1:]
    stats = stats[stats[:, 2:4].min(axis=1) >= LEAST_SIDE]
    return [(x, y, x + width, y + height) for x, y, width, height, _ in stats[np.argsort(-stats[:, 4])].tolist()]
