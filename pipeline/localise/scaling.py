"""A picture at another scale."""

import cv2
import numpy as np


def resized(picture: np.ndarray, scale: float) -> np.ndarray:
    size = [max(round(side * scale), 1) for side in picture.shape[1::-1]]
    return cv2.resize(picture, size, interpolation=cv2.INTER_CUBIC if scale > 1 else cv2.INTER_AREA)
