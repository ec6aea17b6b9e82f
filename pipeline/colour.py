"""Grey along the first principal component of the colours (dissertation, section 2.3.1)."""

import numpy as np
from numpy.typing import NDArray

from pipeline.stages import Pixels

SAMPLES = 20_000


def principal_grey(picture: Pixels) -> NDArray[np.float32]:
    """Brighter colours stay brighter, and a grey picture keeps its levels up to an offset."""
    colours = picture.reshape(-1, 3)
    sample = colours[:: max(len(colours) // SAMPLES, 1) | 1].astype(np.float32)
    sample -= sample.mean(axis=0)
    axis = np.linalg.eigh(sample.T @ sample)[1][:, -1]
    axis *= (1 if axis.sum() >= 0 else -1) / np.sqrt(3)
    return picture.astype(np.float32) @ axis.astype(np.float32)
