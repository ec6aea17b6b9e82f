"""Small words on a plain ground, found with no network: from afar, the detector sees them as a blob or not at all."""

import cv2
import numpy as np
from numpy.typing import NDArray

from pipeline.stages import Pixels

EDGE = 28  # grey levels between neighbours
HEIGHTS = (6, 30)  # of a word's ink, in pixels
LEAST_LENGTH = 2.5  # heights
LEAST_STROKES = 1.2  # that a row through a word meets in each height of its length
LEAST_FILL = 0.4
PLAIN = 6  # grey levels by which the ground around a word varies, on average
LETTER_GAP, NARROWER = np.ones((1, 5), np.uint8), 3  # strokes are smeared into words, at a third of the width
REPEATING = 0.7  # the correlation of a shape with itself, moved along by one period
MOST_WORDS = 3000


def find(picture: Pixels, at: tuple[int, int] = (0, 0)) -> NDArray[np.int32]:
    """The boxes of short rows of upright strokes. `at` is where the picture's top left lies, if it is a part."""
    grey = cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY)
    if min(grey.shape) < HEIGHTS[0]:
        return np.zeros((0, 4), np.int32)
    edges = cv2.threshold(cv2.absdiff(grey[:, 1:], grey[:, :-1]), EDGE, 1, cv2.THRESH_BINARY)[1]
    closed = np.ascontiguousarray(cv2.dilate(edges, LETTER_GAP)[:, 1::NARROWER])
    stats = cv2.connectedComponentsWithStats(closed, connectivity=4)[2][1:] * (NARROWER, 1, NARROWER, 1, NARROWER)
    _, _, width, height, area = stats.T
    shaped = (HEIGHTS[0] <= height) & (height <= HEIGHTS[1]) & (width >= LEAST_LENGTH * height)
    found = []
    for x, y, across, down, _ in stats[shaped & (area >= LEAST_FILL * width * height)][:MOST_WORDS].tolist():
        x, across = x + 2, across - 4  # less the smear
        rises = np.diff(grey[y + down // 3 : y + down - down // 3, x : x + across].astype(np.int16)) > EDGE
        strokes = np.count_nonzero(rises[:, 1:] > rises[:, :-1]) / len(rises)
        is_word = strokes >= LEAST_STROKES * across / down and _is_on_plain_ground(grey, x, y, across, down)
        if is_word and not _repeats(grey[y : y + down, x : x + across]):
            found.append((x, y, x + across, y + down))
    return np.array(found, np.int32).reshape(-1, 4) + np.array(at * 2, np.int32)


def _repeats(shape: Pixels) -> bool:
    """As a row of holes or a grille does, and letters do not."""
    rises = np.diff(shape.astype(np.float32))
    reach = min(2 * len(shape), rises.shape[1] // 2)
    return bool(cv2.matchTemplate(rises[:, 3:], rises[:, : -reach - 3], cv2.TM_CCOEFF_NORMED).max() > REPEATING)


def _is_on_plain_ground(grey: Pixels, x: int, y: int, width: int, height: int) -> bool:
    rim = grey[[max(y - 2, 0), min(y + height + 1, len(grey) - 1)], x : x + width].astype(np.int16)
    return bool(np.abs(rim - int(np.median(rim))).mean() <= PLAIN)
