"""The dissertation's simpler verifier (section 5.4): each feature must lie within the bulk of text's histogram."""

from collections.abc import Sequence

import numpy as np

from pipeline.model import Model
from pipeline.stages import Pixels, Region
from pipeline.verify import contours


class HistogramVerifier:
    def __init__(self, model: Model) -> None:
        self._bounds = model.histogram

    def __call__(self, picture: Pixels, regions: Sequence[Region]) -> Sequence[Region]:
        judged = contours.scores(picture, regions, self._bounds.columns, self._is_within)
        return [region for region, score in zip(regions, judged, strict=True) if score > 0]

    def _is_within(self, table: np.ndarray) -> np.ndarray:
        return np.asarray(((table >= self._bounds.low) & (table <= self._bounds.high)).all(axis=1))
