"""The dissertation's 16 features of a candidate region (section 3.1). Column i is its x(i+1)."""

from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from pipeline.localise.gradient import Contour
from pipeline.stages import Pixels, Region

ALL = tuple(range(16))
SELECTED = (0, 1, 2, 4, 5, 6, 7, 8, 9, 10, 13)  # what backward elimination kept (section 3.2.1)
TEXTURE_HEIGHT, WIDEST_TEXTURE = 32, 256
LOW_PASS = np.array([-0.176777, 0.353535, 1.06066, 0.353535, -0.176777], np.float32)  # equation 3.4
HIGH_PASS = np.array([0.353535, -0.707107, 0.353535], np.float32)  # equation 3.5, with signs that sum to zero
HISTOGRAM_BINS, HISTOGRAM_REACH = 64, 256.0
BIN_CENTRES = (np.arange(HISTOGRAM_BINS) + 0.5) * (2 * HISTOGRAM_REACH / HISTOGRAM_BINS) - HISTOGRAM_REACH


def features(picture: Pixels, regions: Sequence[Contour], wanted: Sequence[int] = ALL) -> NDArray[np.float64]:
    """A row for each region. The histogram features are slow, and are computed only if wanted."""
    if not regions:
        return np.zeros((0, len(wanted)))
    table = np.zeros((len(regions), len(ALL)))
    table[:, :11] = _structure(regions)
    grey = cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY)
    for row, region in zip(table, regions, strict=True):
        patch = _normalised(grey, region)
        row[13:] = _energy_moments(patch)
        if 11 in wanted:
            row[11] = np.linalg.norm(_band_deviations(patch))
        if 12 in wanted:
            planes = _normalised(picture, region).transpose(2, 0, 1)
            row[12] = np.linalg.norm(np.mean([_band_deviations(plane) for plane in planes], axis=0))
    return table[:, wanted]


def _structure(contours: Sequence[Contour]) -> NDArray[np.float64]:
    counts = np.array([len(each.angles) for each in contours])
    starts = np.cumsum(counts) - counts
    angles = np.concatenate([each.angles for each in contours])
    magnitudes = np.concatenate([each.magnitudes / each.threshold for each in contours])
    boxes = np.array([each.box for each in contours])
    sides = (boxes[:, 2:] - boxes[:, :2]).clip(1) * np.array([[each.scale] for each in contours])
    spread = np.maximum.reduceat(angles, starts) - np.minimum.reduceat(angles, starts)
    moments = (*_moments(magnitudes, starts, counts), *_moments(angles, starts, counts))
    return np.column_stack([*moments, spread, counts / sides.max(axis=1), counts / sides.prod(axis=1)])


def _moments(values: np.ndarray, starts: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, ...]:
    """Mean, variance, skewness and kurtosis of each run of values."""
    mean = np.add.reduceat(values.astype(float), starts) / counts
    offset = values - np.repeat(mean, counts)
    square = offset * offset
    second, third, fourth = (
        np.add.reduceat(power, starts) / counts for power in (square, square * offset, square * square)
    )
    floored = np.maximum(second, 1e-6)
    return mean, second, third / floored**1.5, fourth / floored**2


def _crop(image: Pixels, region: Region) -> Pixels:
    left, top, right, bottom = region.box
    left, top = min(max(left, 0), image.shape[1] - 1), min(max(top, 0), image.shape[0] - 1)
    return image[top : max(bottom, top + 1), left : max(right, left + 1)]


def _normalised(image: Pixels, region: Region) -> NDArray[np.float32]:
    crop = _crop(image, region)
    half_width = min(max(round(crop.shape[1] * TEXTURE_HEIGHT / crop.shape[0] / 2), 1), WIDEST_TEXTURE // 2)
    return cv2.resize(crop, (2 * half_width, TEXTURE_HEIGHT), interpolation=cv2.INTER_LINEAR).astype(np.float32)


def _energy_moments(patch: NDArray[np.float32]) -> tuple[float, float, float]:
    """Of the summed detail bands of one Haar level (equations 3.10 to 3.12)."""
    sums, differences = patch[::2] + patch[1::2], patch[::2] - patch[1::2]
    energy = np.abs(sums[:, ::2] - sums[:, 1::2]) / 2 + np.maximum(
        np.abs(differences[:, ::2]), np.abs(differences[:, 1::2])
    )
    mean = energy.sum() / energy.size
    offset = energy.ravel() - mean
    return float(mean), float(offset @ offset) / energy.size, float((offset * offset) @ offset) / energy.size


def _band_deviations(patch: NDArray[np.float32]) -> list[float]:
    """For each detail band, how widely the occupied bins of its histogram are spread (equation 3.6)."""
    deviations = []
    for across, down in ((LOW_PASS, HIGH_PASS), (HIGH_PASS, LOW_PASS), (HIGH_PASS, HIGH_PASS)):
        band = cv2.sepFilter2D(np.ascontiguousarray(patch), -1, across, down)[::2, ::2]
        counts = cv2.calcHist([band], [0], None, [HISTOGRAM_BINS], [-HISTOGRAM_REACH, HISTOGRAM_REACH])
        occupied = BIN_CENTRES[counts.ravel() > 0]
        squares = float(occupied @ occupied) - float(occupied.sum()) ** 2 / HISTOGRAM_BINS
        deviations.append((squares / (HISTOGRAM_BINS - 1)) ** 0.5)
    return deviations
