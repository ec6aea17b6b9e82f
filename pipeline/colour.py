"""Grey along the first principal component of the colours (dissertation, section 2.3.1)."""

import math

import cv2
import numpy as np
from numpy.typing import NDArray

from pipeline.stages import Pixels

SAMPLES = 20_000


def principal_grey(picture: Pixels) -> NDArray[np.float32]:
    """Brighter colours stay brighter, and a grey picture keeps its levels up to an offset."""
    return cv2.transform(picture.astype(np.float32), principal_axis(picture)[None])


def principal_axis(picture: Pixels, samples: int = SAMPLES) -> NDArray[np.float64]:
    """The weights of red, green and blue."""
    colours = picture.reshape(-1, 3)
    sample = colours[:: max(len(colours) // samples, 1) | 1].astype(np.float64)
    total = cv2.reduce(sample, 0, cv2.REDUCE_SUM)
    axis = cv2.eigen(sample.T @ sample - total.T * total / len(sample))[2][0]
    return axis * math.copysign(1 / math.sqrt(3), sum(axis.tolist()))
