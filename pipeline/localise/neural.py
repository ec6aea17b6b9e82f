"""Lines found by the neural detector: from afar first, then closer where the text is small, and along each curve."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pipeline.layout import overlaps
from pipeline.localise import outlines, small_print
from pipeline.localise.arcs import Arc
from pipeline.localise.detector import Detector
from pipeline.localise.joining import joined
from pipeline.localise.outlines import Outline
from pipeline.networks import models
from pipeline.stages import Pixels, Region

# The detector costs by the pixel. The first look enlarges small pictures, whose text is small, and reduces large ones.
ENLARGE_TO = 100_000
REDUCE_TO = {"tiny": 200_000, "small": 160_000}
GLANCE_SCALE = {"tiny": 1.0, "small": 0.72}  # for the sizes between
FIRST_SCALES = (0.3, 1.5)
MOST_PIXELS = 4_000_000
MOST_SCALE = 1.25  # of a second look
SMALL_HEIGHT = 14.0  # lines lower than this in the detector's input are often missed or run together
WANTED_HEIGHT = 18.0
TEXT_SCALE = 0.48  # where there is any text, there may be small print that a more distant look cannot hint at
WORTH_A_LOOK, LEAP = 1.35, 2.5  # times the first scale
LEAST_SCORE = 0.45  # the mean probability inside a line
SAME_PLACE = 0.3  # of the smaller box
PRINT_HEIGHT, PRINT_SCALES = 13, (0.6, 1.5)  # small print's ink is brought to this height for the tiny network
BLOB = 4.0  # times its ink's height: an outline so high around small print holds several lines
FLAT_HEIGHT, FLAT_LINE = 96, 34  # pixels of a straightened band, and of the line in its middle
MOST_ARCS = 12
CLEARLY_CURVED = 1.8  # see Arc.gain; a line that bends less is read as a straight one too


class NeuralLocaliser:
    def __init__(self) -> None:
        self._detect = Detector()

    def __call__(self, picture: Pixels) -> Sequence[Region]:
        area = picture.shape[0] * picture.shape[1]
        most = math.sqrt(MOST_PIXELS / area)
        size: models.Size = "tiny" if area <= models.TINY_PIXELS else "small"
        wanted = max(math.sqrt(ENLARGE_TO / area), min(math.sqrt(REDUCE_TO[size] / area), GLANCE_SCALE[size]))
        scale = min(float(np.clip(wanted, *FIRST_SCALES)), most)
        found = self._detect(picture, scale, size)
        lowest = min((outlines.height(each.region) for each in found), default=math.inf)
        closer = TEXT_SCALE if found else 0
        if lowest * scale < SMALL_HEIGHT:  # and perhaps much lower: the detector's outlines get no thinner than that
            closer = max(WANTED_HEIGHT / lowest, min(LEAP * scale, 1))
        if (closer := min(closer, most, MOST_SCALE)) >= WORTH_A_LOOK * scale:
            found = _merged(_sure(self._detect(picture, closer, size)), _sure(found))
        found = self._with_small_print(picture, _sure(found)) if scale < 1.2 else _sure(found)
        return joined(self._along_curves(picture, found, size))

    def _with_small_print(self, picture: Pixels, found: list[Outline]) -> list[Outline]:
        """Words that no outline fits are looked for again, at the scale that suits them."""
        words = small_print.words(picture)
        lost = words[~_fitted(words, found)]
        for part in _blocks(lost):
            ink = float(np.median(part[:, 3] - part[:, 1]))
            near = [each.region.box for each in found if _is_around(each, part, ink)]
            boxes = np.array([*part, *near])
            left, top = (boxes[:, :2].min(axis=0) - np.array([12, 3]) * ink).clip(0).astype(int).tolist()
            right, bottom = (boxes[:, 2:].max(axis=0) + np.array([12, 3]) * ink).astype(int).tolist()
            scale = float(np.clip(PRINT_HEIGHT / ink, *PRINT_SCALES))
            closer = _sure(self._detect(picture[top:bottom, left:right], scale, "tiny", (left, top)))
            inside = words[overlaps((left, top, right, bottom), words) == 1]
            if np.count_nonzero(_fitted(inside, closer)) > np.count_nonzero(_fitted(inside, found)):
                found = _with_closer(found, closer, part)
        return found

    def _along_curves(self, picture: Pixels, found: list[Outline], size: models.Size) -> list[Region]:
        regions = [each.region for each in found if not each.arc or each.arc.gain < CLEARLY_CURVED]
        arcs = sorted(((each.arc, each.region.score) for each in found if each.arc), key=lambda pair: -pair[0].length)
        for number, (arc, score) in enumerate(arcs):
            height = arc.thickness + 2 * outlines.grown(arc.length, arc.thickness)
            along = self._along(picture, arc, height, size) if number < MOST_ARCS else []
            regions += [*along, outlines.curved(arc.band(height), score)]
        return regions

    def _along(self, picture: Pixels, arc: Arc, height: float, size: models.Size) -> list[Region]:
        """The detector sees a line better once it is straight, and finds its lost ends."""
        band = arc.surroundings(height * FLAT_HEIGHT / FLAT_LINE)
        width = max(round(band.length * FLAT_HEIGHT / band.height), FLAT_HEIGHT)
        regions = []
        for each in _sure(self._detect(band.straightened(picture, width, FLAT_HEIGHT), 1, size)):
            shares = np.array(each.region.quad) / (width, FLAT_HEIGHT)
            if abs(shares[:, 1].mean() - 0.5) < 0.25 and np.ptp(shares[:, 0]) * width > 1.5 * outlines.height(each.region):
                regions.append(outlines.curved(band.part(shares).upright(), each.region.score))
        return regions


def _sure(found: list[Outline]) -> list[Outline]:
    return [each for each in found if each.region.score >= LEAST_SCORE]


def _boxes(found: Sequence[Outline]) -> NDArray[np.int_]:
    return np.array([each.region.box for each in found], int).reshape(-1, 4)


def _merged(better: list[Outline], other: list[Outline]) -> list[Outline]:
    """One look never costs a line that another found."""
    boxes = _boxes(better)
    return better + [each for each in other if not (overlaps(each.region.box, boxes) > SAME_PLACE).any()]


def _with_closer(found: list[Outline], closer: list[Outline], lost: NDArray[np.int32]) -> list[Outline]:
    """The closer look's lines that hold lost words or lie in a blob, in place of the blobs and scraps under them."""
    blobs = [each for each in found if outlines.height(each.region) > BLOB * np.median(lost[:, 3] - lost[:, 1]) and (overlaps(each.region.box, lost) > 0.5).any()]
    kept = [each for each in found if each not in blobs]
    needed = [each for each in closer if _fitted(lost, [each]).any()]
    boxes = _boxes(needed)
    kept = [each for each in kept if not _is_covered(each.region.box, boxes)]
    return _merged(needed + kept, closer)


def _is_covered(box: tuple[int, int, int, int], others: NDArray[np.int_]) -> bool:
    sides = (np.minimum(others[:, 2:], box[2:]) - np.maximum(others[:, :2], box[:2])).clip(0)
    return bool(sides.prod(axis=1).sum() > 0.6 * (box[2] - box[0]) * (box[3] - box[1]))


def _fitted(words: NDArray[np.int32], found: Sequence[Outline]) -> NDArray[np.bool_]:
    """Which words lie in an outline of about their own height."""
    fitted = np.zeros(len(words), bool)
    heights = words[:, 3] - words[:, 1]
    for each in found if len(words) else ():
        fitted |= (overlaps(each.region.box, words) > 0.8) & (outlines.height(each.region) <= BLOB * heights)
    return fitted


def _is_around(outline: Outline, words: NDArray[np.int32], ink: float) -> bool:
    left, top, right, bottom = outline.region.box
    return bool((overlaps((left - 12 * ink, top, right + 12 * ink, bottom), words) > 0.3).any())


def _blocks(words: NDArray[np.int32]) -> list[NDArray[np.int32]]:
    """Parted where a wide strip across the picture has none."""
    words = words[np.argsort(words[:, 1])]
    return np.split(words, np.flatnonzero(np.diff(words[:, 1]) > 150) + 1) if len(words) else []
