"""A closer look wherever word shapes lie outside every line that the detector found."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pipeline.layout import overlaps
from pipeline.localise import merging, outlines, word_shapes
from pipeline.localise.detector import Detector
from pipeline.localise.outlines import Outline
from pipeline.stages import Pixels

INK_HEIGHT, SCALES = 13, (0.6, 1.5)  # the words' ink is brought to this height, within these scales
BLOB = 2.7  # times its ink's height: an outline so high around a word holds several lines
CLEAR_INK, LOOSE = 11, 1.8  # around ink that the detector saw lower than this, even such an outline is not trusted
OFF_CENTRE = 0.2  # of an outline's height: a word further from its middle is of another line
MANY = 3  # lost words: with so many, the earlier look is not trusted with their neighbours either
ROOM = np.array([12, 4])  # ink heights beside and above the lost words, for the rest of their lines
APART = 150  # pixels between two rows of lost words that get a look each
Boxes = NDArray[np.integer]


def recovered(detect: Detector, picture: Pixels, found: list[Outline], words: Boxes, seen_at: float) -> list[Outline]:
    """`seen_at` is the scale of the closest look so far."""
    is_blurred = (words[:, 3] - words[:, 1]) * seen_at < CLEAR_INK
    lost = words[~_fitted(words, found, np.where(is_blurred, LOOSE, BLOB))]
    lost = lost[np.argsort(lost[:, 1])]
    for part in np.split(lost, np.flatnonzero(np.diff(lost[:, 1]) > APART) + 1) if len(lost) else ():
        ink = float(np.median(part[:, 3] - part[:, 1]))
        beside = np.array([-1, 0, 1, 0]) * ROOM[0] * ink
        near = [box for box in merging.boxes(found) if (overlaps(box + beside, part) > merging.SAME_PLACE).any()]
        area = np.array([*part, *near])
        left, top = (area[:, :2].min(axis=0) - ROOM * ink).clip(0).astype(int).tolist()
        right, bottom = (area[:, 2:].max(axis=0) + ROOM * ink).astype(int).tolist()
        scale = float(np.clip(INK_HEIGHT / ink, *SCALES))
        closer = merging.sure(detect(picture[top:bottom, left:right], scale, "tiny", (left, top)))
        closer = [each for each in closer if _is_long(each) or _fitted(part, [each]).any()]  # the rest may be texture
        if needed := [each for each in closer if len(part) >= MANY or _fitted(part, [each]).any()]:
            taken = merging.boxes(needed)
            kept = [each for each in found if not _is_outdone(each, part, taken)]
            found = merging.merged(needed + kept, closer)
    return found


def has_columns(picture: Pixels, found: Sequence[Outline]) -> bool:
    """Whether a tall outline holds small vertical text, most of which a distant look does not see."""
    tall = (box for box in merging.boxes(found).clip(0).tolist() if box[3] - box[1] > 1.5 * (box[2] - box[0]))
    parts = (picture[top:bottom, left:right].transpose(1, 0, 2) for left, top, right, bottom in tall)
    return any(len(word_shapes.find(np.ascontiguousarray(part))) for part in parts if part.size)


def _fitted(words: Boxes, found: Sequence[Outline], most: float | np.ndarray = BLOB) -> NDArray[np.bool_]:
    """Which words lie in an outline of about their own height."""
    fitted = np.zeros(len(words), bool)
    if not len(words):
        return fitted
    heights = words[:, 3] - words[:, 1]
    heights = heights.clip(np.median(heights))  # some words have only low letters
    for each in found:
        (left, top, right, bottom), height = each.region.box, outlines.height(each.region)
        is_central = (
            np.abs(words[:, 1] + words[:, 3] - top - bottom) / 2 <= OFF_CENTRE * height + (bottom - top - height) / 2
        )
        is_inside = (words[:, 0] >= left - heights) & (words[:, 2] <= right + heights)
        fitted |= is_inside & is_central & (height <= most * heights)
    return fitted


def _is_long(outline: Outline) -> bool:
    return outline.region.box[2] - outline.region.box[0] > word_shapes.LEAST_LENGTH * outlines.height(outline.region)


def _is_outdone(outline: Outline, lost: Boxes, closer: Boxes) -> bool:
    """Whether the closer look has the same line, or lines all along a blob that held lost words."""
    left, _, right, _ = box = outline.region.box
    inside = closer[overlaps(box, closer) > 0.7]
    is_spanned = len(inside) and (inside[:, 2] - inside[:, 0]).max() > 0.75 * (right - left)
    return bool(is_spanned and (overlaps(box, lost) > 0.5).any()) or merging.is_covered(box, closer)
