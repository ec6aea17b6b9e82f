"""The cheapest extractor: principal-component grey at full contrast, turned so that the ink is dark."""

import cv2
import numpy as np

from pipeline.colour import principal_axis
from pipeline.stages import Extractor, Pixels

SAMPLES = 2000


def extractor() -> Extractor:
    return extract


def extract(crop: Pixels) -> Pixels:
    weights = principal_axis(crop, SAMPLES).tolist()
    grey = cv2.transform(crop, np.array([[*weights, -255 * sum(min(each, 0) for each in weights)]]))
    light = cv2.threshold(grey, 0, 1, cv2.THRESH_OTSU)[1]
    if not 0 < (count := cv2.countNonZero(light)) < light.size:
        return np.full(grey.shape, 255, np.uint8)
    light_sum = cv2.sumElems(cv2.multiply(grey, light))[0]
    dark_level, light_level = (cv2.sumElems(grey)[0] - light_sum) / (light.size - count), light_sum / count
    ink, ground = (dark_level, light_level) if is_ground(light) else (light_level, dark_level)
    return cv2.LUT(grey, ((np.arange(256) - ink) / (ground - ink) * 215 + 40).clip(0, 255).astype(np.uint8))


def is_ground(marked: Pixels) -> bool:
    """The ground is what the border has more of than the middle."""
    middle = marked[len(marked) // 4 : len(marked) - len(marked) // 4]
    rim = border(marked)
    return bool(np.count_nonzero(rim) / rim.size >= np.count_nonzero(middle) / middle.size)


def border(values: np.ndarray) -> np.ndarray:
    return np.concatenate([values[0], values[-1], values[:, 0], values[:, -1]])
