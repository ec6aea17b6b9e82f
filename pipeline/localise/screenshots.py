"""Large pictures that a computer drew on a flat ground: screenshots, slides and tables."""

import cv2
import numpy as np

from pipeline.networks.models import TINY_PIXELS
from pipeline.results import Box
from pipeline.stages import Pixels

FLAT = 0.8  # of its pixels are just like the next one; a meme or a scanned page has up to 0.75
BLANK = 2  # levels: a row or a column that varies no more holds nothing
MARGIN = 24  # pixels


def is_one(picture: Pixels) -> bool:
    if picture[..., 0].size <= TINY_PIXELS:
        return False
    sample = picture[::8, :, 1]
    return bool(np.count_nonzero(sample[:, 1:] == sample[:, :-1]) > FLAT * sample.size)


def content(picture: Pixels) -> Box | None:
    """All but its blank margins. None for any other picture."""
    if not is_one(picture):
        return None
    rows = picture.reshape(len(picture), -1)
    top, bottom = _span(cv2.absdiff(rows[:, 3:], rows[:, :-3]).max(axis=1))
    left, right = _span(np.ptp(picture[top:bottom], axis=0).max(axis=1))
    return left, top, right, bottom


def _span(variation: Pixels) -> tuple[int, int]:
    if not len(varied := np.flatnonzero(variation > BLANK)):
        return 0, len(variation)
    return max(int(varied[0]) - MARGIN, 0), min(int(varied[-1]) + 1 + MARGIN, len(variation))
