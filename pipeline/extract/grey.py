"""The cheapest extractor: principal-component grey at full contrast, turned so that the ink is dark."""

import cv2
import numpy as np

from pipeline.colour import SAMPLES_OF_A_LINE, principal_grey
from pipeline.stages import Extractor, Pixels


def extractor() -> Extractor:
    return extract


def extract(crop: Pixels) -> Pixels:
    grey = principal_grey(crop, SAMPLES_OF_A_LINE)
    low, high = cv2.minMaxLoc(grey)[:2]
    if high - low < 1:
        return np.full(grey.shape, 255, np.uint8)
    levels = cv2.convertScaleAbs(grey, alpha=255 / (high - low), beta=-low * 255 / (high - low))
    light = cv2.threshold(levels, 0, 1, cv2.THRESH_OTSU)[1]
    dark_level, light_level = cv2.mean(levels, 1 - light)[0], cv2.mean(levels, light)[0]
    ink, ground = (dark_level, light_level) if is_ground(light) else (light_level, dark_level)
    return cv2.LUT(levels, ((np.arange(256) - ink) / (ground - ink) * 215 + 40).clip(0, 255).astype(np.uint8))


def is_ground(marked: Pixels) -> bool:
    """The ground is what the border has more of than the middle."""
    middle = marked[len(marked) // 4 : len(marked) - len(marked) // 4]
    rim = border(marked)
    return bool(np.count_nonzero(rim) / rim.size >= np.count_nonzero(middle) / middle.size)


def border(values: np.ndarray) -> np.ndarray:
    return np.concatenate([values[0], values[-1], values[:, 0], values[:, -1]])
