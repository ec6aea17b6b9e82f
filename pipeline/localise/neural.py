"""Lines found by the neural detector: from afar first, then closer where the text is small, and along each curve."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from pipeline.localise import curved_lines, merging, outlines, screenshots, small_print, word_shapes
from pipeline.localise.detector import Detector
from pipeline.localise.joining import joined
from pipeline.localise.outlines import Outline
from pipeline.networks.files import Size
from pipeline.networks.models import TINY_PIXELS
from pipeline.stages import Line, Pixels, Region

# The detector costs by the pixel. The first look enlarges small pictures, whose text is small, and reduces large ones.
ENLARGE_TO = 70_000
REDUCE_TO = {"tiny": 200_000, "small": 160_000}
GLANCE_SCALE = {"tiny": 1.0, "small": 0.72}  # for the sizes between
FIRST_SCALES = (0.3, 1.5)
MOST_PIXELS = 4_000_000
MOST_SCALE = 1.25  # of a second look
SMALL_HEIGHT = 14.0  # lines lower than this in the detector's input are often missed or run together
WANTED_HEIGHT = 18.0
TEXT_SCALE = 0.48  # where there is any text, there may be small print that a more distant look cannot hint at
WORTH_A_LOOK, LEAP = 1.35, 2.5  # times the first scale
COLUMN_SCALE = 0.9  # for a page with small vertical text
SCREEN_WORDS, SCREEN_INK = 3, 12  # with so many word shapes, a screenshot is seen at this height of its small ones
CLOSE_ENOUGH = 1.2  # a first look at this scale misses no small print


class NeuralLocaliser:
    def __init__(self) -> None:
        self._detect = Detector()

    def __call__(self, picture: Pixels) -> Sequence[Region]:
        height, width = picture.shape[:2]
        content = screenshots.content(picture)
        left, top, right, bottom = content or (0, 0, width, height)
        part, area = picture[top:bottom, left:right], (right - left) * (bottom - top)
        words = cache(lambda: word_shapes.find(part, (left, top)))
        is_screenshot = content and len(words()) >= SCREEN_WORDS
        size: Size = "tiny" if height * width <= TINY_PIXELS or is_screenshot else "small"
        most = math.sqrt(MOST_PIXELS / area)
        wanted = max(math.sqrt(ENLARGE_TO / area), min(math.sqrt(REDUCE_TO[size] / area), GLANCE_SCALE[size]))
        scale = min(float(np.clip(wanted, *FIRST_SCALES)), most)
        found = self._detect(part, scale, size, (left, top))
        is_distant = scale < CLOSE_ENOUGH
        closer = min(_closer_scale(picture, found, scale), most, MOST_SCALE)
        if is_screenshot:
            closer = min(closer, max(SCREEN_INK / np.percentile(words()[:, 3] - words()[:, 1], 20), TEXT_SCALE))
        if closer >= WORTH_A_LOOK * scale:
            found, scale = merging.merged(self._detect(part, closer, size, (left, top)), found), closer
        found = merging.sure(found)
        if is_distant:
            found = small_print.recovered(self._detect, picture, found, words(), scale)
        return joined(curved_lines.regions(self._detect, picture, found, size))

    def look_again(self, picture: Pixels, unread: Sequence[Line], read: Sequence[Line]) -> Sequence[Region]:
        return curved_lines.around(self._detect, picture, unread, read)


def _closer_scale(picture: Pixels, found: Sequence[Outline], scale: float) -> float:
    lowest = min((outlines.height(each.region) for each in found), default=math.inf)
    if lowest * scale < SMALL_HEIGHT:  # and perhaps much lower: the detector's outlines get no thinner than that
        return max(WANTED_HEIGHT / lowest, min(LEAP * scale, 1))
    return COLUMN_SCALE if small_print.has_columns(picture, found) else TEXT_SCALE if found else 0
