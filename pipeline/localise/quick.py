"""Lines found in one look of the tiny detector, with a closer one only for small print."""

import math
from collections.abc import Sequence

from pipeline.localise import merging, screenshots, small_print, word_shapes
from pipeline.localise.detector import Detector
from pipeline.localise.joining import joined
from pipeline.localise.neural import MOST_PIXELS
from pipeline.stages import Pixels, Region

ENLARGE_TO, REDUCE_TO = 50_000, 200_000  # pixels
SCALES = (0.4, 1.25)
CLOSE_ENOUGH = 0.9  # a look at this scale misses little small print


class QuickLocaliser:
    def __init__(self) -> None:
        self._detect = Detector(finds_arcs=False)

    def __call__(self, picture: Pixels) -> Sequence[Region]:
        left, top, right, bottom = screenshots.content(picture) or (0, 0, *picture.shape[1::-1])
        part, area = picture[top:bottom, left:right], (right - left) * (bottom - top)
        wanted = max(math.sqrt(ENLARGE_TO / area), min(math.sqrt(REDUCE_TO / area), 1))
        scale = min(max(wanted, SCALES[0]), SCALES[1], math.sqrt(MOST_PIXELS / area))
        found = merging.sure(self._detect(part, scale, "tiny", (left, top)))
        if scale < CLOSE_ENOUGH:
            found = small_print.recovered(self._detect, picture, found, word_shapes.find(part, (left, top)), scale)
        return joined([each.region for each in found])
