"""Putting together what several looks of the detector found."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pipeline.layout import overlaps
from pipeline.localise.outlines import LEAST_SCORE, Outline
from pipeline.results import Box

SAME_PLACE = 0.3  # of the smaller box
COVERED = 0.6  # of a box


def sure(found: Sequence[Outline]) -> list[Outline]:
    return [each for each in found if each.region.score >= LEAST_SCORE]


def boxes(found: Sequence[Outline]) -> NDArray[np.int_]:
    return np.array([each.region.box for each in found], int).reshape(-1, 4)


def merged(better: Sequence[Outline], other: Sequence[Outline]) -> list[Outline]:
    """One look never costs a line that another found."""
    taken = boxes(sure(better))
    return [*better, *(each for each in sure(other) if not (overlaps(each.region.box, taken) > SAME_PLACE).any())]


def is_covered(box: Box, others: NDArray[np.integer]) -> bool:
    sides = (np.minimum(others[:, 2:], box[2:]) - np.maximum(others[:, :2], box[:2])).clip(0)
    return bool(sides.prod(axis=1).sum() > COVERED * (box[2] - box[0]) * (box[3] - box[1]))
