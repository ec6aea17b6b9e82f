"""The dissertation's verifier (chapter 3): an RBF support vector machine."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from pipeline.model import Machine, Model
from pipeline.stages import Pixels, Region
from pipeline.verify import contours

SURELY_NOT_TEXT = -0.9  # nearer the boundary, a region is passed on with its score, for its line to settle
LARGE = 60  # pixels; a plain letter this high looks like any rectangle, and there are few of either, so all pass on


class SvmVerifier:
    def __init__(self, model: Model) -> None:
        self._machine = model.svm

    def __call__(self, picture: Pixels, regions: Sequence[Region]) -> Sequence[Region]:
        judged = contours.scores(picture, regions, self._machine.columns, partial(margins, self._machine))
        return [
            replace(region, score=1 / (1 + float(np.exp(-2 * margin.clip(-20)))))
            for region, margin in zip(regions, judged, strict=True)
            if margin > SURELY_NOT_TEXT or region.box[3] - region.box[1] >= LARGE
        ]


def margins(machine: Machine, table: NDArray[np.float64]) -> NDArray[np.float32]:
    """Positive for text."""
    points, vectors = scaled(table, machine.low, machine.high), machine.vectors.astype(np.float32)
    distances = (points**2).sum(axis=1)[:, None] + (vectors**2).sum(axis=1) - 2 * points @ vectors.T
    kernel = np.exp((-np.float32(machine.gamma) * distances).clip(-30, 0))
    return kernel @ machine.weights.astype(np.float32) + np.float32(machine.bias)


def scaled(table: NDArray[np.float64], low: np.ndarray, high: np.ndarray) -> NDArray[np.float32]:
    return ((table - low) / (high - low).clip(1e-9)).clip(0, 1).astype(np.float32)
