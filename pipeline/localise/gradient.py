"""The dissertation's localiser (section 2.3): each strong, thin contour is a candidate letter."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import cv2
import numpy as np
from numpy.typing import NDArray

from pipeline import sketches
from pipeline.colour import principal_grey
from pipeline.stages import Localiser, Pixels, Region

LEAST_AREA = 20  # pixels of the enlarged picture (section 2.3.4)
MOST_AREA_SHARE, MOST_SIDE_SHARE = 0.4, 0.8  # of the picture (section 2.3.4)
BANNER_RATIO = 2  # in a picture this wide a letter may fill the height, so those two limits do not apply

# Web text is often under 12 px high, where neighbouring contours run together unless the picture is enlarged.
WORKING_PIXELS, MOST_SCALE = 1_200_000, 2.5
MOST_PIXELS = 3_000_000
THRESHOLD_SHARE = 0.55  # of the paper's threshold, which loses faint text beside strong text
THRESHOLD_RANGE = (8.0, 45.0)
# Level contours this long, in pixels and as a share of the shorter side, are frames and underlines that chain letters.
RULE_LENGTH, RULE_SHARE = 48, 0.7
MOST_CANDIDATES = 6000


@dataclass(frozen=True)
class Contour(Region):
    """A region with the gradient at each pixel of its contour, for the verifier."""

    magnitudes: NDArray[np.float32] = field(kw_only=True, compare=False)
    angles: NDArray[np.float32] = field(kw_only=True, compare=False)
    threshold: float = field(kw_only=True)
    scale: float = field(kw_only=True)


@dataclass(frozen=True)
class Edges:
    mask: NDArray[np.bool_]
    magnitude: NDArray[np.float32]
    angle: NDArray[np.float32]  # 0 to 2 pi
    threshold: float


def localiser() -> Localiser:
    return localise


def localise(picture: Pixels) -> Sequence[Contour]:
    height, width = picture.shape[:2]
    scale = min(
        max(math.sqrt(WORKING_PIXELS / (height * width)), 1), MOST_SCALE, math.sqrt(MOST_PIXELS / (height * width))
    )
    size = (max(round(width * scale), 1), max(round(height * scale), 1))
    grey = cv2.resize(principal_grey(picture), size, interpolation=cv2.INTER_CUBIC if scale > 1 else cv2.INTER_AREA)
    edges = find_edges(grey)
    sketches.draw("Edges", lambda: edges.mask)
    _, labels, stats, _ = cv2.connectedComponentsWithStats(_without_rules(edges.mask).view(np.uint8), connectivity=8)
    contours = []
    for label in _plausible(stats, size, is_banner=width >= BANNER_RATIO * height):
        x, y, w, h = stats[label, :4].tolist()
        window = np.s_[y : y + h, x : x + w]
        own = labels[window] == label
        contours.append(
            Contour(
                (round(x / scale), round(y / scale), math.ceil((x + w) / scale), math.ceil((y + h) / scale)),
                magnitudes=edges.magnitude[window][own],
                angles=edges.angle[window][own],
                threshold=edges.threshold,
                scale=scale,
            )
        )
    return contours


def find_edges(grey: NDArray[np.float32]) -> Edges:
    """Prewitt gradient, non-maximum suppression, and the threshold of equation 2.5."""
    across, along = np.array([-1, 0, 1], np.float32), np.full(3, 1 / 3, np.float32)
    dx, dy = cv2.sepFilter2D(grey, -1, across, along), cv2.sepFilter2D(grey, -1, along, across)
    magnitude, angle = cv2.cartToPolar(dx, dy)
    padded = np.pad(magnitude, 1, mode="edge")
    rows, columns = np.nonzero(magnitude > THRESHOLD_RANGE[0] / 2)
    stride = padded.shape[1]
    here = (rows + 1) * stride + columns + 1
    step = np.array([1, stride + 1, stride, stride - 1])[(angle[rows, columns] * (4 / np.pi) + 0.5).astype(int) % 4]
    own, ahead, behind = (padded.ravel()[here + offset] for offset in (0, step, -step))
    weights = np.abs(ahead - behind)
    adaptive = float(own @ weights / weights.sum()) if weights.any() else 0.0
    threshold = float(np.clip(THRESHOLD_SHARE * adaptive, *THRESHOLD_RANGE))
    mask = np.zeros(grey.shape, bool)
    mask[rows, columns] = (own >= ahead) & (own >= behind) & (own > threshold)
    return Edges(mask, magnitude, angle, threshold)


def _without_rules(mask: NDArray[np.bool_]) -> NDArray[np.bool_]:
    length = max(RULE_LENGTH, round(RULE_SHARE * min(mask.shape))) | 1
    rules = cv2.morphologyEx(mask.view(np.uint8), cv2.MORPH_OPEN, np.ones((1, length), np.uint8), borderValue=0)
    return mask & ~rules.view(bool)


def _plausible(stats: NDArray[np.int32], size: tuple[int, int], *, is_banner: bool) -> NDArray[np.intp]:
    width, height, length = stats[:, 2], stats[:, 3], stats[:, 4]
    fits = (width * height > LEAST_AREA) & (height >= 5)
    if not is_banner:
        fits &= width * height <= MOST_AREA_SHARE * size[0] * size[1]
        fits &= (width <= MOST_SIDE_SHARE * size[0]) & (height <= MOST_SIDE_SHARE * size[1])
    fits[0] = False  # the background
    labels = np.flatnonzero(fits)
    return np.sort(labels[np.argsort(-length[labels], kind="stable")[:MOST_CANDIDATES]])
