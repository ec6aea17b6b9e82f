"""Pieces of one line, which the detector gave apart, put together."""

from collections.abc import Sequence

import numpy as np

from pipeline.localise import outlines
from pipeline.stages import Region

IN_LINE = 1.3  # times the lower one's height, that two pieces of one line may take together
UPRIGHT = 1.5  # an outline this much taller than wide is a column
LETTER = 1.6  # heights; a shorter outline may be one letter
WIDEST_SPACING, LEAST_LETTERS = 2.0, 4  # heights between the letters of a spaced word; and how many must stand so


def joined(regions: Sequence[Region]) -> list[Region]:
    """Glare breaks a line in mid-word, and so does wide spacing."""
    mended: list[Region] = []
    for region in sorted((each for each in regions if each.quad), key=lambda each: each.box[0]):
        left, top, _, bottom = region.box
        for place, earlier in enumerate(mended):
            touches = left < earlier.box[2] and earlier.box[1] < bottom and top < earlier.box[3]
            if touches and (whole := _end_to_end(earlier, region)):
                mended[place] = whole
                break
        else:
            mended.append(region)
    return mended + _spaced_words(mended) + [each for each in regions if not each.quad]


def _end_to_end(one: Region, other: Region) -> Region | None:
    corners = np.array([one.quad, other.quad])
    along = (corners[:, 1] - corners[:, 0]).sum(axis=0)
    axes = np.array([along, (-along[1], along[0])]) / np.hypot(*along)
    level = corners @ axes.T
    (left, top), (right, bottom) = level.min(axis=(0, 1)), level.max(axis=(0, 1))
    lengths, heights = np.ptp(level, axis=1).T
    if bottom - top > IN_LINE * heights.min() or right - left > lengths.sum() or any(heights > UPRIGHT * lengths):
        return None
    whole = np.array([(left, top), (right, top), (right, bottom), (left, bottom)]) @ axes
    return outlines.straight(whole, max(one.score, other.score))


def _spaced_words(regions: Sequence[Region]) -> list[Region]:
    """A line over each row of lone letters. They stay too, as they may be the cells of a table."""
    rows: list[list[Region]] = []
    for region in regions:
        left, top, right, bottom = region.box
        if not 0.3 * (bottom - top) < right - left < LETTER * (bottom - top):
            continue
        for row in rows:
            _, other_top, other_right, other_bottom = row[-1].box
            lower = min(bottom - top, other_bottom - other_top)
            if (
                max(bottom, other_bottom) - min(top, other_top) < 1.4 * lower
                and 0.1 * lower <= left - other_right < WIDEST_SPACING * lower
            ):
                row.append(region)
                break
        else:
            rows.append([region])
    words = []
    for row in (row for row in rows if len(row) >= LEAST_LETTERS):
        left, right = row[0].box[0], row[-1].box[2]
        _, top, _, bottom = np.median([each.box for each in row], axis=0)
        corners = np.array([(left, top), (right, top), (right, bottom), (left, bottom)])
        words.append(outlines.straight(corners, min(each.score for each in row)))
    return words
