"""The dissertation's simpler verifier (section 5.4): each feature must lie within the bulk of text's histogram."""

from collections.abc import Sequence

from pipeline.model import Model
from pipeline.stages import Pixels, Region
from pipeline.verify.features import features


class HistogramVerifier:
    def __init__(self, model: Model) -> None:
        self._bounds = model.histogram

    def __call__(self, picture: Pixels, regions: Sequence[Region]) -> Sequence[Region]:
        table = features(picture, regions, self._bounds.columns.tolist())
        within = ((table >= self._bounds.low) & (table <= self._bounds.high)).all(axis=1)
        return [region for region, is_text in zip(regions, within, strict=True) if is_text]
