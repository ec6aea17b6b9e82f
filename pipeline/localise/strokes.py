"""Letters by the stroke width transform (Epshtein et al., as Ikica and Peer use it in section 2.1)."""

import math
from collections.abc import Sequence
from functools import partial

import cv2
import numpy as np
from numpy.typing import NDArray

from pipeline import sketches
from pipeline.localise import scaling
from pipeline.stages import Localiser, Pixels, Region

# A ray's cost grows with the widest stroke, so wide strokes are found in reduced copies.
WORKING_PIXELS, MOST_SCALE, SCALE_STEP, SMALLEST_SIDE = 1_300_000, 2.5, 2.2, 40
WIDEST_STROKE = 16
BLUR = 0.8
EDGE_LEVELS = (35, 90)
OPPOSITE = -0.5  # the cosine between the gradients at a ray's ends; the paper's 30 degrees leaves holes at corners
ALIKE = 3.0  # neighbouring pixels of one letter differ in stroke width by less than this
HEIGHTS = (9, 160)
MOST_SPREAD = 0.6  # of the stroke widths, over their mean
STROKES_A_HEIGHT = (2.0, 22.0)
WIDEST_LETTER, LEAST_FILL = 4.0, 0.12
SAME_LETTER = 0.6  # intersection over union
MOST_LETTERS = 2500


def localiser() -> Localiser:
    return localise


def localise(picture: Pixels) -> Sequence[Region]:
    scale = min(math.sqrt(WORKING_PIXELS / picture[..., 0].size), MOST_SCALE)
    found: tuple[list[np.ndarray], ...] = ([], [])
    while not found[0] or min(picture.shape[:2]) * scale >= SMALLEST_SIDE:
        edges, dx, dy = find_edges(scaling.resized(picture, scale))
        for layer, (name, sign) in enumerate((("dark", -1), ("light", 1))):
            widths = stroke_widths(edges, sign * dx, sign * dy)
            if not found[layer]:
                sketches.draw(f"Stroke widths, {name} text", partial(_shaded, widths))
            found[layer].append(letters(widths) / scale)
        scale /= SCALE_STEP
    return [
        Region((left, top, right, bottom), layer=layer)
        for layer, scales in enumerate(found)
        for left, top, right, bottom in _once_each(scales).round().astype(int).tolist()
    ]


def find_edges(picture: Pixels) -> tuple[NDArray[np.bool_], NDArray[np.int16], NDArray[np.int16]]:
    """Canny's edges, and the gradient across and down."""
    grey = cv2.GaussianBlur(cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY), (0, 0), BLUR)
    dx, dy = cv2.spatialGradient(grey)
    return cv2.Canny(dx, dy, *EDGE_LEVELS, L2gradient=True) > 0, dx, dy


def stroke_widths(edges: NDArray[np.bool_], dx: np.ndarray, dy: np.ndarray) -> NDArray[np.float32]:
    """For each pixel, the shortest ray through it that joins two facing edges, or infinity. All rays step together."""
    height, width = edges.shape
    pad = WIDEST_STROKE + 2
    stride = width + 2 * pad
    rows, columns = np.nonzero(edges)
    starts = (rows + pad) * stride + columns + pad
    across, down = dx[rows, columns].astype(np.float32), dy[rows, columns].astype(np.float32)
    longer, length = np.maximum(np.abs(across), np.abs(down)), np.hypot(across, down)
    step_x, step_y = across / longer, down / longer
    across /= length
    down /= length
    # A slanted ray would slip between the pixels of a thin slanted edge, so its corners are filled.
    walls = np.full((height + 2 * pad) * stride, -1, np.int32)
    slanted = np.flatnonzero(np.minimum(np.abs(step_x), np.abs(step_y)) > 0.3)
    walls[starts[slanted] - np.sign(step_x[slanted]).astype(int)] = slanted
    walls[starts] = np.arange(len(starts))

    def places(rays: np.ndarray, steps: np.ndarray | int) -> np.ndarray:
        return (
            starts[rays]
            + np.rint(step_y[rays] * steps).astype(int) * stride
            + np.rint(step_x[rays] * steps).astype(int)
        )

    flying, reach = np.arange(len(starts)), np.zeros(len(starts), int)
    for step in range(1, WIDEST_STROKE + 1):
        met = walls[places(flying, step)]
        rays, others = flying[met >= 0], met[met >= 0]
        facing = across[rays] * across[others] + down[rays] * down[others]
        reach[rays[facing < OPPOSITE]] = step
        flying = np.concatenate([flying[met < 0], rays[facing > 0.5] if step == 1 else rays[:0]])
    landed = np.flatnonzero(reach)
    counts = reach[landed] + 1
    firsts, owner = np.cumsum(counts) - counts, np.repeat(np.arange(len(landed)), counts)
    pixels = places(landed[owner], np.arange(counts.sum()) - firsts[owner])
    widths = np.full(len(walls), np.inf, np.float32)
    np.minimum.at(widths, pixels, (reach * length / longer).astype(np.float32)[landed][owner])
    # A ray along a corner is too long, so no pixel of a ray stays above the ray's median.
    ranked = np.sort(owner * 64.0 + widths[pixels])
    np.minimum.at(widths, pixels, (ranked[firsts + counts // 2] % 64).astype(np.float32)[owner])
    return widths.reshape(-1, stride)[pad:-pad, pad:-pad]


def letters(widths: NDArray[np.float32]) -> NDArray[np.float64]:
    """The boxes of the components of like stroke width that have a letter's proportions."""
    inked = widths / ALIKE < np.maximum(cv2.erode(widths, np.ones((3, 3), np.uint8)), 1.5)
    count, labels, stats, _ = cv2.connectedComponentsWithStats(inked.view(np.uint8), connectivity=4)
    x, y, width, height, area = stats.T
    owner, values = labels[inked], widths[inked]
    mean, square = (np.bincount(owner, values**power, count) / area.clip(1) for power in (1, 2))
    fits = (height >= HEIGHTS[0]) & (height <= HEIGHTS[1]) & (width <= WIDEST_LETTER * height)
    fits &= (square <= (1 + MOST_SPREAD**2) * mean**2) & (area >= LEAST_FILL * width * height)
    fits &= (height >= STROKES_A_HEIGHT[0] * mean) & (height <= STROKES_A_HEIGHT[1] * mean)
    fits[0] = False
    return np.column_stack([x, y, x + width, y + height])[fits].astype(float)


def _shaded(widths: NDArray[np.float32]) -> NDArray[np.float32]:
    return (widths / (1.5 * WIDEST_STROKE)).clip(0, 1)


def _once_each(scales: list[np.ndarray]) -> np.ndarray:
    """A letter is found at several scales. The most reduced copy's, which is the least broken, is kept."""
    kept = np.zeros((0, 4))
    for boxes in reversed(scales):
        boxes = boxes[np.argsort(boxes[:, 1] - boxes[:, 3], kind="stable")][: MOST_LETTERS - len(kept)]
        sides = np.minimum(boxes[:, None, 2:], kept[:, 2:]) - np.maximum(boxes[:, None, :2], kept[:, :2])
        shared = sides.clip(0).prod(axis=2)
        own, others = ((each[:, 2:] - each[:, :2]).prod(axis=1) for each in (boxes, kept))
        is_known = (shared > SAME_LETTER * (own[:, None] + others - shared)).any(axis=1)
        kept = np.concatenate([kept, boxes[~is_known]])
    return kept
