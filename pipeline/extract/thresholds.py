"""The thresholds that the dissertation compares with (sections 4.2 and 4.3), with the constants that it used.

Each takes a grey picture whose text is dark, and returns where the text is.
"""

from collections.abc import Callable
from functools import partial

import cv2
import numpy as np
from numpy.typing import NDArray
from skimage import filters

from pipeline.extract.grey import is_ground
from pipeline.stages import Extractor, Pixels

Mask = NDArray[np.bool_]

GROWING_WINDOWS = (3, 5, 7, 9, 13, 17, 25, 35, 49, 71, 99)


def otsu(grey: Pixels) -> Mask:
    return grey <= filters.threshold_otsu(grey)


def niblack(grey: Pixels, window: int = 25, k: float = 0.6) -> Mask:
    return grey < filters.threshold_niblack(grey, window, k)


def sauvola(grey: Pixels, window: int = 9, k: float = 0.09, r: float = 128) -> Mask:
    return grey < filters.threshold_sauvola(grey, window, k, r)


def bernsen(grey: Pixels, window: int = 15, least_contrast: int = 15) -> Mask:
    shape = np.ones((window, window), np.uint8)
    low, high = cv2.erode(grey, shape), cv2.dilate(grey, shape)
    return (high - low >= least_contrast) & (grey < low / 2 + high / 2)


def chen_yuille(grey: Pixels, k: float = 0.4, least_deviation: float = 40) -> Mask:
    """Niblack's threshold, in the smallest window around each pixel that varies enough, or else the largest."""
    levels = grey.astype(np.float32)
    threshold = np.empty_like(levels)
    for window in reversed(GROWING_WINDOWS):
        mean = cv2.blur(levels, (window, window))
        deviation = np.sqrt((cv2.blur(levels**2, (window, window)) - mean**2).clip(0))
        np.copyto(
            threshold, mean - k * deviation, where=(deviation > least_deviation) | (window == GROWING_WINDOWS[-1])
        )
    return levels < threshold


def extract(threshold: Callable[[Pixels], Mask], crop: Pixels) -> Pixels:
    grey = cv2.cvtColor(crop, cv2.COLOR_RGB2GRAY)
    if grey.min() == grey.max():
        return np.full_like(grey, 255)
    text_is_dark = is_ground(cv2.threshold(grey, 0, 1, cv2.THRESH_OTSU)[1])
    return np.where(threshold(grey if text_is_dark else 255 - grey), 0, 255).astype(np.uint8)


def _factory(threshold: Callable[[Pixels], Mask]) -> Callable[[], Extractor]:
    return lambda: partial(extract, threshold)


by_otsu, by_niblack, by_sauvola, by_bernsen, by_chen_yuille = map(
    _factory, (otsu, niblack, sauvola, bernsen, chen_yuille)
)
