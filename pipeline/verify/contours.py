"""The verifiers know contours. Another localiser's letters and lines are judged by the contours inside them."""

from collections.abc import Callable, Sequence

import numpy as np

from pipeline.layout import overlaps
from pipeline.localise import gradient
from pipeline.localise.gradient import Contour
from pipeline.stages import Pixels, Region
from pipeline.verify.features import features

INSIDE, HEIGHTS = 0.6, (0.3, 1.5)  # a contour's share within a region, and its height against the region's
BEST_QUARTER = 75  # per cent; holes and broken letters score low in any line


def scores(
    picture: Pixels, regions: Sequence[Region], columns: np.ndarray, judge: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    """`judge` scores a table of features. A region with no contour gets minus infinity."""
    if len(own := [each for each in regions if isinstance(each, Contour)]) == len(regions):
        return judge(features(picture, own, columns.tolist()))
    contours = gradient.localise(picture)
    judged = judge(features(picture, contours, columns.tolist())).astype(float)
    boxes = np.array([each.box for each in contours]).reshape(-1, 4)

    def score(region: Region) -> float:
        heights = (boxes[:, 3] - boxes[:, 1]) / max(region.box[3] - region.box[1], 1)
        inside = (overlaps(region.box, boxes) > INSIDE) & (heights > HEIGHTS[0]) & (heights < HEIGHTS[1])
        return float(np.percentile(judged[inside], BEST_QUARTER, method="higher")) if inside.any() else -np.inf

    return np.array([score(region) for region in regions])
