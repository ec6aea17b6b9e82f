"""The dissertation's verifier (chapter 3): an RBF support vector machine, kept as plain arrays."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pipeline.stages import Pixels, Region
from pipeline.verify.features import features

SHIPPED = Path(__file__).with_name("svm.npz")
SURELY_NOT_TEXT = -0.9  # nearer the boundary, a region is passed on with its score, for its line to settle
LARGE = 60  # pixels; a plain letter this high looks like any rectangle, and there are few of either, so all pass on


@dataclass(frozen=True)
class Model:
    columns: NDArray[np.int64]
    low: NDArray[np.float32]
    high: NDArray[np.float32]
    vectors: NDArray[np.float32]
    weights: NDArray[np.float32]
    bias: float
    gamma: float

    @classmethod
    def load(cls, path: Path) -> "Model":
        with np.load(path, allow_pickle=False) as arrays:
            return cls(**arrays)

    def save(self, path: Path) -> None:
        with path.open("wb") as file:
            np.savez_compressed(file, **asdict(self))

    def margins(self, table: NDArray[np.float64]) -> NDArray[np.float32]:
        """Positive for text."""
        points = scaled(table, self.low, self.high)
        distances = (points**2).sum(axis=1)[:, None] + (self.vectors**2).sum(axis=1) - 2 * points @ self.vectors.T
        return np.exp((-np.float32(self.gamma) * distances).clip(-30)) @ self.weights + np.float32(self.bias)


def scaled(table: NDArray[np.float64], low: np.ndarray, high: np.ndarray) -> NDArray[np.float32]:
    return ((table - low) / (high - low).clip(1e-9)).clip(0, 1).astype(np.float32)


class SvmVerifier:
    def __init__(self, path: Path = SHIPPED) -> None:
        self._model = Model.load(path)

    def __call__(self, picture: Pixels, regions: Sequence[Region]) -> Sequence[Region]:
        margins = self._model.margins(features(picture, regions, self._model.columns.tolist()))
        return [
            replace(region, score=1 / (1 + float(np.exp(-2 * margin))))
            for region, margin in zip(regions, margins, strict=True)
            if margin > SURELY_NOT_TEXT or region.box[3] - region.box[1] >= LARGE
        ]
