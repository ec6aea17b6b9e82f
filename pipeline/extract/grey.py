"""The cheapest extractor: principal-component grey at full contrast, turned so that the ink is dark."""

import cv2
import numpy as np

from pipeline.colour import principal_grey
from pipeline.stages import Extractor, Pixels


def extractor() -> Extractor:
    return extract


def extract(crop: Pixels) -> Pixels:
    grey = principal_grey(crop)
    levels = ((grey - grey.min()) * (255 / max(float(np.ptp(grey)), 1))).astype(np.uint8)
    threshold, light = cv2.threshold(levels, 0, 1, cv2.THRESH_OTSU)
    if light.all() or not light.any():
        return np.full_like(levels, 255)
    dark_level, light_level = levels[levels <= threshold].mean(), levels[levels > threshold].mean()
    # The ground is what the border has more of than the middle.
    ground_is_light = border(light).mean() >= light[len(light) // 4 : len(light) - len(light) // 4].mean()
    ink, ground = (dark_level, light_level) if ground_is_light else (light_level, dark_level)
    return ((levels - ink) / (ground - ink) * 215 + 40).clip(0, 255).astype(np.uint8)


def border(values: np.ndarray) -> np.ndarray:
    return np.concatenate([values[0], values[-1], values[:, 0], values[:, -1]])
