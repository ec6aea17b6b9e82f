"""Arithmetic on boxes."""

from collections.abc import Iterable

import numpy as np

from pipeline.results import Box, Word

Words = tuple[Word, ...]


def around(boxes: Iterable[Box]) -> Box:
    left, top, right, bottom = zip(*boxes, strict=True)
    return min(left), min(top), max(right), max(bottom)


def overlaps(box: Box | np.ndarray, others: np.ndarray) -> np.ndarray:
    """For each of `others`, the share of the smaller box that the two have in common."""
    sides = np.minimum(others[:, 2:], box[2:]) - np.maximum(others[:, :2], box[:2])
    (across, down), (widths, heights) = np.maximum(sides, 0).T, (others[:, 2:] - others[:, :2]).T
    return across * down / np.maximum(np.minimum(widths * heights, (box[2] - box[0]) * (box[3] - box[1])), 1)
