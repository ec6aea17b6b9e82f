"""From groups of letters to the lines that are worth reading, level or slanted."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pipeline.layout import overlaps
from pipeline.stages import Line

LEAST_LETTERS, LEAST_LENGTH = 2, 1.3  # the length is in heights
LEAST_SLOPE = 0.03
MARGIN, END_MARGIN = 0.17, 0.35  # heights
INSIDE, LOWER = 0.85, 2.2  # a line this far inside another is made of its holes, unless it is this much lower
MOST_LINES = 60


def lines(groups: Sequence[tuple[NDArray[np.float64], float]]) -> list[Line]:
    """Each group is its letters' boxes and a score. The most regular come first."""
    long = [(boxes, score) for boxes, score in groups if _is_long(boxes)]
    long.sort(key=lambda group: -_evidence(group[0]) * group[1])
    pieces = np.concatenate([np.zeros((0, 4)), *(boxes for boxes, _ in groups if len(boxes) <= LEAST_LETTERS)])
    found = [_outline(boxes, score, pieces) for boxes, score in long[: 3 * MOST_LINES]]
    boxes = np.array([line.box for line in found]).reshape(-1, 4)
    sides = boxes[:, 2:] - boxes[:, :2]
    kept = np.zeros(len(found), bool)
    for place, line in enumerate(found):
        covers = (overlaps(line.box, boxes) > INSIDE) & (sides[:, 0] >= 0.95 * sides[place, 0])
        kept[place] = _is_steep(line) or not (kept & covers & (sides[:, 1] < LOWER * sides[place, 1])).any()
    return [line for line, keep in zip(found, kept, strict=True) if keep][:MOST_LINES]


def _outline(boxes: NDArray[np.float64], score: float, pieces: NDArray[np.float64]) -> Line:
    """The rectangle around the letters, along the straighter of the lines through their tops and their bottoms.

    A broken letter is left out of its group, so the rectangle takes in the loose `pieces` that touch its ends.
    """
    x, heights = (boxes[:, 0] + boxes[:, 2]) / 2, boxes[:, 3] - boxes[:, 1]
    slope = min((_fit(x, boxes[:, side]) for side in (1, 3)), key=lambda fit: fit[1])[0]
    slope *= abs(slope) >= LEAST_SLOPE and len(boxes) > 2
    axes = np.array([(1, slope), (-slope, 1)]) / np.hypot(1, slope)
    ends, sides = _extents(boxes, axes)
    margin, end = MARGIN * np.ptp(sides), END_MARGIN * heights.mean()
    left, right, top, bottom = ends.min() - end, ends.max() + end, sides.min() - margin, sides.max() + margin
    along, across = _extents(pieces, axes)
    touching = (along[:, 1] > left) & (along[:, 0] < right) & (across[:, 0] >= top) & (across[:, 1] <= bottom)
    left, right = (along[touching] - end / 2).min(initial=left), (along[touching] + end / 2).max(initial=right)
    return Line.around(np.array([(left, top), (right, top), (right, bottom), (left, bottom)]) @ axes, score)


def _extents(boxes: NDArray[np.float64], axes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each box starts and ends along the first axis, and along the second."""
    x, y = ((boxes[:, :2] + boxes[:, 2:]) / 2).T[..., None]
    return boxes[:, ::2] * axes[0, 0] + y * axes[0, 1], x * axes[1, 0] + boxes[:, 1::2] * axes[1, 1]


def _fit(x: np.ndarray, y: np.ndarray) -> tuple[float, float]:
    """The median slope between pairs, which ascenders and descenders do not sway, and how far points are off it."""
    dx, dy = x[:, None] - x, y[:, None] - y
    slope = float(np.median(dy[dx > 0] / dx[dx > 0])) if dx.any() else 0.0
    return slope, float(np.std(y - slope * x))


def _is_long(boxes: NDArray[np.float64]) -> bool:
    length, height = boxes[:, 2].max() - boxes[:, 0].min(), (boxes[:, 3] - boxes[:, 1]).max()
    return bool(length >= LEAST_LENGTH * height if len(boxes) >= LEAST_LETTERS else length >= 2 * height)


def _evidence(boxes: NDArray[np.float64]) -> float:
    """Texture makes short, ragged chains of small specks."""
    heights = boxes[:, 3] - boxes[:, 1]
    return float(np.ptp(boxes[:, ::2]) * min(len(boxes), 6) / (0.1 + heights.std() / heights.mean()))


def _is_steep(line: Line) -> bool:
    """The boxes of slanted lines overlap although the lines do not."""
    assert line.quad
    (_, top), (_, far_top), _, (_, bottom) = line.quad
    return abs(far_top - top) > (bottom - top) / 2
