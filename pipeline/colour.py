"""Grey along the first principal component of the colours (dissertation, section 2.3.1)."""

import numpy as np
from numpy.typing import NDArray

from pipeline.stages import Pixels

SAMPLES, SAMPLES_OF_A_LINE = 20_000, 2000


def principal_grey(picture: Pixels, samples: int = SAMPLES) -> NDArray[np.float32]:
    """Brighter colours stay brighter, and a grey picture keeps its levels up to an offset."""
    colours = picture.reshape(-1, 3)
    sample = colours[:: max(len(colours) // samples, 1) | 1].astype(np.float64)
    total = np.ones(len(sample)) @ sample
    axis = np.linalg.eigh(sample.T @ sample - np.outer(total, total) / len(sample))[1][:, -1]
    axis *= (1 if axis.sum() >= 0 else -1) / np.sqrt(3)
    return (colours.astype(np.float32) @ axis.astype(np.float32)).reshape(picture.shape[:2])
